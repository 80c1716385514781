// Reaching the members of users' objects by name, with an error that offers the near match.
import { KernelError } from '../platform/errors';
import { isObject } from '../platform/host';
import { memberName, type Member } from './definition';
import { labelOf } from './keys';
import { didYouMean } from './near-match';

export function methodOf(bean: unknown, name: string | symbol, owner: string): (...args: unknown[]) => unknown {
  // With `bean[name]`, V8 fills an inline cache for each new class, which slows a large boot.
  const method: unknown = Reflect.get(Object(bean) as object, name);
  if (typeof method === 'function') return method as (...args: unknown[]) => unknown;
  throw noSuchMember(bean, name, `${owner} has no method`);
}

export function noSuchMember(holder: unknown, name: string | symbol, lead: string): KernelError {
  const known: string[] = [];
  for (let at = holder; isObject(at) && Object.getPrototypeOf(at) !== null; at = Object.getPrototypeOf(at)) {
    known.push(...Object.getOwnPropertyNames(at).slice(0, 1000));
  }
  const hint = didYouMean(labelOf(name), known) || 'Check its spelling, and that it exists at run time.';
  return new KernelError('MC_NO_MEMBER', `${lead} ${JSON.stringify(labelOf(name))}. ${hint}`);
}

/** Calls a method of `holder`, which messages call `owner`. */
export function invoke(holder: unknown, member: Member, args: readonly unknown[], owner: string): unknown {
  const method =
    typeof member === 'object'
      ? methodOf({ [member.name]: member.get?.(holder) }, memberName(member), owner)
      : methodOf(holder, member, owner);
  return Reflect.apply(method, holder, args);
}
