import { didYouMean } from '@microcontainer/core/spi';
import { ImportError, syntaxError } from '../errors';
import { DEFAULT, type Imported } from '../syntax/outline';
import type { ModuleSource } from '../syntax/rewrite';
import { evaluate, link } from './evaluation';
import {
  AMBIGUOUS,
  namespaceOf,
  Unit,
  type Binding,
  type Getter,
  type Phase,
  type Resolution,
  type VisitedExports,
} from './unit';

/** What an ES module needs of its loader. */
export interface UnitHost {
  request(specifier: string): Unit;
  /** What stands for the keyword `import`. */
  readonly importer: unknown;
  /** For TypeScript: whether an import may be a type, which nothing exports at run time. So may each re-export. */
  readonly mayBeType?: (local: string) => boolean;
}

const TYPE: Binding = { get: () => undefined, isFixedAt: () => true };

/** What rewritten code calls. */
class Linker {
  getters: readonly Getter[] = [];
  bind: ((getters: Getter[]) => void) | undefined;

  link(getters: Getter[], bind?: (getters: Getter[]) => void): void {
    this.getters = getters;
    this.bind = bind;
  }

  /** A function that is the default export and has no name is called "default". */
  named(value: unknown): unknown {
    const hasOurName = typeof value === 'function' && Object.getOwnPropertyDescriptor(value, 'name')?.value === DEFAULT;
    if (hasOurName) Reflect.defineProperty(value, 'name', { value: 'default' });
    return value;
  }

  set constant(_value: unknown) {
    throw new TypeError('Assignment to constant variable.');
  }
}

/** An ES module. */
export class EsUnit extends Unit {
  override readonly isAsync: boolean;
  /** By local name. */
  private readonly locals = new Map<string, Binding>();
  private readonly exports = new Map<string, Binding | Imported>();
  private readonly linker = new Linker();
  private steps!: Generator | AsyncGenerator;
  private readonly requested = new Map<string, Unit>();
  private units: readonly Unit[] | undefined;
  /** `open` are those whose names were not all known when it looked. */
  private stars: { readonly byName: Map<string, Unit[]>; readonly open: Unit[] } | undefined;
  private live: Binding[] = [];
  /** The imports that are constants, until they have been given their values. */
  private fixed: Binding[] | undefined;
  private isInCycle = false;
  /** The imports that can be checked only when their units have run. */
  private unverified: [Imported, local?: string][] = [];
  private flagged: object | undefined;

  constructor(
    private readonly source: ModuleSource,
    filename: string,
    private readonly host: UnitHost,
  ) {
    super(filename);
    const { imports, exports, kinds, isAsync } = source.outline;
    this.isAsync = isAsync;
    for (const local of source.locals) this.locals.set(local, this.bindingOf(local, kinds.get(local) === 'function'));
    for (const [name, meaning] of exports) {
      this.exports.set(
        name,
        typeof meaning === 'string' ? (imports.get(meaning) ?? this.locals.get(meaning)!) : meaning,
      );
    }
  }

  override dependencies(): readonly Unit[] {
    if (this.units) return this.units;
    for (const specifier of this.source.outline.requests) this.requested.set(specifier, this.host.request(specifier));
    return (this.units = [...this.requested.values()]);
  }

  /** In a cycle, its functions may be called before it runs, and it may run before what it imports. */
  override prepare(isInCycle: boolean): void {
    const { source } = this;
    const liveNames: string[] = [];
    const fixed: Binding[] = [];
    this.live = [];
    this.unverified = [];
    for (const meaning of this.exports.values()) if ('specifier' in meaning) this.bindingFor(meaning);
    for (const [name, imported] of source.outline.imports) {
      const binding = this.bindingFor(imported, name);
      const isFixed = !this.isAsync && binding.isFixedAt(isInCycle ? 'link' : 'run');
      (isFixed ? fixed : this.live).push(binding);
      if (!isFixed) liveNames.push(name);
    }
    this.fixed = this.isAsync ? undefined : fixed;
    this.isInCycle = isInCycle;
    this.steps = source.compile(liveNames)(this.linker, this.host.importer);
    void this.steps.next();
    source.locals.forEach((local, at) => (this.locals.get(local)!.get = this.linker.getters[at]));
  }

  override link(): void {
    this.linker.bind?.(this.live.map(({ get }) => get));
    if (this.isInCycle) this.copyFixed();
  }

  knowsNames(seen: Set<Unit>): boolean {
    if (seen.has(this)) return true;
    seen.add(this);
    return this.source.outline.stars.every((specifier) => this.requested.get(specifier)!.knowsNames(seen));
  }

  resolveExport(name: string, visited: VisitedExports): Resolution {
    const meaning = this.exports.get(name);
    if (meaning && 'get' in meaning) return meaning;
    const { stars } = this.source.outline;
    if (!meaning && (stars.length === 0 || name === 'default')) return undefined;
    const names = visited.get(this) ?? visited.set(this, new Set()).get(this)!;
    if (names.has(name)) return undefined;
    names.add(name);
    if (meaning) return this.resolveImport(meaning, visited);

    const found = new Set<Binding>();
    let certain: Binding | undefined;
    for (const unit of this.starsFor(name)) {
      const binding = unit.resolveExport(name, visited);
      if (binding === undefined || binding === certain) continue;
      if (binding === AMBIGUOUS || (certain && !binding.isUnverified)) return AMBIGUOUS;
      if (binding.isUnverified) found.add(binding);
      else certain = binding;
    }
    return certain ?? (found.size > 1 ? anyOf([...found]) : [...found][0]);
  }

  *exportNames(seen: Set<Unit>): Generator<string> {
    if (seen.has(this)) return;
    seen.add(this);
    yield* this.exports.keys();
    for (const specifier of this.source.outline.stars) {
      for (const name of this.requested.get(specifier)!.exportNames(seen)) if (name !== 'default') yield name;
    }
  }

  execute(): Promise<unknown> | undefined {
    for (const [imported, local] of this.unverified.splice(0)) this.bindingFor(imported, local);
    this.source.release();
    this.copyFixed();
    const step = this.steps.next();
    return this.isAsync ? (step as Promise<unknown>) : undefined;
  }

  required(): unknown {
    if (this.status === 'evaluating')
      throw this.unrequirable('ERR_REQUIRE_CYCLE_MODULE', 'is in a cycle with its importer');
    if (link(this) || this.isAsync)
      throw this.unrequirable('ERR_REQUIRE_ASYNC_MODULE', 'has or needs a top-level await');
    const running = evaluate(this);
    if (running) {
      running.catch(() => undefined);
      throw this.unrequirable('ERR_REQUIRE_ASYNC_MODULE', 'needs a package of the host that only import can load');
    }
    const namespace = this.namespace.get() as Record<string, unknown>;
    if ('module.exports' in namespace) return namespace['module.exports'];
    return 'default' in namespace && !('__esModule' in namespace)
      ? (this.flagged ??= namespaceOf(this, true))
      : namespace;
  }

  private unrequirable(code: string, why: string): ImportError {
    return new ImportError(
      code,
      'MC_IMPORT_UNSUPPORTED',
      `${this.filename} cannot be required: it ${why}. Use import().`,
    );
  }

  private bindingOf(local: string, isHoisted: boolean): Binding {
    const hasValueAt = (phase: Phase): boolean =>
      isHoisted || (this.status === 'evaluated' && !this.failure) || (phase === 'run' && this.status !== 'evaluating');
    return { get: () => undefined, isFixedAt: (phase) => hasValueAt(phase) && !this.source.mayChange(local) };
  }

  /** Those behind its `export *` that may have a name. Asking each for each name would take quadratic time. */
  private starsFor(name: string): readonly Unit[] {
    if (!this.stars) {
      this.stars = { byName: new Map(), open: [] };
      for (const specifier of this.source.outline.stars) {
        const unit = this.requested.get(specifier)!;
        if (!unit.knowsNames(new Set())) this.stars.open.push(unit);
        else
          for (const each of unit.exportNames(new Set()))
            this.stars.byName.set(each, [...(this.stars.byName.get(each) ?? []), unit]);
      }
    }
    const { byName, open } = this.stars;
    return open.concat(byName.get(name) ?? []);
  }

  private copyFixed(): void {
    const values = this.fixed?.map(({ get }) => get());
    this.fixed = undefined;
    if (values) void this.steps.next(values);
  }

  private resolveImport({ specifier, name }: Imported, visited: VisitedExports): Resolution {
    const unit = this.requested.get(specifier)!;
    return name === undefined ? unit.namespace : unit.resolveExport(name, visited);
  }

  private bindingFor(imported: Imported, local?: string): Binding {
    const resolution = this.resolveImport(imported, new Map());
    if (typeof resolution === 'object') {
      if (resolution.isUnverified) this.unverified.push([imported, local]);
      return resolution;
    }
    const { mayBeType } = this.host;
    if (!resolution && mayBeType && (local === undefined || mayBeType(local))) return TYPE;
    const { specifier, name } = imported;
    const what =
      resolution === AMBIGUOUS
        ? `contains conflicting star exports for name '${name}'`
        : `does not provide an export named '${name}'`;
    const advice = resolution ? '' : didYouMean(name!, this.requested.get(specifier)!.exportNames(new Set()));
    throw syntaxError(`The requested module '${specifier}' ${what}. ${advice}`.trim(), this.filename);
  }
}

/** For a name that any of several units, which have not run yet, may turn out to have. */
function anyOf(bindings: readonly Binding[]): Binding {
  return {
    get: () => bindings.reduce<unknown>((value, { get }) => value ?? get(), undefined),
    isFixedAt: (phase) => bindings.every((binding) => binding.isFixedAt(phase)),
    isUnverified: true,
  };
}
