import { didYouMean } from '@microcontainer/core/spi';
import { MOST_TERMS, type Expression, type Formula, type Place } from './expression';
import { Glob } from './glob';
import { pointcutError, Scanner } from './scanner';
import { SignatureParser } from './signature';

const DEEPEST = 100;
const NEED_A_COMPILER = new Map([
  ['call', 'execution(…)'],
  ['withincode', 'cflow(execution(…))'],
]);

/** Throws `MC_POINTCUT` for any text that is not a pointcut. */
export function parse(text: string): Formula {
  return new Parser(text).formula();
}

class Parser {
  private readonly scanner: Scanner;
  private readonly signatures: SignatureParser;
  private size = 0;
  private depth = 0;

  /** The function that parses the argument of each primitive. */
  private readonly primitives = new Map<string, () => Expression>([
    ['execution', () => this.signatures.callable()],
    ['construction', () => this.signatures.callable('constructor')],
    ['get', () => this.signatures.field(['get'])],
    ['set', () => this.signatures.field(['set'])],
    ['field', () => this.signatures.field(['get', 'set'])],
    ['all', () => ({ is: 'selector', kinds: ['constructor', 'method', 'get', 'set'], type: this.signatures.type() })],
    ['within', () => ({ is: 'within', type: this.signatures.type() })],
    ['has', () => ({ is: 'has', of: this.signatures.callable() })],
    ['hasfield', () => ({ is: 'has', of: this.signatures.field(['get', 'set']) })],
    ['bean', () => ({ is: 'bean', glob: new Glob(this.scanner.beanName()) })],
    ['cflow', () => ({ is: 'cflow', of: this.expression() })],
    // JBoss AOP's words for picking classes.
    ['class', () => ({ is: 'within', type: this.signatures.type() })],
    ['method', () => this.signatures.callable()],
    ['constructor', () => this.signatures.callable('constructor')],
  ]);

  constructor(text: string) {
    this.scanner = new Scanner(text);
    this.signatures = new SignatureParser(this.scanner);
  }

  formula(): Formula {
    const { scanner } = this;
    const expression = this.expression();
    if (!scanner.atEnd) throw scanner.expected('AND, OR or the end');
    const text = scanner.text.trim().replace(/\s+/g, ' ');
    return { expression, text, size: this.size, ignored: [...this.signatures.ignored] };
  }

  /** AND and OR have one precedence, and fold from left to right. */
  private expression(): Expression {
    let left = this.term();
    for (let is = this.operator(); is; is = this.operator()) left = { is, left, right: this.term() };
    return left;
  }

  private operator(): 'and' | 'or' | undefined {
    const { scanner } = this;
    if (scanner.take('&&')) return 'and';
    if (scanner.take('||')) return 'or';
    const word = scanner.nextWord.toLowerCase();
    if (word !== 'and' && word !== 'or') return undefined;
    scanner.word('an operator');
    return word;
  }

  private term(): Expression {
    const { place } = this.scanner;
    if (++this.size > MOST_TERMS) throw pointcutError(place, `It has more than ${MOST_TERMS} terms. Split it.`);
    if (++this.depth > DEEPEST) throw pointcutError(place, `It is nested more than ${DEEPEST} deep. Flatten it.`);
    const term = this.termAt(place);
    this.depth--;
    return term;
  }

  private termAt(place: Place): Expression {
    const { scanner } = this;
    if (scanner.take('!')) return { is: 'not', of: this.term() };
    if (scanner.take('@')) return { is: 'annotated', annotation: this.signatures.annotation() };
    if (scanner.take('(')) return this.closed(this.expression());
    const isName = !/\*|^(and|or)$/i.test(scanner.nextWord);
    if (!isName) throw scanner.expected('a pointcut, such as execution(* Class->method(..))');
    const name = scanner.word('a pointcut, such as execution(* Class->method(..))');
    if (!scanner.take('(')) return { is: 'reference', name, ...place };

    const primitive = this.primitives.get(name);
    if (primitive) return this.closed(primitive());
    const instead = NEED_A_COMPILER.get(name);
    if (instead) throw pointcutError(place, `${name}() needs a compiler that rewrites the callers. Use ${instead}.`);
    const known = [...this.primitives.keys()];
    const hint = didYouMean(name, known) || `The primitives are ${known.join(', ')}.`;
    throw pointcutError(place, `There is no such primitive. ${hint}`);
  }

  private closed(expression: Expression): Expression {
    this.scanner.expect(')');
    return expression;
  }
}
