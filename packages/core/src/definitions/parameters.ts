import { NONE, type Member } from './definition';
import { dependency, literal } from './injectables';
import { IMPORT_CYCLE, labelOf, type Class } from './keys';
import { EMITTED, emittedParameters, type Decorations } from './registry';

/** What the compiler emits for interfaces, unions and primitives. None of them says which bean is meant. */
const VAGUE = new Set(['Object', 'String', 'Number', 'Boolean', 'Symbol', 'BigInt', 'Array', 'Function', 'Promise']);

function isVague(type: unknown): boolean {
  return typeof type === 'function' && VAGUE.has(type.name) && /\[native code]/.test(String(type));
}

/** The injectable for an emitted type, or a fault that says why there is none. `how` is the way to name a key. */
export function fromEmitted(types: readonly unknown[] | undefined, index: number, how: string): unknown {
  const fault = (what: string, fix: string): unknown => dependency({ kind: 'fault', what, fix });
  if (!types || index >= types.length)
    return fault('has no key, and no type was emitted for it', `Name one with ${how}.`);
  const type = types[index];
  if (type === undefined) {
    return fault('has no key, and its emitted type is undefined', `${IMPORT_CYCLE} Defer the key, as in () => Other.`);
  }
  if (!isVague(type)) return type;
  return fault(
    `has no key, and its emitted type is ${labelOf(type)}`,
    `Interfaces, unions, primitives and classes in an import cycle leave no usable type. Name a key with ${how}.`,
  );
}

function parameterList(
  required: number,
  types: readonly unknown[] | undefined,
  keys: ReadonlyMap<number, unknown> | undefined,
  how: string,
): unknown[] {
  let length = Math.max(required, types?.length ?? 0);
  for (const index of keys?.keys() ?? []) length = Math.max(length, index + 1);
  return Array.from({ length }, (_, index) => {
    if (keys?.has(index)) return keys.get(index) === EMITTED ? fromEmitted(types, index, how) : keys.get(index);
    // A parameter past `required` has a default, which is used unless the emitted type names a bean.
    const type = types?.[index];
    return index >= required && (type === undefined || isVague(type))
      ? literal(undefined)
      : fromEmitted(types, index, how);
  });
}

const BY_BEAN = '@Bean({ inject: [...] })';

export interface Ancestor {
  readonly type: Class;
  readonly decorations: Decorations | undefined;
}

/** @param lineage - The class and its superclasses, nearest first. */
export function constructorArguments(lineage: readonly Ancestor[]): readonly unknown[] {
  let required = 0;
  let inheritsConstructor = true;
  for (const { type, decorations } of lineage) {
    const listed = decorations?.options?.inject;
    if (listed) return padded(listed, required);
    let keys: Map<number, unknown> | undefined;
    for (const entry of decorations?.entries ?? NONE) {
      if (entry.kind === 'parameter') (keys ??= new Map()).set(entry.index, entry.value);
    }
    // Another library's base class may have optional parameters, so only the parameters of decorated base classes are required.
    if (inheritsConstructor && (type === lineage[0].type || decorations)) required = Math.max(required, type.length);
    const types = emittedParameters(type);
    if (keys || types) return padded(parameterList(type.length, types, keys, BY_BEAN), required);
    inheritsConstructor &&= required === 0 && lineage.length > 1 && !/\bconstructor\s*\(/.test(sourceOf(type));
  }
  return padded([], required);
}

function sourceOf(type: Class): string {
  return Function.prototype.toString.call(type);
}

function padded(list: readonly unknown[], length: number): readonly unknown[] {
  return list.length >= length
    ? list
    : list.concat(Array.from({ length: length - list.length }, () => fromEmitted(undefined, 0, BY_BEAN)));
}

/** The arguments of a decorated method that lists none itself. */
export function methodArguments(holder: object, member: Member): readonly unknown[] {
  const method: unknown =
    typeof member === 'object' ? undefined : Object.getOwnPropertyDescriptor(holder, member)?.value;
  const required = typeof method === 'function' ? method.length : 0;
  if (required === 0) return NONE;
  return parameterList(required, emittedParameters(holder, member), undefined, 'the option { inject: [...] }');
}
