export { registerExtension } from './grammar/extension';
export type { DescriptorExtension, ElementContext, ElementRule } from './grammar/extension';
export type { XmlElement } from './input/element';
export { readXml } from './input/xml';
export { loadDescriptorSource } from './load';
export type { SourceOptions } from './load';
export type { DescriptorSource } from './loading/files';
export type { ClassLoader } from './wiring/class-finder';
