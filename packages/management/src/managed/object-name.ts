const KEY = '[^:,=*?"\\n]+';
const VALUE = '"(?:[^"\\\\\\n]|\\\\["\\\\*?n])*"|[^:,="\\n]*';
const PROPERTY = new RegExp(`(?:(${KEY})=(${VALUE})|\\*)(,(?!$)|$)`, 'y');

/** A name such as `shop:type=Cache,name=prices`, whose properties have no order, or a pattern for such names. */
export class ObjectName {
  private constructor(
    readonly domain: string,
    /** As they were written. */
    readonly properties: ReadonlyMap<string, string>,
    /** Whether it is a pattern that allows further properties. */
    private readonly isOpen: boolean,
  ) {}

  /** Undefined for text that is neither a name nor a pattern. */
  static parse(text: string): ObjectName | undefined {
    const colon = text.indexOf(':');
    if (colon < 0 || text.includes('\n')) return undefined;
    const properties = new Map<string, string>();
    let isOpen = false;
    PROPERTY.lastIndex = colon + 1;
    do {
      const match = PROPERTY.exec(text);
      if (!match || properties.has(match[1])) return undefined;
      if (match[1] === undefined) isOpen = true;
      else properties.set(match[1], match[2]);
    } while (PROPERTY.lastIndex < text.length);
    return new ObjectName(text.slice(0, colon), properties, isOpen);
  }

  /** Any text, as the value of a property. */
  static quote(text: string): string {
    return /[:,="*?\n]/.test(text) ? `"${text.replace(/["\\*?]/g, '\\$&').replaceAll('\n', '\\n')}"` : text;
  }

  get isPattern(): boolean {
    return this.isOpen || [this.domain, ...this.properties.values()].some((part) => tokensOf(part).some(isWild));
  }

  /** What follows the colon. */
  propertyList(sorted = true): string {
    const keys = [...this.properties.keys()];
    return (sorted ? keys.sort() : keys).map((key) => `${key}=${this.properties.get(key)}`).join(',');
  }

  toString(sorted = true): string {
    return `${this.domain}:${this.propertyList(sorted)}`;
  }

  matches({ domain, properties }: ObjectName): boolean {
    if (!fits(this.domain, domain) || (!this.isOpen && properties.size !== this.properties.size)) return false;
    return [...this.properties].every(([key, value]) => properties.has(key) && fits(value, properties.get(key)!));
  }
}

const isWild = (token: string): boolean => token === '*' || token === '?';

/** Characters, of which an escape between quotes is one. */
function tokensOf(part: string): string[] {
  return part.startsWith('"') ? (part.match(/\\.|./gsu) ?? []) : [...part];
}

/** It goes back only to the latest star, so no pattern takes longer than the product of the lengths. */
function fits(pattern: string, text: string): boolean {
  const [wanted, given] = [tokensOf(pattern), tokensOf(text)];
  let [at, star, resume] = [0, -1, 0];
  for (let next = 0; next < given.length;) {
    if (wanted[at] === '*') [star, resume] = [at++, next];
    else if (wanted[at] === '?' || wanted[at] === given[next]) [at, next] = [at + 1, next + 1];
    else if (star >= 0) [at, next] = [star + 1, ++resume];
    else return false;
  }
  return wanted.slice(at).every((token) => token === '*');
}
