export type { AdviceKind, AdviceReference, AspectScope, ChainEntry } from './aspects/declaration';
export { asAspect, binding, precedence, stack } from './aspects/definitions';
export type { AspectSpec } from './aspects/definitions';
