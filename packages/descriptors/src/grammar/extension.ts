import type { Annotation, BeanDefinition, Beans, Class, Dependency, Token } from '@microcontainer/core';
import type { Refinement } from '@microcontainer/core/spi';
import type { XmlElement } from '../input/element';

/** What a name in a descriptor can stand for. A token is a key for an interface. */
export type Named = Class | Token<unknown> | Annotation<any>;

/** Adds elements, class names and annotations to descriptors. */
export interface DescriptorExtension {
  /** Of two with one name, the later is used. */
  readonly name: string;
  /** The elements of each namespace, by name. A file with no namespace is matched by the name of its root. */
  readonly namespaces?: Readonly<Record<string, Readonly<Record<string, ElementRule>>>>;
  /** Names that need no module. They are tried after the `classes` of a load, and before any class loader. */
  readonly classes?: Readonly<Record<string, Named>>;
  /** What an `<annotation>` on a bean does, by its full name. The result is laid over the bean's definition. */
  readonly annotations?: Readonly<Record<string, (value: unknown, bean: BeanDefinition) => Refinement>>;
}

/**
 * An attribute that is optional text, required text, true or false, or one of some choices. A choice may be written in
 * any case or spelling, and a handler gets it as it is listed. It gets a boolean as `'true'` or `'false'`.
 */
export type AttributeRule = 'text' | 'required' | 'boolean' | readonly string[];

/** What an element may hold, which parsing checks, and what it means, which loading asks. */
export interface ElementRule {
  /** By name. Any other attribute is a fault. */
  readonly attributes?: Readonly<Record<string, AttributeRule>>;
  /** In any order. A name that ends in `?` may occur once. One that the namespace lacks is the bean schema's. */
  readonly children?: readonly string[];
  /**
   * Beside those: `text`; `value`, which is text or one value, as in `<property>`; any number of `values`; `entries`,
   * as in `<deployment>`; or `anything`, unchecked. An element with `entries` and no `define` only groups them.
   */
  readonly holds?: 'text' | 'value' | 'values' | 'entries' | 'anything';
  /** Gives a message if anything else is wrong with the element. */
  verify?(element: XmlElement): string | undefined;
  /** Gives a warning if the element is valid but may not do what its author expects. */
  warn?(element: XmlElement): string | undefined;
  /** Lets it be the root of a file, or an entry of a deployment. What it throws becomes a fault at the element. */
  define?(element: XmlElement, context: ElementContext): Beans | Promise<Beans>;
  /** Lets it be a value. It gives a literal or a dependency. */
  value?(element: XmlElement, context: ElementContext): unknown;
}

/** What a handler can ask of the load that it is part of. After a fault, each gives a harmless result. */
export interface ElementContext {
  /**
   * The definition of an element that has the attributes and children of `<bean>`, under its deployment's defaults and
   * class loader. Return it from `define`. The beans that are nested in it are added for you. `finish` can add to the
   * definition. Where a class loader gives the class, it is called again with the definition that is loaded.
   */
  bean(element: XmlElement, finish?: (definition: BeanDefinition) => BeanDefinition): Promise<BeanDefinition>;
  /** The text or the one value in an element that `holds` a `value`. */
  value(holder: XmlElement): Promise<Dependency<unknown>>;
  /** Text whose `${…}` is expanded when it is injected, so that the kernel's settings count too. */
  text(text: string, at: XmlElement): Dependency<string>;
  /** Text whose `${…}` is expanded now, from the load's settings and the environment. */
  expand(text: string, at: XmlElement): string;
  /** The class that a name stands for. */
  classOf(name: string, at: XmlElement): Promise<Class | undefined>;
  /** Makes the load fail, once all its faults are known. */
  fault(at: XmlElement, message: string): void;
}

const registered = new Map<string, DescriptorExtension>();

/**
 * Adds an extension to each later parse and load in this process, and returns the function that takes it away.
 * For one load alone, use the option `extensions`.
 */
export function registerExtension(extension: DescriptorExtension): () => void {
  registered.set(extension.name, extension);
  return () => void (registered.get(extension.name) === extension && registered.delete(extension.name));
}

export function extensionsWith(more: readonly DescriptorExtension[] = []): DescriptorExtension[] {
  return [...new Map([...registered, ...more.map((extension) => [extension.name, extension] as const)]).values()];
}

/** The entry of a table of the user's, which may have a prototype. */
export function own<T>(table: Readonly<Record<string, T>> | undefined, name: string): T | undefined {
  return table && Object.hasOwn(table, name) ? table[name] : undefined;
}
