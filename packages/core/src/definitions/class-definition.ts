import {
  define,
  FROM_CLASS,
  NO_WIRING,
  type CallbackSpec,
  type Definition,
  type DefinitionFields,
  type Member,
  type Wiring,
} from './definition';
import { lineageOf, type Class } from './keys';
import { constructorArguments, fromEmitted, methodArguments } from './parameters';
import { EMITTED, emittedParameters, emittedType, ownEntries, readings, type Entry } from './registry';

/** The definition that a class's decorators make. It is read once. */
export function definitionOf(type: Class): Definition {
  let definition = readings.get(type) as Definition | undefined;
  if (!definition) readings.set(type, (definition = read(type)));
  return definition;
}

/** Whether the class itself has `@Bean`. */
export function isBeanClass(value: unknown): value is Class {
  return typeof value === 'function' && ownEntries(value as Class).some((entry) => entry.kind === 'bean');
}

function read(type: Class): Definition {
  const lineage = lineageOf(type).map((ancestor) => [ancestor, ownEntries(ancestor)] as const);
  const options: Partial<DefinitionFields> = {};
  for (const entry of lineage[0][1]) if (entry.kind === 'bean') Object.assign(options, entry.options);
  let wiring = NO_WIRING;
  for (let at = lineage.length - 1; at >= 0; at--) {
    const [ancestor, entries] = lineage[at];
    const inherited = wiring;
    for (const entry of entries) {
      const change = contribution(wiring, inherited, entry, ancestor);
      if (change) wiring = { ...wiring, ...change };
    }
  }
  return define({
    ...options,
    name: options.name ?? type,
    named: options.name !== undefined,
    type,
    origin: FROM_CLASS,
    inject: constructorArguments(lineage),
    wiring,
  });
}

/** Adds a spec. One that is inherited for the same member is replaced where it stands, so an override runs once. */
export function overriding<Spec extends { readonly member: Member }>(
  specs: readonly Spec[],
  spec: Spec,
  inherited: readonly Spec[] = specs,
): Spec[] {
  const at = specs.findIndex((other) => other.member === spec.member && inherited.includes(other));
  return at < 0 ? [...specs, spec] : specs.with(at, spec);
}

function contribution(wiring: Wiring, inherited: Wiring, entry: Entry, type: Class): Partial<Wiring> | undefined {
  const prototype = type.prototype as object;
  switch (entry.kind) {
    case 'bean':
    case 'parameter':
      return undefined;
    case 'property': {
      const { member } = entry;
      const value =
        entry.value === EMITTED ? fromEmitted(emittedType(prototype, member), 0, '@Inject(Key)') : entry.value;
      return { properties: overriding(wiring.properties, { member, value }) };
    }
    case 'create':
    case 'start':
    case 'stop':
    case 'destroy': {
      const hook = { member: entry.member, inject: entry.inject ?? methodArguments(prototype, entry.member) };
      return { hooks: { ...wiring.hooks, [entry.kind]: overriding(wiring.hooks[entry.kind] ?? [], hook) } };
    }
    case 'install':
    case 'uninstall': {
      const list = entry.kind === 'install' ? 'installs' : 'uninstalls';
      const spec = { ...entry, inject: entry.inject ?? (entry.on ? [] : methodArguments(prototype, entry.member)) };
      const overridable = entry.on ? [] : inherited[list].filter((other) => !other.on);
      return { [list]: overriding(wiring[list], spec, overridable) };
    }
    case 'callback':
      return { callbacks: withCallback(wiring.callbacks, inherited.callbacks, keyed(entry, prototype)) };
    case 'demand':
      return { demands: [...wiring.demands, entry] };
    case 'supply':
      return { supplies: [...wiring.supplies, ...entry.what] };
    case 'depends':
      return { depends: [...wiring.depends, ...entry.keys] };
    case 'producer': {
      const inject = entry.inject ?? methodArguments(entry.isStatic ? type : prototype, entry.member);
      return { producers: overriding(wiring.producers, { ...entry, inject }, inherited.producers) };
    }
    case 'annotation':
      return { annotations: [...wiring.annotations, entry] };
    case 'plugin':
      return { plugins: [...wiring.plugins, entry.plugin] };
  }
}

function keyed(callback: CallbackSpec, prototype: object): CallbackSpec {
  if (callback.key !== EMITTED) return callback;
  const method = callback.add ?? callback.remove;
  const types = method === undefined ? undefined : emittedParameters(prototype, method);
  return { ...callback, key: fromEmitted(types, 0, `@${callback.remove ? 'Un' : 'In'}Callback(Key)`) };
}

/** Adds a callback, in place of any that is inherited for the same member. */
export function withCallback(
  callbacks: readonly CallbackSpec[],
  inherited: readonly CallbackSpec[],
  callback: CallbackSpec,
): CallbackSpec[] {
  const roles = ['add', 'remove', 'list'] as const;
  const overridden = (other: CallbackSpec): boolean =>
    inherited.includes(other) && roles.some((role) => other[role] !== undefined && other[role] === callback[role]);
  return [...callbacks.filter((other) => !overridden(other)), callback];
}
