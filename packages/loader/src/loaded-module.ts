import { ClassLoader, unloaded, type VisiblePackages, type PackageSource } from './class-loader';
import { Content } from './content/content';
import { neighboursOf, providersIn, type Member, type Wire } from './wiring/domains';
import { wiresFor } from './wiring/plan';
import type { ParsedRequirement, Specification } from './wiring/specification';
import { ANY_VERSION } from './wiring/versions';

/** The other modules of a kernel, as one of them sees them. */
export interface ModuleGraph {
  others(): LoadedModule[];
  /** Those that it is in a cycle with. */
  readonly cycleMembers: readonly Member[];
  /** Has the module step down before `provider` leaves `stage`. It returns the function that ends this. */
  hold(provider: LoadedModule, stage: 'Described' | 'Resolved'): () => void;
}

/** One module in one kernel, or in none: its open files, its wires and its loaded code. */
export class LoadedModule implements Member, VisiblePackages {
  wires: readonly Wire[] | undefined;
  private content: Content | undefined;
  private loader: ClassLoader | undefined;
  private graph: ModuleGraph | undefined;
  /** The modules that it found while it was loading, each with the end of its hold. */
  private readonly late = new Map<LoadedModule, () => void>();

  constructor(readonly specification: Specification) {}

  open(content = new Content(this.specification.options)): void {
    this.content = content;
  }

  resolve(wires: readonly Wire[], graph?: ModuleGraph): void {
    this.wires = wires;
    this.graph = graph;
    this.loader = new ClassLoader(this.specification, this.content!, this);
  }

  unresolve(): void {
    this.loader?.close();
    this.wires = this.loader = this.graph = undefined;
    for (const release of this.late.values()) release();
    this.late.clear();
  }

  close(): void {
    this.content?.close();
    this.content = undefined;
  }

  required(name: string): PackageSource | undefined {
    const [, provider] = [...this.imports(this.wires!)].find(([each]) => each === name) ?? [];
    return provider === 'host' ? provider : provider?.classLoader();
  }

  found(name: string, when: 'before' | 'after'): PackageSource | undefined {
    const { importAll, parentFirst, needs, host, offers } = this.specification;
    const others = this.resolvedOthers();
    const dynamic = when === 'after' ? needs.filter((need) => need.dynamic) : [];
    for (const wire of dynamic.flatMap((need) => wiresFor(this, need, others).slice(0, 1))) {
      const [, provider] = [...this.imports([wire])].find(([each]) => each === name) ?? [];
      if (provider)
        return provider === 'host'
          ? provider
          : this.dependOn(provider, (wire.provider as LoadedModule | undefined) ?? provider);
    }
    if (parentFirst === (when === 'before')) {
      const { own, parents } = neighboursOf(this, others);
      // In its own domain, a module that exports the package keeps to its own copy.
      const peers = importAll && !offers.package.has(name) ? [own] : [];
      const wanted = { kind: 'package', name, range: ANY_VERSION } as const;
      const provider = providersIn(parentFirst ? [...parents, ...peers] : [...peers, ...parents], wanted).at(0);
      if (provider) return this.dependOn(provider, provider);
    }
    return when === 'after' && importAll && host.packageNamed(name) ? 'host' : undefined;
  }

  names(): string[] {
    const { own, parents } = neighboursOf(this, this.resolvedOthers());
    const undeclared = [...parents.flat(), ...(this.specification.importAll ? own : [])];
    return [
      ...[...this.imports(this.wires!)].map(([name]) => name),
      ...undeclared.flatMap(({ specification }) => [...specification.offers.package.keys()]),
    ];
  }

  classLoader(): ClassLoader {
    if (this.loader) return this.loader;
    throw unloaded(this.specification);
  }

  private resolvedOthers(): LoadedModule[] {
    return this.graph?.others().filter(({ loader }) => loader) ?? [];
  }

  /** The packages that some wires bring, with who has each. */
  private *imports(
    wires: readonly Wire[],
    seen = new Set<LoadedModule>(),
  ): Generator<[ParsedRequirement['name'], LoadedModule | 'host']> {
    for (const { need, provider } of wires as readonly {
      need: ParsedRequirement;
      provider: LoadedModule | undefined;
    }[]) {
      if (need.kind === 'package') yield [need.name, provider ?? 'host'];
      else if (!seen.has(provider!)) {
        for (const name of provider!.specification.offers.package.keys()) yield [name, provider!];
        const reExported = provider!.wires?.filter((wire) => wire.need.reExport) ?? [];
        yield* this.imports(reExported, seen.add(provider!));
      }
    }
  }

  /** From now on it steps down, with its cycle, when the module through which it found `provider` does. */
  private dependOn(provider: LoadedModule, through: LoadedModule): ClassLoader {
    // Two modules that each waited for the other to drop its code could never leave.
    const stage = through.reaches(this) ? 'Described' : 'Resolved';
    const cycle = [this, ...(this.graph!.cycleMembers as LoadedModule[])];
    for (const { late, graph } of cycle.includes(through) ? [] : cycle) {
      if (graph && !late.has(through)) late.set(through, graph.hold(through, stage));
    }
    return provider.classLoader();
  }

  private reaches(target: LoadedModule): boolean {
    const reached = new Set<LoadedModule>([this]);
    for (const { wires = [], late } of reached) {
      for (const { provider } of wires) if (provider) reached.add(provider as LoadedModule);
      for (const provider of late.keys()) reached.add(provider);
    }
    return reached.has(target);
  }
}
