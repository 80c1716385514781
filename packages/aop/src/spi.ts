export type { AdviceKind, AdviceReference, AspectScope, ChainEntry } from './aspects/declaration';
export { asAspect, binding, precedence, stack } from './aspects/definitions';
export type { AspectSpec } from './aspects/definitions';
export { followResult } from './weaving/results';
export type { ResultObserver } from './weaving/results';
