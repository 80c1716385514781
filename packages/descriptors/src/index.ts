export { DescriptorError } from './input/faults';
export type { Location } from './input/faults';
export type { Limits } from './input/limits';
export { loadDescriptor } from './load';
export type { LoadOptions } from './load';
export { parseDescriptor } from './parse';
export type { Descriptor, ParseOptions } from './parse';
export { GenericBeanFactory } from './wiring/generic-bean-factory';
