// Outlines a module from its masked source. That is twenty times as quick as parsing it, and gives up where it is unsure.
import { endOf, isInWord, isMember, pastCloser, previous } from './mask';
import { importKeywordAt, Outline, type Edit } from './outline';

const NAME = String.raw`[A-Za-z_$][\w$]*`;
const END = String.raw`(?![\w$])`;
const LIST = String.raw`\{([^}]*)\}`;
const FROM = String.raw`(?<![\w$])from\s*`;
/** Its groups are the string, and the attributes after it. */
const SPECIFIER = String.raw`(" *")(\s*with\s*\{[^}]*\}|[ \t]*assert\s*\{[^}]*\}|)`;

const sticky = (pattern: string): RegExp => new RegExp(pattern, 'y');
const IMPORT = sticky(String.raw`\s*(?:(?:(${NAME})\s*,?\s*)?(?:\*\s*as\s+(${NAME})|${LIST})?\s*${FROM})?${SPECIFIER}`);
const EXPORT_ALL = sticky(String.raw`\s*\*\s*(?:as\s+(${NAME})\s*)?${FROM}${SPECIFIER}`);
const EXPORT_LIST = sticky(String.raw`\s*${LIST}(?:\s*from\s*${SPECIFIER})?`);
const EXPORT_DEFAULT = sticky(String.raw`\s+default${END}`);
const DECLARATION = sticky(
  String.raw`\s*(?:(?:async[ \t]+)?(function)${END}\s*\*?|class${END})\s*(?!extends${END})(${NAME})?`,
);
const VARIABLES = sticky(String.raw`\s+(const|let|var)${END}`);
const VARIABLE = sticky(String.raw`\s*(${NAME})`);
const NEXT_STATEMENT = sticky(String.raw`\s*(?:(?:export|const|let|var)${END}|$)`);
const ITEM = sticky(String.raw`(\s*)(${NAME}|" *")(?:(\s+as\s+)(${NAME}|" *"))?\s*(?:,|(?=\}))`);
const NEXT = /\s*\S/y;

function matchAt(pattern: RegExp, masked: string, at: number): RegExpExecArray | null {
  pattern.lastIndex = at;
  return pattern.exec(masked);
}

/** The places where a pattern of words matches a whole word that is no member. */
export function placesOf(words: RegExp, masked: string): number[] {
  const places: number[] = [];
  for (const { index } of masked.matchAll(words)) {
    if (!isInWord(masked.charAt(index - 1)) && !isMember(masked, index)) places.push(index);
  }
  return places;
}

export function usesOf(names: readonly string[], masked: string): number[] {
  return placesOf(new RegExp(`(?:${names.join('|').replaceAll('$', '\\$')})(?![\\w$])`, 'g'), masked);
}

/** Whether the word that ends at `end` names a property or a method. It is undefined where that is not sure. */
function isKey(masked: string, end: number): boolean | undefined {
  const next = endOf(NEXT, masked, end) - 1;
  if (masked[next] !== '(') return ':=;}'.includes(masked[next]);
  const past = pastCloser(masked, next);
  const after = endOf(NEXT, masked, past) - 1;
  return masked[after] === '{' && (!/[\r\n]/.test(masked.slice(past, after)) || undefined);
}

/** The edits for each `import()` of a script, or undefined. */
export function skimScript(masked: string): Edit[] | undefined {
  const places = placesOf(/import(?=\s*\()/g, masked).map((at) => [at, isKey(masked, at + 6)] as const);
  if (places.some(([, key]) => key === undefined)) return undefined;
  return places.flatMap(([at, key]) => (key ? [] : [importKeywordAt(at)]));
}

/** Each method that takes in a statement says whether it understood it. */
class Skimmer {
  readonly outline: Outline;
  /** Where the last clause of imports or exports ends. */
  private done = 0;

  constructor(
    private readonly source: string,
    private readonly masked: string,
  ) {
    this.outline = new Outline(source);
  }

  keyword(start: number): boolean {
    const { masked } = this;
    const end = start + 6;
    const key = start < this.done || isKey(masked, end);
    if (key !== false) return key === true;
    if (masked[start] === 'e') return this.exportClause(start, end) ?? this.exportDeclaration(start, end);
    if (!'(.'.includes(masked[endOf(NEXT, masked, end) - 1])) return this.importClause(start, end);
    this.outline.edits.push(importKeywordAt(start));
    return true;
  }

  private importClause(start: number, at: number): boolean {
    const [whole, first, namespace, list, string, attributes] = matchAt(IMPORT, this.masked, at) ?? [];
    const specifier = whole && this.request(start, at + whole.length, string, attributes);
    const items = list ? this.itemsAfter(at) : [];
    if (!specifier || !items) return false;
    const { imports } = this.outline;
    const size = imports.size + items.length + Number(!!first) + Number(!!namespace);
    if (first) imports.set(first, { specifier, name: 'default' });
    if (namespace) imports.set(namespace, { specifier, name: undefined });
    for (const [name, local] of items) imports.set(local, { specifier, name });
    return imports.size === size;
  }

  private exportClause(start: number, at: number): boolean | undefined {
    const all = matchAt(EXPORT_ALL, this.masked, at);
    const [whole, inside, string, attributes] = all ?? matchAt(EXPORT_LIST, this.masked, at) ?? [];
    if (!whole) return undefined;
    const specifier = this.request(start, at + whole.length, string, attributes);
    if (string && !specifier) return false;
    if (all) return inside ? this.add(inside, { specifier, name: undefined }) : this.outline.stars.push(specifier) > 0;
    return !!this.itemsAfter(at)?.every(([name, as]) => this.add(as, string ? { specifier, name } : name));
  }

  private exportDeclaration(start: number, at: number): boolean {
    const { masked, outline } = this;
    const [keyword, kind] = matchAt(VARIABLES, masked, at) ?? [];
    if (keyword) {
      const names = variablesAt(masked, at + keyword.length);
      outline.blank(start, at);
      if (kind === 'const') for (const name of names ?? []) outline.kinds.set(name, kind);
      return !!names?.every((name) => this.add(name, name));
    }

    const end = Math.max(at, endOf(EXPORT_DEFAULT, masked, at));
    const [head, isFunction, name] = matchAt(DECLARATION, masked, end) ?? [];
    if (name || isFunction) outline.blank(start, end);
    if (name && isFunction) outline.kinds.set(name, 'function');
    if (name) return this.add(end > at ? 'default' : name, name);
    if (end === at || outline.exports.has('default')) return false;
    if (isFunction) outline.defaultFunction(end + head!.length);
    else if (!head) outline.defaultValue(start, end);
    else {
      const body = masked.indexOf('{', end);
      if (!/^(extends\s+(?!class|function)[\w$.]+\s*)?$/.test(masked.slice(end + head.length, body))) return false;
      outline.defaultValue(start, end, pastCloser(masked, body));
    }
    return true;
  }

  /** The pairs in the next `{ a as b, c, d as "e" }`. */
  private itemsAfter(start: number): [string, string][] | undefined {
    const { masked, source } = this;
    const items: [string, string][] = [];
    const nameAt = (at: number, text: string): string =>
      text[0] === '"' ? source.slice(at + 1, at + text.length - 1) : text;
    let at = masked.indexOf('{', start) + 1;
    for (let item; (item = matchAt(ITEM, masked, at)); at += item[0].length) {
      const first = nameAt(at + item[1].length, item[2]);
      items.push([first, item[4] ? nameAt(at + item[1].length + item[2].length + item[3].length, item[4]) : first]);
      if (items.at(-1)!.join().includes('\\')) return undefined;
    }
    return masked[endOf(NEXT, masked, at) - 1] === '}' ? items : undefined;
  }

  /** Takes out a whole clause, and gives its specifier. That is empty if there is none, or if it has an escape. */
  private request(start: number, end: number, string = '', attributes = ''): string {
    this.outline.blank(start, (this.done = end));
    const last = end - attributes.length - 1;
    const specifier = this.source.slice(last - string.length + 2, last);
    if (specifier === '' || specifier.includes('\\')) return '';
    this.outline.requests.add(specifier);
    return specifier;
  }

  private add(...[name, meaning]: Parameters<Outline['exports']['set']>): boolean {
    const { exports } = this.outline;
    return exports.size < exports.set(name, meaning).size;
  }
}

const IN_DECLARATION = /[([{,;\r\n]/g;

/** The names in `a = 1, b = 2`. A line break may have ended the declaration, so a comma after one is not sure. */
export function variablesAt(masked: string, start: number): string[] | undefined {
  const names: string[] = [];
  let mayBeOver = false;
  for (
    let at = start, char = ',';
    at >= 0 && char !== ';';
    char = masked[(at = endOf(IN_DECLARATION, masked, at)) - 1]
  ) {
    if (char === ',') {
      const [whole, name] = matchAt(VARIABLE, masked, at) ?? [];
      if (mayBeOver || !whole) return undefined;
      names.push(name);
      at += whole.length;
    } else if (char > ' ') at = pastCloser(masked, at - 1);
    else if (!'=.?:&|'.includes(masked[previous(masked, at)])) {
      if (endOf(NEXT_STATEMENT, masked, at) >= 0) break;
      mayBeOver = true;
    }
  }
  return names;
}

/** It takes the module for one that has no top-level `await`. */
export function skimModule(source: string, masked: string): Outline | undefined {
  const skimmer = new Skimmer(source, masked);
  const places = placesOf(/(?:im|ex)port(?![\w$])/g, masked);
  return places.every((at) => skimmer.keyword(at)) ? skimmer.outline : undefined;
}
