// Blanks out all of a source that is not code, so that regular expressions can search the rest.

const SPECIAL = /[/"'`\\\x80-\uffff]/g;
const SPECIAL_IN_TEMPLATE = /[/"'`\\\x80-\uffff{}]/g;
const LINE = /.*/y;
const BLOCK = /\*[^*]*\*+(?:[^/*][^*]*\*+)*\//y;
const BLOCK_IN_ONE_LINE = /\*.*?\*\//y;
const DOUBLE_QUOTED = /[^"\\\n]*(?:\\[^][^"\\\n]*)*"/y;
const SINGLE_QUOTED = /[^'\\\n]*(?:\\[^][^'\\\n]*)*'/y;
const TEMPLATE_TEXT = /[^`\\$]*(?:(?:\\[^]|\$(?!\{))[^`\\$]*)*(?:`|\$\{)/y;
const REGEXP = /(?:[^/\\[\n]|\\.|\[(?:[^\]\\\n]|\\.)*\])+\/\w*/y;
const FLAT = String.raw`[^()[\]{}]*`;
const around = (inner: string): string => String.raw`${FLAT}(?:[([{]${inner}[)\]}]${FLAT})*`;
/** Up to a bracket, past the pairs that are not deeply nested. */
const BRACKET = new RegExp(String.raw`${around(around(FLAT))}(?:[()[\]{}]|$)`, 'y');
/** The keywords that an expression may follow. */
export const BEFORE_EXPRESSION =
  /^(?:await|case|default|delete|do|else|extends|in|instanceof|new|of|return|throw|typeof|void|yield)$/;
const WORD_CHARACTERS = 'abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_$';
const [SPACE, NEWLINE, QUOTE, OPEN, CLOSE] = Buffer.from(' \n"()');

/** A masked source, or the start of one. */
interface Text {
  charAt(at: number): string;
}

/** Where a sticky or global pattern ends its match, or -1. */
export function endOf(pattern: RegExp, text: string, start: number): number {
  pattern.lastIndex = start;
  return pattern.test(text) ? pattern.lastIndex : -1;
}

/** The place of the last character before `at` that is not white space, or -1. */
export function previous(text: Text, at: number): number {
  let place = at - 1;
  while (place >= 0 && text.charAt(place) <= ' ') place--;
  return place;
}

/** Whether what begins at `at` follows the dot or hash of a member. */
export function isMember(text: Text, at: number): boolean {
  const place = previous(text, at);
  return text.charAt(place) === '#' || (text.charAt(place) === '.' && text.charAt(place - 1) !== '.');
}

export function isInWord(char: string): boolean {
  return char !== '' && WORD_CHARACTERS.includes(char);
}

/** The word that is last before `at`. That of a member begins with a dot, so that it is never taken for a keyword. */
export function wordBefore(text: Text, at: number): string {
  let word = '';
  let place = previous(text, at);
  for (; isInWord(text.charAt(place)); place--) word = text.charAt(place) + word;
  return word && isMember(text, place + 1) ? `.${word}` : word;
}

/** The place of the innermost bracket that is open at `at`, or -1. */
export function openerAround(text: Text, at: number): number {
  for (let place = at - 1, depth = 0; place >= 0; place--) {
    const char = text.charAt(place);
    if (char === ')' || char === ']' || char === '}') depth++;
    else if ((char === '(' || char === '[' || char === '{') && depth-- === 0) return place;
  }
  return -1;
}

/** The place after the bracket that closes the one at `at`. */
export function pastCloser(masked: string, at: number): number {
  BRACKET.lastIndex = at + 1;
  for (let depth = 1; BRACKET.test(masked) && BRACKET.lastIndex < masked.length;) {
    const char = masked[BRACKET.lastIndex - 1];
    depth += char === '(' || char === '[' || char === '{' ? 1 : -1;
    if (depth === 0) return BRACKET.lastIndex;
  }
  return masked.length;
}

/** Whether the slash at `at` begins a regular expression. It is undefined where only a parser could tell. */
function beginsRegExp(text: Text, at: number): boolean | undefined {
  const place = previous(text, at);
  const char = text.charAt(place);
  if (char === ')') return /^(?:await|for|if|while|with)$/.test(wordBefore(text, openerAround(text, place)));
  if (char === ']' || char === '"' || (char === '.' && text.charAt(place - 1) !== '.')) return false;
  if (char === '}' || ((char === '+' || char === '-') && text.charAt(place - 1) === char)) return undefined;
  const word = wordBefore(text, at);
  return word === 'of' ? undefined : word === '' || BEFORE_EXPRESSION.test(word);
}

/** Each method that takes in a token gives the place after it, or -1 to give up. */
class Masker implements Text {
  private readonly buffer: Buffer;
  private readonly bytes: Uint8Array;
  /** For each `${` that is open, how many braces are open inside it. */
  private readonly braces: number[] = [];

  constructor(private readonly source: string) {
    const buffer = (this.buffer = Buffer.from(source, 'latin1'));
    this.bytes = new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.length);
  }

  charAt(at: number): string {
    return at < 0 ? '' : String.fromCharCode(this.bytes[at]);
  }

  run(): string | undefined {
    const { source, braces } = this;
    for (let at = source.startsWith('#!') ? this.blank(0, LINE, SPACE, SPACE) : 0; at >= 0;) {
      at = endOf(braces.length > 0 ? SPECIAL_IN_TEMPLATE : SPECIAL, source, at) - 1;
      if (at < 0) return this.buffer.toString('latin1');
      const char = source[at];
      if (char === '"' || char === "'") at = this.blank(at, char === '"' ? DOUBLE_QUOTED : SINGLE_QUOTED, QUOTE, QUOTE);
      else if (char === '/') at = this.slash(at);
      else at = char === '`' ? this.templateText(at, QUOTE) : char === '{' || char === '}' ? this.brace(at) : -1;
    }
    return undefined;
  }

  private blank(start: number, rest: RegExp, first: number, last: number): number {
    const end = endOf(rest, this.source, start + 1);
    if (end < 0) return end;
    this.bytes.fill(SPACE, start, end);
    this.bytes[start] = first;
    this.bytes[end - 1] = last;
    return end;
  }

  private slash(at: number): number {
    const { source } = this;
    if (source[at + 1] === '/') return this.blank(at, LINE, SPACE, SPACE);
    if (source[at + 1] === '*') {
      // A comment that holds a line break may end a statement.
      return this.blank(at, BLOCK, endOf(BLOCK_IN_ONE_LINE, source, at + 1) < 0 ? NEWLINE : SPACE, SPACE);
    }
    const isRegExp = beginsRegExp(this, at);
    if (isRegExp) return this.blank(at, REGEXP, QUOTE, QUOTE);
    return isRegExp === false || endOf(REGEXP, source, at + 1) < 0 ? at + 1 : -1;
  }

  private templateText(at: number, first: number): number {
    const end = this.blank(at, TEMPLATE_TEXT, first, QUOTE);
    if (this.source[end - 1] !== '{') return end;
    this.braces.push(0);
    this.bytes[end - 1] = OPEN;
    return end;
  }

  private brace(at: number): number {
    const open = this.braces.pop()! + (this.source[at] === '{' ? 1 : -1);
    if (open < 0) return this.templateText(at, CLOSE);
    this.braces.push(open);
    return at + 1;
  }
}

/**
 * The source with each character where it was, but with comments as spaces, strings and regular expressions as `"  "`,
 * and templates as `"  (code)  "`. It is undefined where that is not sure, and for code that is not ASCII.
 */
export function mask(source: string): string | undefined {
  return new Masker(source).run();
}
