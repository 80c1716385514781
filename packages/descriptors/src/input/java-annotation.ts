import type { XmlElement } from './element';
import { quote } from './faults';
import { numberOf } from './numbers';

/** An annotation as Java writes it. A lone value has the name `value`. */
export interface JavaAnnotation {
  readonly kind: 'annotation';
  readonly name: string;
  readonly values: ReadonlyMap<string, JavaValue>;
}

export type JavaValue =
  | JavaAnnotation
  | { readonly kind: 'constant'; readonly value: unknown }
  /** `bare` is a placeholder with no quotes around it. */
  | { readonly kind: 'string' | 'bare' | 'class'; readonly text: string }
  | { readonly kind: 'array'; readonly items: readonly JavaValue[] };

const NAME = /[\p{L}_$][\p{L}\p{N}_$.]*(?:\[\][.\w[\]]*)?/uy;
const NUMBER = /[+-]?(?:0x[\da-f_]+|0b[01_]+|(?:\d[\d_]*(?:\.[\d_]*)?|\.\d+)(?:e[+-]?\d+)?)[lfd]?/iy;
const PLACEHOLDER = /\$\{(?:[^{}]|\{[^{}]*\})*\}|\$\{[^}]*\}/y;
const SPACE = /\s*/y;
const ESCAPES: Record<string, string | undefined> = { n: '\n', t: '\t', r: '\r', b: '\b', f: '\f', s: ' ' };
const CONSTANTS = new Map<string, unknown>([
  ['true', true],
  ['false', false],
  ['null', null],
]);
const MOST_DEPTH = 50;

/**
 * Reads an `annotation` element: its text, or the `name` and `attribute`s that the older schema has instead.
 * It throws a `SyntaxError` that says what was expected.
 */
export function annotationIn({ attributes: { name }, children, text }: XmlElement): JavaAnnotation {
  if (name ? text.trim() : children.length > 0) {
    throw new SyntaxError('An annotation is either text, or a "name" with <attribute> elements.');
  }
  if (!name) return parse(text);
  const values = new Map<string, JavaValue>();
  for (const { attributes } of children) values.set(attributes.name!, { kind: 'string', text: attributes.value ?? '' });
  return { kind: 'annotation', name, values };
}

function parse(text: string): JavaAnnotation {
  const reader = new Reader(text);
  reader.expect('@');
  const annotation = reader.annotation(0);
  reader.take(';');
  reader.expectEnd();
  return annotation;
}

class Reader {
  private at = 0;

  constructor(private readonly text: string) {}

  annotation(depth: number): JavaAnnotation {
    const name = this.match(NAME) ?? this.fail('a name');
    const values = new Map<string, JavaValue>();
    if (this.take('(')) {
      this.each(')', () => {
        const start = this.at;
        const member = this.match(NAME);
        const isNamed = member !== undefined && this.take('=');
        if (!isNamed) this.at = start;
        if (!isNamed && values.size > 0) this.fail('a name and "="');
        values.set(isNamed ? member : 'value', this.value(depth + 1));
      });
    }
    return { kind: 'annotation', name, values };
  }

  take(sign: string): boolean {
    this.match(SPACE);
    if (this.text[this.at] !== sign) return false;
    this.at++;
    return true;
  }

  expect(sign: string): void {
    if (!this.take(sign)) this.fail(`"${sign}"`);
  }

  expectEnd(): void {
    this.match(SPACE);
    if (this.at < this.text.length) this.fail('the end');
  }

  private value(depth: number): JavaValue {
    if (depth > MOST_DEPTH) this.fail(`at most ${MOST_DEPTH} levels of nesting`);
    if (this.take('@')) return this.annotation(depth);
    if (this.take('{')) {
      const items: JavaValue[] = [];
      this.each('}', () => items.push(this.value(depth + 1)));
      return { kind: 'array', items };
    }
    let text = this.string();
    if (text !== undefined) {
      while (this.take('+')) text += this.string() ?? this.fail('a string');
      return { kind: 'string', text };
    }
    if ((text = this.match(PLACEHOLDER))) return { kind: 'bare', text };
    if ((text = this.match(NUMBER))) return { kind: 'constant', value: this.number(text) };
    const name = this.match(NAME) ?? this.fail('a value');
    if (name.endsWith('.class')) return { kind: 'class', text: name.slice(0, -'.class'.length) };
    // What is left is the constant of an enum, which has only its name here.
    return { kind: 'constant', value: CONSTANTS.has(name) ? CONSTANTS.get(name) : name.split('.').at(-1) };
  }

  /** A `long` that a number cannot hold becomes a bigint. */
  private number(text: string): number | bigint {
    const digits = text.replace(/^[+-]|_/g, '').replace(/0x/i.test(text) ? /l$/i : /[lfd]$/i, '');
    const isWhole = /^(0[xb].*|\d+)$/i.test(digits) && !/^[^x]*[fd]$/i.test(text);
    const isNegative = text.startsWith('-');
    if (isWhole && !Number.isSafeInteger(Number(digits))) return isNegative ? -BigInt(digits) : BigInt(digits);
    const number = isWhole ? Number(digits) : numberOf(digits);
    if (number === undefined) throw new SyntaxError(`A number cannot hold ${quote(text)}. Put it in quotes.`);
    return isNegative ? -number : number;
  }

  private string(): string | undefined {
    const mark = ['"', "'"].find((sign) => this.take(sign));
    if (!mark) return undefined;
    const start = this.at;
    for (; this.text[this.at] !== mark; this.at += this.text[this.at] === '\\' ? 2 : 1) {
      if (this.at >= this.text.length) this.fail(`a closing ${mark}`);
    }
    return this.text
      .slice(start, this.at++)
      .replace(/\\(u[\da-fA-F]{4}|[^])/g, (_, code: string) =>
        code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
      );
  }

  private each(end: string, read: () => unknown): void {
    while (!this.take(end)) {
      read();
      if (this.take(',')) continue;
      if (!this.take(end)) this.fail(`"," or "${end}"`);
      return;
    }
  }

  private match(pattern: RegExp): string | undefined {
    if (pattern !== SPACE) this.match(SPACE);
    pattern.lastIndex = this.at;
    const found = pattern.exec(this.text)?.[0];
    this.at += found?.length ?? 0;
    return found;
  }

  private fail(expected: string): never {
    const rest = this.text.slice(this.at, this.at + 30).trim();
    throw new SyntaxError(`The annotation needs ${expected} ${rest ? `before ${quote(rest)}` : 'at its end'}.`);
  }
}
