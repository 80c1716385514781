/** The static property by which the classes `Kernel` and `Bus` are known, also those of another copy of this package. */
export const BUILT_IN = Symbol.for('microcontainer.built-in');
export const KERNEL_KEY = Symbol.for('microcontainer.Kernel');
export const BUS_KEY = Symbol.for('microcontainer.Bus');

/** The key that stands for the class, if it is `Kernel` or `Bus`. */
export function builtInKeyOf(type: object): symbol | undefined {
  return Object.hasOwn(type, BUILT_IN) ? (type as { [BUILT_IN]?: symbol })[BUILT_IN] : undefined;
}
