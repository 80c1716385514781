export { After, Around, Aspect, Before, Finally, Introduce, OnEnter, OnLeave, Throwing } from './aspects/decorators';
export type { AspectOptions } from './aspects/decorators';
export { namedPointcut } from './aspects/definitions';
export { adviceOn } from './kernel/advice-on';
export type { AppliedAdvice } from './kernel/advice-on';
export { construction, methods, pointcut } from './pointcuts/pointcut';
export type { Pointcut, PointcutLike } from './pointcuts/pointcut';
export type { Invocation } from './weaving/invocation';
export { weave } from './weaving/weave';
