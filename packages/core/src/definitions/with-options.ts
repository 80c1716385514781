import { withServiceOptions, type DefinitionOptions, type Hook, type InstallOptions } from './bean-options';
import { parseCardinality } from './cardinality';
import { overriding, withCallback } from './class-definition';
import {
  define,
  type AnnotationUse,
  type Definition,
  type HookSpec,
  type InstallSpec,
  type Wiring,
} from './definition';
import { literalOrDependency } from './injectables';

/**
 * A definition with options applied to it. Single values, hooks, `aliases`, `provides` and `inject` replace what it says.
 * The other lists add to it.
 */
export function withOptions(base: Definition, options: DefinitionOptions<unknown>): Definition {
  return define({
    type: base.type,
    origin: base.origin,
    name: options.name ?? base.name,
    named: base.named || options.name !== undefined,
    aliases: options.aliases ?? base.aliases,
    provides: options.provides ?? base.provides,
    inject: options.inject?.slice() ?? base.inject,
    scope: options.scope ?? base.scope,
    mode: options.mode ?? base.mode,
    primary: options.primary ?? base.primary,
    autowireCandidate: options.autowireCandidate ?? base.autowireCandidate,
    timeouts: options.timeouts ? { ...base.timeouts, ...options.timeouts } : base.timeouts,
    wiring: withServiceOptions(wiringWith(base.wiring, options), options),
  });
}

function wiringWith(base: Wiring, options: DefinitionOptions<unknown>): Wiring {
  const given = (options.properties ?? {}) as Record<string | symbol, unknown>;
  return {
    create: hookSpecs(options.create, base.create),
    start: hookSpecs(options.start, base.start),
    stop: hookSpecs(options.stop, base.stop),
    destroy: hookSpecs(options.destroy, base.destroy),
    producers: base.producers,
    plugins: base.plugins,
    location: base.location,
    entryPoint: base.entryPoint,
    restart: base.restart,
    conditions: base.conditions,
    partOf: base.partOf,
    replacesScopeValue: base.replacesScopeValue,
    conventions: options.conventions ?? base.conventions,
    properties: Reflect.ownKeys(given).reduce(
      (specs, member) => overriding(specs, { member, value: literalOrDependency(given[member]) }),
      base.properties,
    ),
    demands: [...base.demands, ...(options.demands ?? []).map((what) => ({ what }))],
    supplies: [...base.supplies, ...(options.supplies ?? [])],
    depends: [...base.depends, ...(options.depends ?? [])],
    installs: withInstalls(base.installs, options.installs),
    uninstalls: withInstalls(base.uninstalls, options.uninstalls),
    callbacks: (options.callbacks ?? []).reduce(
      (specs, { property, cardinality, ...callback }) =>
        withCallback(specs, base.callbacks, {
          ...callback,
          list: property,
          cardinality: cardinality === undefined ? undefined : parseCardinality(cardinality),
        }),
      base.callbacks,
    ),
    annotations: [
      ...base.annotations,
      ...(options.annotations ?? []).map((use): AnnotationUse =>
        typeof use === 'function' ? { annotation: use, value: undefined } : { annotation: use[0], value: use[1] },
      ),
    ],
  };
}

function hookSpecs(
  hook: Hook | undefined,
  decorated: readonly HookSpec[] | undefined,
): readonly HookSpec[] | undefined {
  if (hook === undefined) return decorated;
  if (hook === false) return [];
  const { method, inject } = typeof hook === 'string' ? { method: hook, inject: undefined } : hook;
  return [{ member: method, inject: inject ?? decorated?.find(({ member }) => member === method)?.inject ?? [] }];
}

function withInstalls(base: readonly InstallSpec[], added: readonly InstallOptions[] = []): readonly InstallSpec[] {
  const overridable = base.filter((spec) => !spec.on);
  return added.reduce((specs, options) => {
    const { method, inject = [], state, whenRequired } = options;
    const on = 'bean' in options ? { key: options.bean } : undefined;
    return overriding(specs, { member: method!, inject, state, whenRequired, on }, on ? [] : overridable);
  }, base);
}
