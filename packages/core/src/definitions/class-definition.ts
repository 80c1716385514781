import { withServiceOptions, type BeanOptions } from './bean-options';
import {
  copyOfWiring,
  define,
  FROM_CLASS,
  NO_WIRING,
  NONE,
  type CallbackSpec,
  type Definition,
  type Member,
  type Wiring,
  type Writable,
} from './definition';
import { extendsNothing, lineageOf, type Class } from './keys';
import { constructorArguments, fromEmitted, methodArguments, type Ancestor } from './parameters';
import {
  EMITTED,
  emittedParameters,
  emittedType,
  decorationsOf,
  cachedDefinitionOf,
  cacheDefinition,
  type Decorations,
  type Entry,
} from './registry';
import { isShared, withSharedHook } from './shared-wiring';

/** The definition that a class's decorators make. It is read once. */
export function definitionOf(type: Class): Definition {
  let definition = cachedDefinitionOf(type);
  if (!definition) cacheDefinition(type, (definition = read(type)));
  return definition;
}

/** Whether the class itself has `@Bean`. */
export function isBeanClass(value: unknown): value is Class {
  return typeof value === 'function' && beanOptionsOf(ancestryOf(value as Class)) !== undefined;
}

function ancestryOf(type: Class, own = decorationsOf(type)): Ancestor[] {
  // A Proxy of a class, or a function that took over its prototype, stands for that class.
  const original: unknown = own ? type : (type.prototype as object | undefined)?.constructor;
  const wraps = original !== type && typeof original === 'function' && original.prototype === type.prototype;
  return lineageOf(wraps ? (original as Class) : type).map((ancestor) => ({
    type: ancestor,
    decorations: ancestor === type ? own : decorationsOf(ancestor),
  }));
}

/** A subclass has options of its own, unless it is a wrapper that another decorator put in its parent's place. */
function beanOptionsOf(ancestry: readonly Ancestor[]): BeanOptions | undefined {
  const isWrapper = ({ type }: Ancestor, at: number): boolean => ['', ancestry[at + 1]?.type.name].includes(type.name);
  return ancestry.find((ancestor, at) => ancestor.decorations ?? !isWrapper(ancestor, at))?.decorations?.options;
}

function wiringOf(ancestry: readonly Ancestor[]): Wiring {
  return ancestry.reduceRight((inherited, { type, decorations }) => extended(inherited, type, decorations), NO_WIRING);
}

/** What a class inherits, with what its own decorators add. */
function extended(inherited: Wiring, type: Class, decorations: Decorations | undefined): Wiring {
  const entries = decorations?.entries ?? NONE;
  let wiring = inherited;
  for (let at = 0; at < entries.length; at++) {
    const entry = entries[at];
    if (entry.kind === 'parameter') continue;
    const shared =
      entry.kind === 'hook' && isBare(entry) && withSharedHook(wiring, entry.phase, entry.member as string);
    if (shared) wiring = shared;
    else {
      if (wiring === inherited || isShared(wiring)) wiring = copyOfWiring(wiring);
      contribute(wiring, inherited, entry, type);
    }
  }
  return wiring;
}

function isBare({ member, inject }: Entry & { kind: 'hook' }): boolean {
  return typeof member === 'string' && inject?.length === 0;
}

function read(type: Class): Definition {
  const own = decorationsOf(type);
  if (own?.options?.inject && extendsNothing(type)) {
    return defineClass(type, own.options, own.options.inject, extended(NO_WIRING, type, own));
  }
  const ancestry = ancestryOf(type, own);
  const { decorations } = ancestry[0];
  const options = (decorations ? decorations.options : beanOptionsOf(ancestry)) ?? {};
  return defineClass(type, options, decorations?.options?.inject ?? constructorArguments(ancestry), wiringOf(ancestry));
}

function defineClass(type: Class, options: BeanOptions, inject: readonly unknown[], wiring: Wiring): Definition {
  const { name, aliases, provides, scope, mode, primary, autowireCandidate, timeouts } = options;
  return define({
    name: name ?? type,
    named: name !== undefined,
    type,
    aliases,
    provides,
    scope,
    mode,
    primary,
    autowireCandidate,
    timeouts,
    origin: FROM_CLASS,
    inject,
    wiring: withServiceOptions(wiring, options),
  });
}

/** Adds a spec. One that is inherited for the same member is replaced where it stands, so an override runs once. */
export function overriding<Spec extends { readonly member: Member }>(
  specs: readonly Spec[],
  spec: Spec,
  inherited: readonly Spec[] = specs,
): Spec[] {
  if (specs.length === 0) return [spec];
  const replaced = inherited.find((other) => other.member === spec.member && specs.includes(other));
  return replaced ? specs.with(specs.indexOf(replaced), spec) : [...specs, spec];
}

/** Lists are replaced and never changed, since `inherited` shares them. */
function contribute(wiring: Writable<Wiring>, inherited: Wiring, entry: Entry, type: Class): void {
  const prototype = type.prototype as object;
  switch (entry.kind) {
    case 'property': {
      const { member } = entry;
      const value =
        entry.value === EMITTED ? fromEmitted(emittedType(prototype, member), 0, '@Inject(Key)') : entry.value;
      wiring.properties = overriding(wiring.properties, { member, value });
      break;
    }
    case 'hook': {
      const hook = { member: entry.member, inject: entry.inject ?? methodArguments(prototype, entry.member) };
      wiring[entry.phase] = overriding(wiring[entry.phase] ?? [], hook);
      break;
    }
    case 'install':
    case 'uninstall': {
      const list = entry.kind === 'install' ? 'installs' : 'uninstalls';
      const spec = { ...entry, inject: entry.inject ?? (entry.on ? [] : methodArguments(prototype, entry.member)) };
      wiring[list] = overriding(wiring[list], spec, entry.on ? [] : inherited[list].filter((other) => !other.on));
      break;
    }
    case 'callback':
      wiring.callbacks = withCallback(wiring.callbacks, inherited.callbacks, keyed(entry, prototype));
      break;
    case 'demand':
      wiring.demands = [...wiring.demands, entry];
      break;
    case 'supply':
      wiring.supplies = [...wiring.supplies, ...entry.what];
      break;
    case 'depends':
      wiring.depends = [...wiring.depends, ...entry.keys];
      break;
    case 'producer': {
      const inject = entry.inject ?? methodArguments(entry.isStatic ? type : prototype, entry.member);
      wiring.producers = overriding(wiring.producers, { ...entry, inject }, inherited.producers);
      break;
    }
    case 'annotation':
      wiring.annotations = [...wiring.annotations, entry];
      break;
    case 'plugin':
      wiring.plugins = [...wiring.plugins, entry.plugin];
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
