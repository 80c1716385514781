import type { Class } from '@microcontainer/core';
import { factsOf, labelOf, type AnnotationUse } from '@microcontainer/core/spi';
import { isConstructor } from '../arguments';
import type { Expression, MemberPattern, Selector, TypePattern } from './expression';
import { Glob } from './glob';
import { chainOf, isPlain, type JoinPoint } from './join-points';
import { isUseOf, type Subject } from './subject';

/** Tells whether the present call is inside one that the argument of a `cflow` matches. */
export type FlowTest = (flow: Expression) => boolean;
/** Known now, or only at each call. */
export type Applicability = boolean | ((isInside: FlowTest) => boolean);

/** What is asked about: one join point, the class as a whole, or members that are not known yet. */
type MatchTarget = JoinPoint | 'class' | 'any member' | 'any field';

const UNKNOWN: Applicability = () => true;
/** The language itself calls these, so a pointcut matches them only by their exact name. */
const RESERVED: ReadonlySet<unknown> = new Set(['toString', 'valueOf', 'toJSON', 'then']);

/** Matches resolved expressions against one subject. */
export class Matcher {
  /** Whether a matching term has selected the join point explicitly. A filter such as `within` does not. */
  private picked = false;
  private classResults: Map<Expression, boolean> | undefined = undefined;

  /** @param beanNames - What `bean(…)` is matched against. */
  constructor(
    private readonly subject: Subject,
    private readonly beanNames: () => readonly string[],
  ) {}

  /** Terms that only filter, such as `within` and negations, match ordinary methods. Other join points must be selected explicitly. */
  at(expression: Expression, point: JoinPoint): Applicability {
    this.picked = false;
    const applicability = this.evaluate(expression, point);
    return (point.kind === 'method' && !isReserved(point)) || this.picked ? applicability : false;
  }

  /** Whether it matches the class, or any of its members. */
  selects(expression: Expression): boolean {
    const known = (this.classResults ??= new Map<Expression, boolean>());
    if (!known.has(expression)) {
      const { picked } = this;
      known.set(expression, this.evaluate(expression, 'class') !== false);
      this.picked = picked;
    }
    return known.get(expression)!;
  }

  /** False only where no join point can match. It does not list the members, so it rules most classes out cheaply. */
  mayMatch(expression: Expression, among: 'any member' | 'any field'): boolean {
    return this.evaluate(expression, among) !== false;
  }

  private evaluate(node: Expression, target: MatchTarget): Applicability {
    const { picked } = this;
    const applicability = this.evaluateNode(node, target);
    if (applicability === false || node.is === 'not') this.picked = picked;
    return applicability;
  }

  private evaluateNode(node: Expression, target: MatchTarget): Applicability {
    switch (node.is) {
      case 'and': {
        const left = this.evaluate(node.left, target);
        return left && both(left, this.evaluate(node.right, target));
      }
      case 'or':
        return either(this.evaluate(node.left, target), this.evaluate(node.right, target));
      case 'not':
        return not(this.evaluate(node.of, target));
      case 'cflow':
        return (isInside) => isInside(node.of);
      case 'has':
        return this.selects(node.of);
      case 'within':
        return this.isType(node.type);
      case 'bean':
        return this.beanNames().some((name) => node.glob.matches(name));
      case 'annotated':
        return this.annotated(node, target);
      case 'selector':
        return this.isType(node.type) && this.selected(node, target);
      default:
        return false;
    }
  }

  private annotated({ annotation }: Expression & { is: 'annotated' }, target: MatchTarget): Applicability {
    const { subject } = this;
    if (typeof target === 'string') {
      const isUsed = subject.annotations.some((use) => isUseOf(annotation, use));
      return isUsed && (target === 'class' || UNKNOWN);
    }
    if (target.kind === 'constructor' || !subject.use(annotation, target.name)) return !!subject.use(annotation);
    return (this.picked = true);
  }

  private selected(selector: Selector, target: MatchTarget): Applicability {
    const { member, kinds } = selector;
    if (target === 'class') {
      const isWholeClass = !member && !selector.parameters;
      return (
        isWholeClass || this.subject.joinPoints.some((point) => fits(selector, point) && this.isMember(member, point))
      );
    }
    if (typeof target === 'string') {
      if (target === 'any field' && kinds.every((kind) => kind === 'constructor')) return false;
      return this.mayBeMember(member, target) && UNKNOWN;
    }
    if (!fits(selector, target) || !this.isMember(member, target)) return false;
    // `all` leaves plain data alone, since advising that turns it into an accessor.
    const isData = target.kind !== 'method' && (target.home === 'data' || target.home === 'declared');
    if (isReserved(target) ? spellsOut(member) : member || !isData) this.picked = true;
    return true;
  }

  private mayBeMember(member: MemberPattern | undefined, among: 'any member' | 'any field'): boolean {
    const { subject } = this;
    if (member?.is === 'annotated') return subject.annotations.some((use) => isUseOf(member.annotation, use));
    if (member?.is !== 'name' || member.glob.text === '*') return true;
    const { glob } = member;
    const isInherited = (): boolean =>
      glob.isExact
        ? glob.text in (subject.prototype ?? {})
        : chainOf(subject.prototype).some((holder) =>
            Object.getOwnPropertyNames(holder).some((name) => glob.matches(name)),
          );
    const isFound = subject.fields.length > 0 || isPlain(subject.prototype);
    return isFound || (among === 'any member' && isInherited()) || subject.mayHaveField(glob);
  }

  private isMember(member: MemberPattern | undefined, { name }: JoinPoint): boolean {
    switch (member?.is) {
      case undefined:
        return true;
      case 'name':
        return typeof name === 'string' && member.glob.matches(name);
      case 'listed':
        return member.names.includes(name);
      case 'annotated':
        return this.subject.use(member.annotation, name) !== undefined;
      case 'declared':
        return this.subject.lineage.some((type) => {
          const prototype = type.prototype as object;
          const declares = member.orInherited ? name in prototype : Object.hasOwn(prototype, name);
          return declares && this.isAncestor(member.by, type);
        });
    }
  }

  private isType(pattern: TypePattern): boolean {
    const { subject } = this;
    switch (pattern.is) {
      case 'name': {
        const { glob } = pattern;
        if (glob.text === '*' || glob.matches(subject.name)) return true;
        const { dottedName } = subject;
        return dottedName !== undefined && glob.matches(dottedName);
      }
      case 'package': {
        const { dottedName } = subject;
        return dottedName !== undefined && pattern.glob.matches(dottedName.slice(0, dottedName.lastIndexOf('.')));
      }
      case 'annotated':
        return subject.use(pattern.annotation) !== undefined;
      case 'class':
        return subject.prototype === pattern.type.prototype || subject.prototype instanceof pattern.type;
      case 'typedef':
        return this.selects(pattern.of);
      case 'instanceof':
        return (
          this.isType(pattern.of) ||
          [...subject.lineage, ...subject.provides].some((ancestor) => this.isAncestor(pattern.of, ancestor))
        );
    }
  }

  /** Only a bean's own class has a dotted name, so an ancestor is known by the last segment. */
  private isAncestor(pattern: TypePattern, ancestor: unknown): boolean {
    if (pattern.is === 'annotated') return isConstructor(ancestor) && carries(ancestor, pattern.annotation);
    if (pattern.is !== 'name') return ancestor === this.subject.type && this.isType(pattern);
    const { glob } = pattern;
    const last = new Glob(glob.text.slice(glob.text.lastIndexOf('.') + 1));
    return glob.matches(labelOf(ancestor)) || (last.isExact && last.matches(labelOf(ancestor)));
  }
}

function carries(type: Class, annotation: Parameters<typeof isUseOf>[0]): boolean {
  return annotationsOf(type).some((use) => use.member === undefined && isUseOf(annotation, use));
}

/** The annotations of a constructor. Empty if core does not accept it as a class. */
export function annotationsOf(type: Class): readonly AnnotationUse[] {
  try {
    return factsOf(type).annotations;
  } catch {
    return [];
  }
}

function fits({ kinds, parameters, async }: Selector, point: JoinPoint): boolean {
  if (!kinds.includes(point.kind)) return false;
  if (point.home === 'declared' || point.home === 'getter') return true;
  if (async !== undefined && async !== point.isAsync) return false;
  return (
    !parameters || (parameters.orMore ? point.parameters >= parameters.count : point.parameters === parameters.count)
  );
}

function isReserved({ name }: JoinPoint): boolean {
  return typeof name === 'symbol' || RESERVED.has(name);
}

function spellsOut(member: MemberPattern | undefined): boolean {
  return member !== undefined && (member.is === 'name' ? member.glob.isExact : member.is !== 'declared');
}

function not(applicability: Applicability): Applicability {
  return typeof applicability === 'boolean' ? !applicability : (isInside) => !applicability(isInside);
}

function both(left: Applicability, right: Applicability): Applicability {
  if (typeof left === 'boolean') return left && right;
  return typeof right === 'boolean' ? right && left : (isInside) => left(isInside) && right(isInside);
}

function either(left: Applicability, right: Applicability): Applicability {
  if (typeof left === 'boolean') return left || right;
  return typeof right === 'boolean' ? right || left : (isInside) => left(isInside) || right(isInside);
}
