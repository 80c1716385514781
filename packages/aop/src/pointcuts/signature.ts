// The arguments of the primitives: patterns for types, methods, constructors and fields.
import type { Expression, JoinPointKind, MemberPattern, Selector, TypePattern } from './expression';
import { Glob } from './glob';
import { pointcutError, type Scanner } from './scanner';

/** Whether each member that can be advised has the modifier. */
const MODIFIERS = new Map([
  ['public', true],
  ...['private', 'protected', 'static', 'abstract', 'final', 'native', 'synchronized', 'transient'].map(
    (modifier) => [modifier, false] as const,
  ),
]);

interface Modifiers {
  async: boolean | undefined;
  possible: boolean;
}

export class SignatureParser {
  /** The text of each named type that cannot be checked at run time. */
  readonly ignored = new Set<string>();

  constructor(private readonly scanner: Scanner) {}

  type(): TypePattern {
    const { scanner } = this;
    if (!this.takesBrace('$instanceof')) return this.simpleType();
    const of = this.simpleType();
    scanner.expect('}');
    return { is: 'instanceof', of };
  }

  /** A method or a constructor, or with `only` one of them. */
  callable(only?: 'constructor'): Expression {
    const { scanner } = this;
    const { async, possible } = this.modifiers();
    const owner = this.owner();
    const { place } = scanner;
    const member = this.member();
    const isNew = member.is === 'name' && member.glob.text === 'new';
    if (only && !isNew && member.is !== 'annotated') throw pointcutError(place, 'A constructor is written "new".');
    const parameters = this.parameters();
    if (scanner.nextWord === 'throws' && scanner.take('throws')) {
      do this.ignoredType();
      while (scanner.take(','));
    }
    if (!possible) return { is: 'never' };
    if (!only && !isNew) return { is: 'selector', kinds: ['method'], type: owner, member, parameters, async };
    const selector: Selector = { is: 'selector', kinds: ['constructor'], type: owner, parameters, async };
    // A constructor has no annotations of its own, so those of its class are used.
    return member.is === 'annotated' ? { is: 'and', left: selector, right: { is: 'within', type: member } } : selector;
  }

  field(kinds: readonly JoinPointKind[]): Expression {
    const { async, possible } = this.modifiers();
    const type = this.owner();
    const member = this.member();
    return possible ? { is: 'selector', kinds, type, member, async } : { is: 'never' };
  }

  private modifiers(): Modifiers {
    const { scanner } = this;
    const modifiers: Modifiers = { async: undefined, possible: true };
    for (;;) {
      const { place } = scanner;
      const negated = scanner.take('!');
      const word = scanner.nextWord;
      if (word !== 'async' && !MODIFIERS.has(word)) {
        if (negated) throw scanner.expected('a modifier');
        return modifiers;
      }
      if (!negated && (word === 'private' || word === 'protected')) {
        const fix = 'Pick such members by name, or with an annotation.';
        throw pointcutError(place, `A running program cannot tell which members are ${word}. ${fix}`);
      }
      scanner.take(word);
      if (word === 'async') modifiers.async = !negated;
      else modifiers.possible &&= MODIFIERS.get(word) !== negated;
    }
  }

  /** The class before the arrow. A return type or a field's type may come first. */
  private owner(): TypePattern {
    const { scanner } = this;
    const start = scanner.at;
    const first = this.type();
    if (scanner.take('->')) return first;
    this.ignoreFrom(start);
    if (scanner.sees('(') || scanner.sees(')')) throw scanner.expected('"->", as in * Class->member');
    const owner = this.type();
    if (!scanner.take('->')) throw scanner.expected('"->", as in * Class->member');
    return owner;
  }

  private simpleType(): TypePattern {
    const { scanner } = this;
    if (scanner.take('@')) return { is: 'annotated', annotation: this.annotation() };
    if (this.takesBrace('$typedef')) {
      const { place } = scanner;
      const name = scanner.word('the name of a pointcut');
      scanner.expect('}');
      return { is: 'typedef', of: { is: 'reference', name, ...place } };
    }
    const name = scanner.word('a type');
    return name.endsWith('..')
      ? { is: 'package', glob: new Glob(name.slice(0, -2)) }
      : { is: 'name', glob: new Glob(name) };
  }

  /** The name after an `@`. */
  annotation(): string {
    const { place } = this.scanner;
    const name = this.scanner.word("an annotation's name");
    if (name.includes('*')) throw pointcutError(place, "An annotation's name takes no wildcard.");
    return name;
  }

  private member(): MemberPattern {
    const { scanner } = this;
    if (scanner.take('@')) return { is: 'annotated', annotation: this.annotation() };
    if (scanner.sees('#')) throw pointcutError(scanner.place, 'A #private member cannot be advised.');
    const orInherited = this.takesBrace('$implements');
    if (!orInherited && !this.takesBrace('$implementing')) {
      return { is: 'name', glob: new Glob(scanner.word("a member's name")) };
    }
    const by = this.simpleType();
    scanner.expect('}');
    return { is: 'declared', by, orInherited };
  }

  private parameters(): Selector['parameters'] {
    const { scanner } = this;
    const parameters = { count: 0, orMore: false };
    if (!scanner.take('(')) throw scanner.expected('a list of parameters, such as (..)');
    if (scanner.take(')')) return parameters;
    do {
      if (scanner.nextWord === '..') parameters.orMore = scanner.take('..');
      else {
        this.ignoredType();
        parameters.count++;
      }
    } while (scanner.take(','));
    scanner.expect(')');
    return parameters;
  }

  private ignoredType(): void {
    const start = this.scanner.at;
    this.type();
    this.ignoreFrom(start);
  }

  /** Ends a type that began at `start`, and notes that it is ignored. */
  private ignoreFrom(start: number): void {
    const { scanner } = this;
    while (scanner.take('[')) scanner.expect(']');
    const text = scanner.text.slice(start, scanner.at).trim();
    if (text !== '*') this.ignored.add(text);
  }

  private takesBrace(keyword: string): boolean {
    const { scanner } = this;
    if (scanner.nextWord !== keyword) return false;
    scanner.take(keyword);
    scanner.expect('{');
    return true;
  }
}
