import { alias, type Beans, type Kernel, type Key } from '@microcontainer/core';
import { factsOf, labelOf, survey, type Survey } from '@microcontainer/core/spi';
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
}

/** A `DynamicModule` of NestJS. */
interface DynamicModule {
  module: new () => object;
  imports: any[];
  providers: any[];
  exports: any[];
}

/** The values of Nest's `Scope`. */
const NEST_SCOPES = { singleton: 0, prototype: 1, request: 2 };

/** What later modules of the same kernel need to know of a module. */
interface KnownModule {
  /** The token of the provider that resolves when its beans are up. */
  readonly deployed: symbol;
  readonly beans: Survey;
  readonly injected: readonly Pair<NestToken>[];
  readonly exported: readonly (Pair<NestToken> & { readonly scope: number })[];
}

const modulesOf = new WeakMap<Kernel, readonly KnownModule[]>();

/** A NestJS module whose providers are beans. It lets a class in the middle of an application move to the kernel. */
export function nestModule(kernel: Kernel, options: NestModuleOptions): DynamicModule {
  assertMethods(kernel, ['deploy', 'context'], 'nestModule()', 'a Kernel');
  assertOptions(options, ['beans', 'imports', 'inject', 'exports'], 'nestModule()');
  const { beans = [], imports = [] } = options;
  const listed = pairsOf(options.inject, isClassOrName, 'nestModule(): inject');
  const coming = survey(beans);
  const earlier = modulesOf.get(kernel) ?? [];

  const exported = pairsOf(options.exports, isClassOrName, 'nestModule(): exports').map((pair) => {
    const [own, ...others] = [coming, ...earlier.map((module) => module.beans)].map((list) =>
      list.match(pair.ours).at(0),
    );
    const definition = own ?? kernel.context(pair.ours)?.definition ?? others.findLast(Boolean);
    return { ...pair, scope: NEST_SCOPES[definition ? factsOf(definition).scope : 'singleton'] };
  });

  // A prototype or request bean of another module has no one instance to take from Nest. The kernel has the bean itself.
  const scopedExports = earlier
    .flatMap((module) => module.exported)
    .filter(({ scope }) => scope !== NEST_SCOPES.singleton);
  const beanFor = ({ theirs }: Pair<NestToken>): Key | undefined =>
    scopedExports.findLast((pair) => pair.theirs === theirs)?.ours;
  const injected = listed.filter((pair) => beanFor(pair) === undefined);
  const aliases = listed.flatMap((pair) => {
    const original = beanFor(pair) ?? pair.ours;
    return original === pair.ours ? [] : alias(pair.ours, original);
  });

  const needed = [
    ...coming.needs.filter(({ absent, required }) => absent || !required).map(({ key }) => key),
    ...exported.map(({ ours }) => ours),
    ...listed.flatMap((pair) => beanFor(pair) ?? []),
  ];
  // Optional, because Nest finds the token only if this module imports that one, directly or through a re-export.
  const awaited = earlier
    .filter((module) => needed.some((key) => module.beans.match(key).length > 0))
    .map((module) => ({ token: module.deployed, optional: true }));

  const run = Symbol('MicrocontainerModule');
  const deployed = Symbol('the beans of a MicrocontainerModule');
  // Where two modules inject a key, it is asked for twice. Two instances show that the provider is transient.
  const contested = injected.filter(({ ours }) =>
    earlier.some((module) => module.injected.some((pair) => pair.ours === ours)),
  );
  const receivers = [...injected, ...contested].map((pair) => ({
    provide: Symbol(`inject: ${labelOf(pair.theirs)}`),
    inject: [run, pair.theirs],
    useFactory: (current: NestRun, service: unknown) => current.receive(pair, service),
  }));

  modulesOf.set(kernel, [...earlier, { deployed, beans: coming, injected, exported }]);
  return {
    // Nest tells modules apart by their class.
    module: class MicrocontainerModule {},
    imports: imports.slice(),
    providers: [
      { provide: run, useFactory: () => new NestRun(kernel, [aliases, beans], injected) },
      ...receivers,
      {
        provide: deployed,
        inject: [run, ...receivers.map(({ provide }) => provide), ...awaited],
        useFactory: (current: NestRun) => current.deploy(),
      },
      ...exported.map(({ ours, theirs, scope }) => ({
        provide: theirs,
        inject: [deployed],
        scope,
        useFactory: () => kernel.resolve<unknown>(ours),
      })),
    ],
    exports: [deployed, ...exported.map(({ theirs }) => theirs)],
  };
}
