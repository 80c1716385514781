import { KernelError } from '@microcontainer/core';
import type { Place } from './expression';

const SHOWN = 60;

/** An error that quotes the pointcut and points at the place. Its `column` counts from 1, through line breaks. */
export function pointcutError({ text, at }: Place, fact: string): KernelError {
  const from = Math.max(0, at - SHOWN);
  const lead = from > 0 ? '…' : '';
  const excerpt = text.slice(from, at + SHOWN).replace(/[\s\p{C}]/gu, (unseen) => ' '.repeat(unseen.length));
  const caret = ' '.repeat(lead.length + at - from);
  const message = `Bad pointcut at column ${at + 1}: ${fact}\n  ${lead}${excerpt}\n  ${caret}^`;
  return Object.assign(new KernelError('MC_POINTCUT', message), { column: at + 1 });
}

const SPACE = /\s*/y;
/** Limits the time that matching a name can take. */
const LONGEST = 1000;
const WORD = new RegExp(`[\\p{ID_Continue}$*.]{0,${LONGEST + 1}}`, 'uy');
const BEAN_NAME = /[^()]*/y;

/** Reads the text of a pointcut from left to right. Its position is always the start of a token. */
export class Scanner {
  at = 0;

  constructor(readonly text: string) {
    this.skip(0);
  }

  get place(): Place {
    return { text: this.text, at: this.at };
  }

  get atEnd(): boolean {
    return this.at === this.text.length;
  }

  /** The name or wildcard that comes next, or ''. */
  get nextWord(): string {
    return this.peek(WORD);
  }

  sees(token: string): boolean {
    return this.text.startsWith(token, this.at);
  }

  take(token: string): boolean {
    const found = this.sees(token);
    if (found) this.skip(token.length);
    return found;
  }

  expect(token: string): void {
    if (!this.take(token)) throw this.expected(`"${token}"`);
  }

  /** @param what - For the message, if there is none. */
  word(what: string): string {
    return this.read(this.nextWord, what);
  }

  /** Bean names are free text. */
  beanName(): string {
    return this.read(this.peek(BEAN_NAME).trimEnd(), "a bean's name");
  }

  expected(what: string): KernelError {
    const next = this.nextWord.slice(0, SHOWN) || [...this.text.slice(this.at, this.at + 2)][0];
    return pointcutError(this.place, `Expected ${what}, and found ${this.atEnd ? 'the end' : JSON.stringify(next)}.`);
  }

  private read(token: string, what: string): string {
    if (token === '') throw this.expected(what);
    if (token.length > LONGEST) throw pointcutError(this.place, `This name has more than ${LONGEST} characters.`);
    this.skip(token.length);
    return token;
  }

  private peek(pattern: RegExp): string {
    pattern.lastIndex = this.at;
    return pattern.exec(this.text)![0];
  }

  private skip(length: number): void {
    this.at += length;
    this.at += this.peek(SPACE).length;
  }
}
