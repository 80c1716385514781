import { didYouMean } from '@microcontainer/core/spi';
import { ImportError, syntaxError } from '../errors';
import { compile } from './compile';
import { evaluate, link } from './evaluation';
import { IMPORTER, LINKER, rewriteModule, type Imported, type Rewritten } from './rewrite';
import { AMBIGUOUS, namespaceOf, Unit, type Getter, type Resolution, type Trail } from './unit';

/** What an ES module needs of its loader. */
export interface Surroundings {
  request(specifier: string): Unit;
  /** What stands for the keyword `import`. */
  readonly importer: unknown;
}

/** What rewritten code calls. */
class Linker {
  getters: readonly Getter[] = [];
  bind: ((getters: Getter[]) => void) | undefined;

  link(getters: Getter[], bind: (getters: Getter[]) => void): void {
    this.getters = getters;
    this.bind = bind;
  }

  nameDefault(anonymous: object): void {
    Object.defineProperty(anonymous, 'name', { value: 'default' });
  }

  set constant(_value: unknown) {
    throw new TypeError('Assignment to constant variable.');
  }
}

/** An ES module. */
export class EsUnit extends Unit {
  readonly isOpaque = false;
  override readonly isAsync: boolean;
  private readonly shape: Omit<Rewritten, 'body'>;
  private readonly linker = new Linker();
  private readonly steps: Generator | AsyncGenerator;
  private readonly requested = new Map<string, Unit>();
  private units: readonly Unit[] | undefined;
  /** The imports that can be checked only when their units have run. */
  private unverified: Imported[] = [];
  private flagged: object | undefined;

  constructor(
    source: string,
    filename: string,
    private readonly surroundings: Surroundings,
  ) {
    super(filename);
    const { body, ...shape } = rewriteModule(source, filename);
    this.shape = shape;
    this.isAsync = shape.isAsync;
    this.steps = compile(body, [LINKER, IMPORTER], filename, -1)(this.linker, surroundings.importer) as Generator;
    void this.steps.next();
  }

  override dependencies(): readonly Unit[] {
    if (this.units) return this.units;
    for (const specifier of this.shape.requests) this.requested.set(specifier, this.surroundings.request(specifier));
    return (this.units = [...this.requested.values()]);
  }

  override link(): void {
    const { imports, forwarded } = this.shape;
    this.unverified = [];
    for (const imported of forwarded.values()) this.getterFor(imported);
    this.linker.bind!(imports.map((imported) => this.getterFor(imported)));
  }

  resolveExport(name: string, trail: Trail): Resolution {
    const { locals, forwarded, stars } = this.shape;
    if (locals.has(name)) return this.linker.getters[locals.get(name)!];
    const names = trail.get(this) ?? trail.set(this, new Set()).get(this)!;
    if (names.has(name)) return undefined;
    names.add(name);
    if (forwarded.has(name)) return this.resolveImport(forwarded.get(name)!, trail);
    if (name === 'default') return undefined;

    const found = new Set(stars.flatMap((specifier) => this.resolveImport({ specifier, name }, trail) ?? []));
    const certain = [...found].filter((getter) => getter === AMBIGUOUS || !PROMISED.has(getter));
    if (certain.length > 0) return certain.length === 1 ? certain[0] : AMBIGUOUS;
    if (found.size < 2) return [...found][0];
    return promised(() => ([...found] as Getter[]).reduce<unknown>((value, get) => value ?? get(), undefined));
  }

  *exportNames(seen: Set<Unit>): Generator<string> {
    if (seen.has(this)) return;
    seen.add(this);
    const { locals, forwarded, stars } = this.shape;
    yield* locals.keys();
    yield* forwarded.keys();
    for (const specifier of stars) {
      for (const name of this.requested.get(specifier)!.exportNames(seen)) if (name !== 'default') yield name;
    }
  }

  execute(): Promise<unknown> | undefined {
    for (const imported of this.unverified.splice(0)) this.getterFor(imported);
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
    const namespace = this.namespace() as Record<string, unknown>;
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

  private resolveImport({ specifier, name }: Imported, trail: Trail): Resolution {
    const unit = this.requested.get(specifier)!;
    if (name === undefined) return unit.namespace;
    const resolution = unit.resolveExport(name, trail);
    const isGuess = unit.isOpaque && unit.status !== 'evaluated' && typeof resolution === 'function';
    return isGuess ? promised(() => resolution()) : resolution;
  }

  private getterFor(imported: Imported): Getter {
    const resolution = this.resolveImport(imported, new Map());
    if (typeof resolution === 'function') {
      if (PROMISED.has(resolution)) this.unverified.push(imported);
      return resolution;
    }
    const { specifier, name } = imported;
    const what =
      resolution === AMBIGUOUS
        ? `contains conflicting star exports for name '${name}'`
        : `does not provide an export named '${name}'`;
    const advice = resolution ? '' : didYouMean(name!, this.requested.get(specifier)!.exportNames(new Set()));
    throw syntaxError(`The requested module '${specifier}' ${what}. ${advice}`.trim(), this.filename);
  }
}

/** Getters for names that a unit which has not run yet may turn out to lack. */
const PROMISED = new WeakSet<Getter>();

function promised(getter: Getter): Getter {
  PROMISED.add(getter);
  return getter;
}
