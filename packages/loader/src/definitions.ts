// Modules as contexts in core's controller, and beans whose classes they give.
import { annotation, bean, fromContext, KernelError, ref, token } from '@microcontainer/core';
import type { BeanContext, BeanDefinition, DefinitionOptions, Dependency, Key, Name } from '@microcontainer/core';
import { computed, factsOf, loaded, refine, selected, staged } from '@microcontainer/core/spi';
import type { KernelPlugin, Ladder, PluginHost } from '@microcontainer/core/spi';
import type { Module } from './module';
import { ModuleFace, splitClassName } from './module-face';
import { optionsOf, type ModuleOptions, type Root } from './options';
import { Resident, type Community } from './resident';
import { planFor, type Plan } from './wiring/plan';
import { describe, type Specification } from './wiring/specification';

/** Each module's context provides this, which is how modules find each other. */
const MODULE = token<Module>('a module');
/** As an annotation, the specification stays with a definition that is refined. */
const Specified = annotation<Specification>('Module');

const residents = new WeakMap<BeanContext, Resident>();
const contexts = new WeakMap<object, BeanContext>();
const hosts = new WeakMap<BeanContext, PluginHost>();

function residentOf(context: BeanContext): Resident {
  if (!residents.has(context)) {
    const { value } = factsOf(context.definition).annotations.find((use) => use.annotation === Specified)!;
    const resident = new Resident(value as Specification);
    residents.set(context, resident);
    contexts.set(resident, context);
  }
  return residents.get(context)!;
}

const plugin: KernelPlugin = {
  name: 'loader',
  attach: (host) => ({
    registered(beans) {
      for (const context of beans) if (!context.definition.type) hosts.set(context, host);
    },
  }),
};

type Planned = readonly [Plan, Community];

/** Holds one part of the module's plan at `stage`. Only the need for providers objects, so a report says it once. */
function planned(part: 'providers' | 'mates', stage: string): Dependency<Planned | undefined> {
  return selected<Planned | undefined>(
    MODULE,
    (owner, candidates) => {
      const resident = residentOf(owner);
      const isSettled = stage === 'Resolved' && resident.wires !== undefined;
      const isRetiring = ({ specification }: Resident): boolean => specification.options.isRetiring?.() ?? false;
      const isOffered = (other: Resident): boolean => isSettled || !isRetiring(other) || isRetiring(resident);
      const others = (): Resident[] => candidates().map(residentOf).filter(isOffered);
      const plan = planFor(resident, resident.specification.needs.length > 0 ? [resident, ...others()] : [], isSettled);
      if ('what' in plan) return part === 'providers' ? plan : { chosen: [], value: undefined };
      const hold: Community['hold'] = (provider, state) =>
        // The host takes the states of any ladder.
        hosts
          .get(owner)!
          .require(owner, contexts.get(provider)!, { kind: 'import', whenRequired: 'Resolved', state } as never);
      return {
        chosen: plan[part].map((member) => contexts.get(member)!),
        value: [plan, { others, hold, mates: plan.mates }],
      };
    },
    stage,
  );
}

/** The controller's instance is the public face, so the steps find the resident through it. */
const faces = new WeakMap<object, Resident>();

/**
 * A module resolves once its providers are Installed. Modules in a cycle cannot wait for that of each other: they
 * resolve once all are Described, and are Installed once all are Resolved.
 */
const LADDER: Ladder = {
  states: ['NotInstalled', 'Described', 'Resolved', 'Installed'],
  steps: {
    Described: {
      inject: [fromContext('context')],
      enter(face: ModuleFace, context: BeanContext) {
        faces.set(face, residentOf(context));
        residentOf(context).open();
      },
      leave: (face: ModuleFace) => faces.get(face)!.close(),
    },
    Resolved: {
      inject: [planned('providers', 'Installed'), planned('mates', 'Described')],
      enter: (face: ModuleFace, [{ wires }, community]: Planned) => faces.get(face)!.resolve(wires, community),
      leave: (face: ModuleFace) => faces.get(face)!.unresolve(),
    },
    Installed: { inject: [planned('mates', 'Resolved')] },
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
    const face: ModuleFace = new ModuleFace(specification, () => faces.get(face)!.classLoader());
    return face;
  };
  return refine(staged(specification.options.contextName ?? specification.label, LADDER, make), {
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
