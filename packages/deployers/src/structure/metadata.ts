// The small XML files that describe a deployment.
import { readXml, type XmlElement } from '@microcontainer/descriptors/spi';
import type { VirtualFile } from '@microcontainer/vfs';
import { choices, invalidMetadata } from '../errors';

/** For each element, its attributes, with `!` after those that it must have, and its children. The first is the root. */
export type Grammar = Readonly<Record<string, readonly [attributes: readonly string[], children?: readonly string[]]>>;

export function faultAt({ location: { file, line, column } }: XmlElement, message: string): Error {
  return invalidMetadata(`${file}:${line}:${column}`, message);
}

export function childrenNamed(element: XmlElement | undefined, name: string): XmlElement[] {
  return element?.children.filter((child) => child.name === name) ?? [];
}

function check(element: XmlElement, allowed: readonly string[], grammar: Grammar): void {
  const { name } = element;
  if (!allowed.includes(name)) {
    throw faultAt(
      element,
      `<${name}> does not belong here. ${allowed.length > 0 ? choices(name, allowed) : 'Remove it.'}`,
    );
  }
  const [attributes, children = []] = grammar[name];
  const known = attributes.map((attribute) => attribute.replace('!', ''));
  const stray = Object.keys(element.attributes).find((given) => !given.includes(':') && !known.includes(given));
  if (stray)
    throw faultAt(element, `<${name}> has no "${stray}". ${known.length > 0 ? choices(stray, known) : 'Remove it.'}`);
  const absent = known.find(
    (attribute, at) => attributes[at] !== attribute && element.attributes[attribute] === undefined,
  );
  if (absent) throw faultAt(element, `<${name}> needs a "${absent}".`);
  for (const child of element.children) check(child, children, grammar);
}

export function readMetadata(file: VirtualFile, grammar?: Grammar): XmlElement {
  const root = readXml(file.read(), { file: String(file) });
  if (grammar) check(root, Object.keys(grammar).slice(0, 1), grammar);
  return root;
}
