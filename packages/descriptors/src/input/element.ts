import type { Dependency, Name } from '@microcontainer/core';
import type { Location } from './faults';

/** The namespace of the bean schema. */
export const BEANS = 'urn:jboss:bean-deployer:2.0';

/** An element with its place. It is plain data, so a handler can make its own. */
export interface XmlElement {
  /** Empty where it has none. */
  readonly namespace: string;
  /** Without the prefix. */
  readonly name: string;
  /** By local name. One of another namespace is under `{namespace}name`. */
  readonly attributes: Readonly<Record<string, string | undefined>>;
  readonly children: readonly XmlElement[];
  /** All the text that is directly in it, untrimmed. Between children, blank text is left out. */
  readonly text: string;
  readonly location: Location;
}

/** Each format is read into elements of the bean schema. These fields hold what XML's text could not. */
export interface Element extends XmlElement {
  namespace: string;
  readonly attributes: Record<string, string | undefined>;
  children: Element[];
  text: string;
  /** A generated name: the bean's own, or the one that an `inject` asks for. */
  readonly key?: Name;
  /** For a nested bean with no name: the name of the nearest bean around it that has one. */
  readonly partOf?: Name | undefined;
  /** A value that is already worked out. */
  readonly given?: Dependency<unknown>;
  /** The type that YAML or JSON gave the value, which stands where nothing else gives one. */
  readonly written?: 'string' | 'number' | 'boolean' | 'object';
  /** A collection of YAML or JSON, which replaces the property's default. One of XML adds to it. */
  readonly replaces?: boolean;
  /** The bean follows Spring's rules. */
  readonly spring?: boolean;
}

/** An element of the bean schema, at the place of what it was made from. */
export function element(
  { location }: { readonly location: Location },
  name: string,
  attributes: Element['attributes'] = {},
  content: Element[] | string = [],
): Element {
  const isText = typeof content === 'string';
  const [children, text] = isText ? [[], content] : [content, ''];
  return { namespace: BEANS, name, attributes, children, text, location };
}

export function childOf(parent: Element, name: string): Element | undefined {
  return parent.children.find((child) => child.name === name);
}

export function childrenOf(parent: Element, name: string): Element[] {
  return parent.children.filter((child) => child.name === name);
}

export function is(candidate: Element, name: string): boolean {
  return candidate.name === name && candidate.namespace === BEANS;
}

/** The one value that a property, parameter or other holder has in place of text. */
export function valueIn(holder: Element): Element | undefined {
  return holder.children.find((child) => !is(child, 'annotation'));
}

/** The element and all that is in it. */
export function descendantsOf(root: Element): Element[] {
  const all = [root];
  for (const { children } of all) for (const child of children) all.push(child);
  return all;
}
