import { KernelError } from '@microcontainer/core';
import { labelOf } from '@microcontainer/core/spi';
import type { Expression, Formula, MemberName } from '../pointcuts/expression';
import { fieldPoint, type JoinPoint } from '../pointcuts/join-points';
import { Matcher, type Applicability } from '../pointcuts/matching';
import { Resolution } from '../pointcuts/resolution';
import { isUseOf, Subject } from '../pointcuts/subject';
import type { AdviceKind, Declaration, RuleDeclaration } from './declaration';
import type { AspectInstances } from './instances';

/** One method of one aspect. */
export interface Advice {
  readonly kind: AdviceKind;
  readonly aspect: AspectInstances;
  readonly method: MemberName;
}

/** A join point that gets a rule's advice or, with `flow`, whose calls the rule's `cflow` has to track. */
export interface Hit {
  readonly point: JoinPoint;
  readonly applicability: Applicability;
  readonly flow?: Expression;
}

/** The result of matching a rule against a subject. */
export interface RuleMatch {
  /** Whether the rule matches any part of the subject. */
  readonly applies: boolean;
  readonly hits: readonly Hit[];
  /** Whether it is advice whose hits are all methods of the class. */
  readonly hitsOnlyMethods: boolean;
  /** Whether its instances may have members that the rule applies to. */
  readonly mayHitFields: boolean;
}

function isOnMethod({ point }: Hit): boolean {
  return point.kind === 'method' && point.home === 'class';
}

export type BeanNames = () => readonly string[];

/** A declaration of an aspect, ready to be matched. It matches each subject once. */
export class Rule {
  readonly pointcut: Resolution;
  /** Outermost first. */
  advice: readonly Advice[] = [];
  /** Whether it has applied to any bean, or may apply to a bean that has no instance yet. */
  isUsed = false;
  private readonly matches = new WeakMap<Subject, RuleMatch>();

  constructor(
    readonly declaration: RuleDeclaration,
    readonly aspect: AspectInstances,
    named: ReadonlyMap<string, Formula>,
  ) {
    this.pointcut = new Resolution(declaration.where, named);
    if (declaration.is === 'advice') this.advice = [{ kind: declaration.kind, method: declaration.method, aspect }];
    // Until a binding has found its aspects, this placeholder makes each call fail.
    if (declaration.is === 'binding') this.advice = [{ kind: 'around', method: '', aspect }];
  }

  /** For messages. */
  get label(): string {
    const { declaration, aspect } = this;
    return 'method' in declaration ? `${aspect.label}.${labelOf(declaration.method)}` : aspect.label;
  }

  /** Whether it is about whole beans, and not their join points. */
  private get picksBeans(): boolean {
    return this.declaration.is === 'callback' || this.declaration.is === 'introduction';
  }

  /** A quick test. If it returns false, the rule certainly does not match. */
  mayMatch(matcher: Matcher, among: 'any member' | 'any field' = 'any member'): boolean {
    const { expression, flows } = this.pointcut;
    if (matcher.mayMatch(expression, among)) return true;
    return flows.length > 0 && flows.some((flow) => matcher.mayMatch(flow, among));
  }

  match(subject: Subject, names: BeanNames): RuleMatch {
    if (this.pointcut.usesBeanNames) return this.matchAfresh(subject, names);
    let match = this.matches.get(subject);
    if (!match) this.matches.set(subject, (match = this.matchAfresh(subject, names)));
    return match;
  }

  /** Whether the subject has one of the annotations that the pointcut names. */
  isAskedForBy({ annotations }: Subject): boolean {
    return annotations.some((use) => this.pointcut.annotations.some((pattern) => isUseOf(pattern, use)));
  }

  /** The error for an annotation that asks for its advice on a member that cannot have any. */
  refusal(subject: Subject, names: BeanNames): KernelError | undefined {
    const { type, prototype, annotations, provides } = subject;
    const { expression, annotations: patterns } = this.pointcut;
    if (this.picksBeans) return undefined;
    for (const use of annotations) {
      if (!(use.isStatic ?? false) && !use.isPrivate) continue;
      if (!patterns.some((pattern) => isUseOf(pattern, use))) continue;
      const supposed = new Subject(type, prototype, [...annotations, { ...use, isStatic: false }], provides);
      const matcher = new Matcher(supposed, names);
      const points = (['method', 'get', 'set'] as const).map((kind) => fieldPoint(kind, use.member!, 'declared'));
      if (!points.some((point) => matcher.at(expression, point))) continue;
      return new KernelError(
        'MC_UNADVISABLE',
        `@${use.annotation.annotationName} is on ${subject.describe(use.member!)}, which is ` +
          `${use.isStatic ? 'static' : '#private'}, so ${this.label} cannot advise it. ` +
          'Make it an ordinary member, or move the annotation to the method that calls it.',
      );
    }
    return undefined;
  }

  private matchAfresh(subject: Subject, names: BeanNames): RuleMatch {
    const matcher = new Matcher(subject, names);
    const { expression, flows } = this.pointcut;
    if (this.picksBeans) {
      return { applies: matcher.selects(expression), hits: [], hitsOnlyMethods: false, mayHitFields: false };
    }
    const hits: Hit[] = [];
    for (const point of subject.joinPoints) {
      const applicability = matcher.at(expression, point);
      if (applicability) hits.push({ point, applicability });
      for (const flow of flows) {
        const opens = matcher.at(flow, point);
        if (opens) hits.push({ point, applicability: opens, flow });
      }
    }
    const mayHitFields = this.mayMatch(matcher, 'any field');
    const hitsOnlyMethods = this.declaration.is === 'advice' && hits.every(isOnMethod);
    // The copy has no spare room, which matters when thousands are kept.
    return { applies: hits.length > 0, hits: hits.slice(), hitsOnlyMethods, mayHitFields };
  }
}

/** Lists rules in a message. */
export function labelsOf(rules: readonly Rule[]): string {
  return [...new Set(rules.map(({ label }) => label))].join(', ');
}

/** The rules among an aspect's declarations. */
export function rulesOf(
  declarations: readonly Declaration[],
  aspect: AspectInstances,
  named: ReadonlyMap<string, Formula>,
): Rule[] {
  return declarations.flatMap((declaration) => ('where' in declaration ? new Rule(declaration, aspect, named) : []));
}
