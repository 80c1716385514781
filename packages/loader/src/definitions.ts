// Modules as contexts in core's controller, and beans whose classes they give.
import { annotation, bean, fromContext, KernelError, ref, token } from '@microcontainer/core';
import type { BeanContext, BeanDefinition, DefinitionOptions, Dependency, Key, Name } from '@microcontainer/core';
import { computed, factsOf, loaded, refine, selected, staged } from '@microcontainer/core/spi';
import type { KernelPlugin, Ladder, PluginHost } from '@microcontainer/core/spi';
import type { Module } from './module';
import { ModuleHandle, splitClassName } from './module-handle';
import { optionsOf, type ModuleOptions, type Root } from './options';
import { LoadedModule, type ModuleGraph } from './loaded-module';
import { planFor, type Plan } from './wiring/plan';
import { describe, type Specification } from './wiring/specification';

/** Each module's context provides this, which is how modules find each other. */
const MODULE = token<Module>('a module');
/** As an annotation, the specification stays with a definition that is refined. */
const Specified = annotation<Specification>('Module');

const loadedModules = new WeakMap<BeanContext, LoadedModule>();
const contexts = new WeakMap<object, BeanContext>();
const hosts = new WeakMap<BeanContext, PluginHost>();

function loadedModuleOf(context: BeanContext): LoadedModule {
  if (!loadedModules.has(context)) {
    const { value } = factsOf(context.definition).annotations.find((use) => use.annotation === Specified)!;
    const module = new LoadedModule(value as Specification);
    loadedModules.set(context, module);
    contexts.set(module, context);
  }
  return loadedModules.get(context)!;
}

const plugin: KernelPlugin = {
  name: 'loader',
  attach: (host) => ({
    registered(beans) {
      for (const context of beans) if (!context.definition.type) hosts.set(context, host);
    },
  }),
};

type Planned = readonly [Plan, ModuleGraph];

/** Holds one part of the module's plan at `stage`. Only the need for providers objects, so a report says it once. */
function planned(part: 'providers' | 'cycleMembers', stage: string): Dependency<Planned | undefined> {
  return selected<Planned | undefined>(
    MODULE,
    (owner, candidates) => {
      const module = loadedModuleOf(owner);
      const isSettled = stage === 'Resolved' && module.wires !== undefined;
      const isRetiring = ({ specification }: LoadedModule): boolean => specification.options.isRetiring?.() ?? false;
      const isOffered = (other: LoadedModule): boolean => isSettled || !isRetiring(other) || isRetiring(module);
      const others = (): LoadedModule[] => candidates().map(loadedModuleOf).filter(isOffered);
      const plan = planFor(module, module.specification.needs.length > 0 ? [module, ...others()] : [], isSettled);
      if ('what' in plan) return part === 'providers' ? plan : { chosen: [], value: undefined };
      const hold: ModuleGraph['hold'] = (provider, state) =>
        // The host takes the states of any ladder.
        hosts
          .get(owner)!
          .require(owner, contexts.get(provider)!, { kind: 'import', whenRequired: 'Resolved', state } as never);
      return {
        chosen: plan[part].map((member) => contexts.get(member)!),
        value: [plan, { others, hold, cycleMembers: plan.cycleMembers }],
      };
    },
    stage,
  );
}

/** The controller's instance is the public handle, so the steps find the loaded module through it. */
const handles = new WeakMap<object, LoadedModule>();

/**
 * A module resolves once its providers are Installed. Modules in a cycle cannot wait for that of each other: they
 * resolve once all are Described, and are Installed once all are Resolved.
 */
const STATES: Ladder = {
  states: ['NotInstalled', 'Described', 'Resolved', 'Installed'],
  steps: {
    Described: {
      inject: [fromContext('context')],
      enter(handle: ModuleHandle, context: BeanContext) {
        handles.set(handle, loadedModuleOf(context));
        loadedModuleOf(context).open();
      },
      leave: (handle: ModuleHandle) => handles.get(handle)!.close(),
    },
    Resolved: {
      inject: [planned('providers', 'Installed'), planned('cycleMembers', 'Described')],
      enter: (handle: ModuleHandle, [{ wires }, graph]: Planned) => handles.get(handle)!.resolve(wires, graph),
      leave: (handle: ModuleHandle) => handles.get(handle)!.unresolve(),
    },
    Installed: { inject: [planned('cycleMembers', 'Resolved')] },
  },
};

/**
 * A module to deploy. Its context is named `name:version`, and its instance is the `Module`. It waits for its
 * requirements, and when it leaves, its importers and their beans step down. This call reads its metadata and runs no code.
 */
export function defineModule(source: Root | ModuleOptions): BeanDefinition<Module> {
  const [specification, content] = describe(optionsOf(source, 'defineModule()'));
  content.close();
  const make = (): Module => {
    const handle: ModuleHandle = new ModuleHandle(specification, () => handles.get(handle)!.classLoader());
    return handle;
  };
  return refine(staged(specification.options.contextName ?? specification.label, STATES, make), {
    provides: [MODULE],
    annotationUses: [{ annotation: Specified, value: specification }],
    plugins: [plugin],
  });
}

/**
 * A bean whose class is loaded from a module, anew each time that the module comes up. `className` is as for
 * `Module.loadClass`. The class's decorators count, and `options` are laid over them.
 */
export function fromModule<T = any>(
  module: BeanDefinition<Module> | Key<Module>,
  className: string,
  options: DefinitionOptions<T> & { name: Key<T> },
): BeanDefinition<T> {
  const { name, aliases, mode, provides, ...rest } = options ?? {};
  if (name === undefined)
    throw new KernelError('MC_BAD_ARGUMENT', 'fromModule(): give the bean a `name` in its options.');
  const key: Name = typeof module === 'object' && 'name' in module ? module.name : module;
  const definition = computed([ref(key as Key<Module>)], async (loader) => {
    const type = await loader.loadClass(className);
    // Where there is no such file or package, importing it says why.
    if (!type) await loader.import(splitClassName(className)[0]);
    return bean<unknown>(type!, rest as DefinitionOptions<unknown>);
  });
  return refine(loaded(name, definition), { aliases, mode, provides }) as BeanDefinition<T>;
}
