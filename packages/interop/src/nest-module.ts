import { value, type Beans, type Deployment, type Kernel, type Key } from '@microcontainer/core';
import { factsOf, survey } from '@microcontainer/core/spi';
import type { NestToken } from './nest-bridge';
import { assertMethods, assertOptions, isClassOrName, pairsOf, type Shared } from './options';

/** The options of `nestModule`. */
export interface NestModuleOptions {
  /** Deployed as Nest makes the module, and undeployed as the application closes. */
  beans?: Beans;
  /** The Nest modules that export what `inject` lists. */
  imports?: readonly any[];
  /** Providers of Nest's that the beans need. Each is a value in the same deployment. */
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

/** A NestJS module whose providers are beans. It lets a class in the middle of an application move to the kernel. */
export function nestModule(kernel: Kernel, options: NestModuleOptions): DynamicModule {
  assertMethods(kernel, ['deploy', 'context'], 'nestModule()', 'a Kernel');
  assertOptions(options, ['beans', 'imports', 'inject', 'exports'], 'nestModule()');
  const { beans = [], imports = [] } = options;
  const injected = pairsOf(options.inject, isClassOrName, 'nestModule(): inject');
  const exported = pairsOf(options.exports, isClassOrName, 'nestModule(): exports');
  const coming = survey(beans);

  const scopeOf = (key: Key): number => {
    const definition = coming.match(key).at(0) ?? kernel.context(key)?.definition;
    return NEST_SCOPES[definition ? factsOf(definition).scope : 'singleton'];
  };

  const deployed = Symbol('the beans of a MicrocontainerModule');
  const deploy = async (...services: unknown[]): Promise<object> => {
    const values = injected.map(({ ours }, at) => value(ours, services[at]));
    return closerOf(await kernel.deploy([values, beans], { name: 'nest' }));
  };
  return {
    // Nest tells modules apart by their class.
    module: class MicrocontainerModule {},
    imports: imports.slice(),
    providers: [
      { provide: deployed, inject: injected.map(({ theirs }) => theirs), useFactory: deploy },
      ...exported.map(({ ours, theirs }) => ({
        provide: theirs,
        inject: [deployed],
        scope: scopeOf(ours),
        useFactory: () => kernel.resolve<unknown>(ours),
      })),
    ],
    exports: exported.map(({ theirs }) => theirs),
  };
}

/** Nest calls this hook of a module after those of the modules that import it, and before those that it imports. */
function closerOf(deployment: Deployment): object {
  return { onModuleDestroy: () => deployment.undeploy() };
}
