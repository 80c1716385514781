import { alias, type BeanDefinition, type Beans, type Kernel, type Key } from '@microcontainer/core';
import { badArgument, factsOf, labelOf, survey, type Survey } from '@microcontainer/core/spi';
import type { NestToken } from './nest-bridge';
import { NestRun } from './nest-run';
import { assertMethods, assertOptions, isClassOrName, pairsOf, type Pair, type Shared } from './options';

/** The options of `nestModule`. */
export interface NestModuleOptions {
  /** Deployed as Nest makes the module, and undeployed once the closing application has drained its server. */
  beans?: Beans;
  /** The Nest modules that export what `inject` lists. */
  imports?: readonly any[];
  /** Providers of Nest's that the beans need. Each is a value in the kernel, which all its modules share. */
  inject?: readonly Shared<NestToken>[];
  /** Beans that Nest's providers and controllers can inject. */
  exports?: readonly Shared<NestToken>[];
  /** Whether every module can inject the `exports` without importing this one, as with Nest's `@Global()`. */
  global?: boolean;
}

/** A `DynamicModule` of NestJS. */
interface DynamicModule {
  module: new () => object;
  global?: boolean;
  imports: any[];
  providers: any[];
  exports: any[];
}

/** The values of Nest's `Scope`. */
const NEST_SCOPES = { singleton: 0, prototype: 1, request: 2 };

/** One call of `nestModule`. */
interface BeanModule {
  readonly kernel: Kernel;
  readonly beans: Beans;
  readonly wiring: Survey;
  readonly inject: readonly Pair<NestToken>[];
  readonly exports: readonly Pair<NestToken>[];
  /** The token of the provider that resolves when its beans are up. */
  readonly deployed: symbol;
}

const modulesOf = new WeakMap<Kernel, readonly BeanModule[]>();

/** The other modules of the kernel, in the order in which they were made. */
function neighboursOf(module: BeanModule): { earlier: BeanModule[]; later: BeanModule[] } {
  const modules = modulesOf.get(module.kernel)!;
  const at = modules.indexOf(module);
  return { earlier: modules.slice(0, at), later: modules.slice(at + 1) };
}

/** The other modules, in the order in which to search them: the nearest earlier one first. */
function othersOf(module: BeanModule): BeanModule[] {
  const { earlier, later } = neighboursOf(module);
  return [...earlier.reverse(), ...later];
}

/** The scope that a bean has in Nest. An alias has the scope of its original. */
function scopeOf(module: BeanModule, key: unknown, aliases: readonly BeanDefinition[] = []): number {
  const definition =
    module.wiring.match(key).at(0) ??
    module.kernel.context(key as Key)?.definition ??
    othersOf(module)
      .flatMap(({ wiring }) => wiring.match(key))
      .at(0);
  if (!definition || aliases.includes(definition)) return NEST_SCOPES.singleton;
  const { origin, scope } = factsOf(definition);
  const original = origin === 'alias' ? survey(definition, module.kernel).needs.at(0) : undefined;
  return original ? scopeOf(module, original.key, [...aliases, definition]) : NEST_SCOPES[scope];
}

/** A prototype or request bean of another module has no one instance to take from Nest. The kernel has the bean itself. */
function scopedBeanFor(module: BeanModule, token: NestToken): Key | undefined {
  for (const other of othersOf(module)) {
    const pair = other.exports.find(({ theirs }) => theirs === token);
    if (pair && scopeOf(other, pair.ours) !== NEST_SCOPES.singleton) return pair.ours;
  }
  return undefined;
}

/** The modules whose beans must be up before those of `module` are deployed. */
function awaitedBy(module: BeanModule, scopedBeans: readonly Key[]): BeanModule[] {
  const { wiring, inject, exports } = module;
  const { earlier, later } = neighboursOf(module);
  const having = (keys: readonly unknown[]) => (other: BeanModule) =>
    keys.some((key) => other.wiring.match(key).length > 0);
  const required = [
    ...wiring.needs.filter((need) => need.required && need.absent).map(({ key }) => key),
    ...exports.map(({ ours }) => ours),
    ...scopedBeans,
  ];
  const wanted = wiring.needs.filter((need) => !need.required).map(({ key }) => key);
  // A later module is reached through `forwardRef`, or is global. It may itself wait for this module, so this module
  // waits only for a bean that it cannot start without.
  const missing = required.filter(
    (key) =>
      ![module, ...earlier].some(having([key])) &&
      (scopedBeans.includes(key as Key) || !inject.some(({ ours }) => ours === key)),
  );
  return [...earlier.filter(having([...required, ...wanted])), ...later.filter(having(missing))];
}

function providersOf(module: BeanModule): unknown[] {
  const { kernel, beans, deployed } = module;
  const entries = module.inject.map((pair) => ({ pair, bean: scopedBeanFor(module, pair.theirs) }));
  const injected = entries.flatMap(({ pair, bean }) => (bean === undefined ? [pair] : []));
  const aliases = entries.flatMap(({ pair, bean = pair.ours }) => (bean === pair.ours ? [] : alias(pair.ours, bean)));
  const scopedBeans = entries.flatMap(({ bean }) => bean ?? []);
  // Optional, because Nest finds the token only if this module imports that one, or that one is global.
  const awaited = awaitedBy(module, scopedBeans).map((other) => ({ token: other.deployed, optional: true }));

  const run = Symbol('MicrocontainerModule');
  // Where two modules inject a key, it is asked for twice. Two instances show that the provider is transient.
  const { earlier } = neighboursOf(module);
  const contested = injected.filter(({ ours }) =>
    earlier.some(({ inject }) => inject.some((pair) => pair.ours === ours)),
  );
  const receivers = [...injected, ...contested].map((pair) => ({
    provide: Symbol(`inject: ${labelOf(pair.theirs)}`),
    inject: [run, pair.theirs],
    useFactory: (current: NestRun, service: unknown) => current.receive(pair, service),
  }));

  return [
    { provide: run, useFactory: () => new NestRun(kernel, [aliases, beans], injected) },
    ...receivers,
    {
      provide: deployed,
      inject: [run, ...receivers.map(({ provide }) => provide), ...awaited],
      useFactory: (current: NestRun) => current.deploy(),
    },
    ...module.exports.map(({ ours, theirs }) => ({
      provide: theirs,
      inject: [deployed],
      scope: scopeOf(module, ours),
      useFactory: () => kernel.resolve<unknown>(ours),
    })),
  ];
}

/** A NestJS module whose providers are beans. It lets a class in the middle of an application move to the kernel. */
export function nestModule(kernel: Kernel, options: NestModuleOptions): DynamicModule {
  assertMethods(kernel, ['deploy', 'context'], 'nestModule()', 'a Kernel');
  assertOptions(options, ['beans', 'imports', 'inject', 'exports', 'global'], 'nestModule()');
  const { beans = [], imports = [], global = false } = options;
  if (!Array.isArray(options.imports ?? [])) throw badArgument('nestModule(): imports must be an array.');
  if (typeof global !== 'boolean') throw badArgument('nestModule(): global must be true or false.');
  const module: BeanModule = {
    kernel,
    beans,
    wiring: survey(beans, kernel),
    inject: pairsOf(options.inject, isClassOrName, 'nestModule(): inject'),
    exports: pairsOf(options.exports, isClassOrName, 'nestModule(): exports'),
    deployed: Symbol('the beans of a MicrocontainerModule'),
  };
  modulesOf.set(kernel, [...(modulesOf.get(kernel) ?? []), module]);
  let providers: unknown[] | undefined;
  return {
    // Nest tells modules apart by their class.
    module: class MicrocontainerModule {},
    global,
    imports: imports.slice(),
    // Nest reads this when it starts, and by then the modules that are declared after this one exist too.
    get providers() {
      return (providers ??= providersOf(module));
    },
    set providers(replacement) {
      providers = replacement;
    },
    exports: [module.deployed, ...module.exports.map(({ theirs }) => theirs)],
  };
}
