/** The static property by which the classes `Kernel` and `Bus` are known, also those of another copy of this package. */
export const BUILT_IN = Symbol.for('microcontainer.built-in');
export const KERNEL_KEY = Symbol.for('microcontainer.Kernel');
export const BUS_KEY = Symbol.for('microcontainer.Bus');
