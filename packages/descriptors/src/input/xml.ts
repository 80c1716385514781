import { SaxesParser } from 'saxes';
import { decode } from './decode';
import type { Element, XmlElement } from './element';
import { quote, refusal, type Location } from './faults';
import { limitsOf, tooDeep, Usage, type Limits } from './limits';
import { locator } from './locator';

const IGNORED_NAMESPACES = ['http://www.w3.org/2001/XMLSchema-instance', 'http://www.w3.org/XML/1998/namespace'];
type Prefixes = Record<string, string | undefined>;
const BOUND: Prefixes = Object.assign(Object.create(null) as Prefixes, {
  '': '',
  xsi: IGNORED_NAMESPACES[0],
  xml: IGNORED_NAMESPACES[1],
});

/**
 * Reads any XML file as descriptors are read: in whatever encoding it was saved, within limits, and fetching nothing.
 * It gives the root, or throws a `DescriptorError`.
 */
export function readXml(source: string | Uint8Array, options: { file?: string; limits?: Limits } = {}): XmlElement {
  const { file = '<xml>' } = options;
  const limits = limitsOf(options.limits);
  return xmlTree(decode(source, file, limits.bytes), file, new Usage(limits));
}

/** The parser may keep a separate piece of text for each of these characters. */
const BREAKS = '\n\t-]?';
const VALUES_OF_A_BREAK = 1 / 10;

/** Shared by all the elements that have none, which is most of them. */
const NO_CHILDREN = Object.freeze([] as Element[]) as Element[];
const NO_ATTRIBUTES = Object.freeze({});

/**
 * Namespaces are resolved here, because the parser's own way takes as long as all its other work.
 * @param onEntry - Hears of each child of the root as soon as that is whole.
 */
export function xmlTree(
  text: string,
  file: string,
  usage: Usage,
  onEntry?: (entry: Element, root: Element) => void,
): Element {
  const parser = new SaxesParser({ xmlns: false, position: false });
  const locate = locator(text, file);
  const mostDepth = usage.limits.depth;
  let place = locate(0);
  // A shorter text cannot reach the limit in this way, so it is spared the search.
  if (text.length * VALUES_OF_A_BREAK > usage.limits.values)
    for (const mark of BREAKS) usage.addMatches(text, mark, place, VALUES_OF_A_BREAK);
  const open: Element[] = [];
  const scopes = [BOUND];
  let root: Element | undefined;
  let closed: Element | undefined;
  let attributes: Element['attributes'] | undefined;
  let prefixes = BOUND;
  let prefixed: [name: string, value: string][] | undefined;

  const resolve = (name: string, location: Location): [namespace: string, local: string] => {
    const colon = name.indexOf(':');
    const prefix = name.slice(0, colon);
    const namespace = prefixes[prefix];
    if (namespace !== undefined) return [namespace, name.slice(colon + 1)];
    throw refusal(location, `The prefix of ${quote(name)} is not declared. Add xmlns:${prefix}="…" here or above.`);
  };

  parser.on('attribute', ({ name, value }) => {
    usage.addValues(1, place);
    if (name === 'xmlns' || name.startsWith('xmlns:')) {
      if (prefixes === scopes[open.length]) prefixes = Object.create(prefixes) as Prefixes;
      prefixes[name.slice('xmlns:'.length)] = value.trim();
    } else if (name.includes(':')) (prefixed ??= []).push([name, value]);
    else if (name !== '__proto__') (attributes ??= {})[name] = value;
    else Object.defineProperty((attributes ??= {}), name, { value, enumerable: true, configurable: true });
  });
  parser.on('opentag', (tag) => {
    // No attribute value can hold a "<", so the last one is where the tag began.
    const location = locate(text.lastIndexOf('<', parser.position - 1));
    usage.addValues(1, (place = location));
    if (open.length >= mostDepth) throw refusal(location, tooDeep(mostDepth));
    let namespace = prefixes['']!;
    let { name } = tag;
    if (name.includes(':')) [namespace, name] = resolve(name, location);
    if (prefixed) {
      for (const [qualified, value] of prefixed) {
        const [own, local] = resolve(qualified, location);
        if (!IGNORED_NAMESPACES.includes(own))
          (attributes ??= {})[own === namespace ? local : `{${own}}${local}`] = value;
      }
    }
    const made: Element = {
      namespace,
      name,
      attributes: attributes ?? NO_ATTRIBUTES,
      children: NO_CHILDREN,
      text: '',
      location,
    };
    if (open.length === 0) root = made;
    else addChild(open[open.length - 1], made);
    open.push(made);
    scopes[open.length] = prefixes;
    attributes = undefined;
    prefixed = undefined;
  });
  parser.on('closetag', () => {
    closed = open.pop();
    prefixes = scopes[open.length];
    if (open.length === 1) onEntry?.(closed!, root!);
  });
  const addText = (more: string): void => {
    if (open.length === 0) return;
    const parent = open[open.length - 1];
    if (parent.children.length === 0 || !isBlank(more)) parent.text += more;
  };
  parser.on('text', addText);
  parser.on('cdata', addText);
  parser.on('error', ({ message }) => {
    const at = Math.max(0, Math.min(parser.position, text.length) - 1);
    const stray = strayAmpersand(text.slice(0, at + 1));
    if (stray !== undefined) throw refusal(locate(stray), 'This is not well-formed XML: write "&" as "&amp;".');
    // The parser closes the element that was open before it objects to the tag that does not match.
    const innermost = message.startsWith('unexpected close tag') ? closed : open.at(-1);
    throw refusal(locate(at), `This is not well-formed XML: ${explain(message, text, at, innermost)}`);
  });
  parser.write(withoutLateDeclaration(text)).close();
  return root!;
}

function addChild(parent: Element, child: Element): void {
  // A list that grows by `push` keeps room for 17, and most elements have one child.
  if (parent.children.length > 0) return void parent.children.push(child);
  parent.children = [child];
  if (isBlank(parent.text)) parent.text = '';
}

export function isBlank(text: string): boolean {
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    // Text that was pasted from a web page is indented with no-break spaces.
    if (code > 0x20 && code !== 0xa0) return false;
  }
  return true;
}

const UNPARSED_OR_AMPERSAND = /<!--.*?(?:-->|$)|<!\[CDATA\[.*?(?:\]\]>|$)|<[!?][^>]*|&(?!#?[\p{L}\p{N}_.:-]+;)/gsu;

/** The parser reads on from a bare "&" to the next ";", so its own complaint may be far from the cause. */
function strayAmpersand(text: string): number | undefined {
  for (const match of text.matchAll(UNPARSED_OR_AMPERSAND)) if (match[0] === '&') return match.index;
  return undefined;
}

function explain(message: string, text: string, at: number, innermost: Element | undefined): string {
  if (message.startsWith('undefined entity')) {
    const entity = text.slice(text.lastIndexOf('&', at), at + 1);
    return `the entity ${quote(entity)} is not one of XML's five built-in entities, and no other is expanded. Write its text instead.`;
  }
  if (!innermost || !message.includes(' tag')) return message;
  return `${message.replace(/\.?$/, '.')} Check the tags in <${innermost.name}>, from line ${innermost.location.line}.`;
}

/** A declaration after blank lines or comments is blanked out, which keeps every place as it was. */
function withoutLateDeclaration(text: string): string {
  let at = 0;
  for (;;) {
    while (at < text.length && isBlank(text[at])) at++;
    const end = text.startsWith('<!--', at) ? text.indexOf('-->', at + 4) : -1;
    if (end < 0) break;
    at = end + 3;
  }
  const end = at > 0 && /^<\?xml\s/.test(text.slice(at, at + 6)) ? text.indexOf('?>', at) + 2 : 0;
  return end <= at ? text : text.slice(0, at) + text.slice(at, end).replace(/[^\n]/g, ' ') + text.slice(end);
}
