import { didYouMean } from '@microcontainer/core/spi';
import {
  MOST_TERMS,
  type AnnotationPattern,
  type Expression,
  type Formula,
  type Reference,
  type TypePattern,
} from './expression';
import { pointcutError } from './scanner';

/** A pointcut with each name replaced by what it stands for, and what that shows about it. */
export class Resolution {
  readonly expression: Expression;
  readonly text: string;
  readonly ignored: Set<string>;
  /** The argument of each `cflow` in it. */
  readonly flows: Expression[] = [];
  /** Whether it uses `bean(…)`, and so may match only some beans of a class. */
  usesBeanNames = false;
  /** Whether it picks classes by anything other than `*`. A class that it only excludes does not count. */
  namesTypes = false;
  /** The same for the names in `bean(…)`. */
  namesBeans = false;
  /** Whether it has a `get`, `set` or `field`, which also reach plain data. */
  picksFields = false;
  readonly annotations: AnnotationPattern[] = [];
  private size: number;
  /** Whether the term that is being resolved is under an odd number of `!`. */
  private isNegated = false;
  private readonly path: string[] = [];

  constructor(
    formula: Formula,
    private readonly named: ReadonlyMap<string, Formula>,
  ) {
    this.text = formula.text;
    this.size = formula.size;
    this.ignored = new Set(formula.ignored);
    this.expression = this.resolve(formula.expression);
  }

  private resolve(node: Expression): Expression {
    switch (node.is) {
      case 'reference':
        return this.follow(node);
      case 'and':
      case 'or':
        return { is: node.is, left: this.resolve(node.left), right: this.resolve(node.right) };
      case 'not': {
        this.isNegated = !this.isNegated;
        const of = this.resolve(node.of);
        this.isNegated = !this.isNegated;
        return { is: 'not', of };
      }
      case 'has':
      case 'cflow': {
        const of = this.resolve(node.of);
        if (node.is === 'cflow') this.flows.push(of);
        return { is: node.is, of };
      }
      case 'within':
        return { ...node, type: this.resolveType(node.type) };
      case 'selector': {
        const { member } = node;
        this.picksFields ||= !node.kinds.includes('method') && !node.kinds.includes('constructor');
        if (member?.is === 'annotated') this.annotations.push(member.annotation);
        const resolved = member?.is === 'declared' ? { ...member, by: this.resolveType(member.by) } : member;
        return { ...node, type: this.resolveType(node.type), member: resolved };
      }
      default:
        this.usesBeanNames ||= node.is === 'bean';
        this.namesBeans ||= node.is === 'bean' && node.glob.text !== '*' && !this.isNegated;
        if (node.is === 'annotated') this.annotations.push(node.annotation);
        return node;
    }
  }

  private resolveType(type: TypePattern): TypePattern {
    this.namesTypes ||= (type.is !== 'name' || type.glob.text !== '*') && !this.isNegated;
    if (type.is === 'annotated') this.annotations.push(type.annotation);
    if (type.is === 'instanceof') return { is: type.is, of: this.resolveType(type.of) };
    return type.is === 'typedef' ? { is: type.is, of: this.resolve(type.of) } : type;
  }

  private follow(reference: Reference): Expression {
    const { name } = reference;
    const formula = this.named.get(name);
    if (!formula) {
      const fix = `Deploy namedPointcut(name, …) with the aspect or before it. For a class, write within(${name}).`;
      throw pointcutError(reference, `No pointcut has this name. ${didYouMean(name, this.named.keys()) || fix}`);
    }
    if (this.path.includes(name)) {
      throw pointcutError(reference, `It is defined by itself: ${[...this.path, name].join(' → ')}.`);
    }
    if ((this.size += formula.size) > MOST_TERMS) {
      throw pointcutError(reference, `With its names written out, it has more than ${MOST_TERMS} terms. Split it.`);
    }
    for (const text of formula.ignored) this.ignored.add(text);
    this.path.push(name);
    const expression = this.resolve(formula.expression);
    this.path.pop();
    return expression;
  }
}
