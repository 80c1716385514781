// What decorators and builders say about weaving. It is kept on the bean's definition, as the value of an annotation.
import { annotation, type Class, type Name, type State } from '@microcontainer/core';
import { STATES as ALL_STATES, type AnnotationUse } from '@microcontainer/core/spi';
import type { Formula, MemberName } from '../pointcuts/expression';

/** When a piece of advice runs. Each kind acts like the decorator of that name. */
export type AdviceKind = 'around' | 'before' | 'after' | 'throwing' | 'finally';
/** @internal */
export const ADVICE_KINDS: readonly AdviceKind[] = ['around', 'before', 'after', 'throwing', 'finally'];

/** An aspect has one instance for each of these. */
export type AspectScope = 'kernel' | 'class' | 'instance' | 'joinpoint' | 'class-joinpoint';
/** @internal */
export const SCOPES: readonly AspectScope[] = ['kernel', 'class', 'instance', 'joinpoint', 'class-joinpoint'];

/** @internal The states that a bean enters, lowest first. */
export const STATES: readonly State[] = ALL_STATES.slice(1);

/** A method of the aspect bean that has this name or alias. */
export interface AdviceReference {
  readonly aspect: Name;
  readonly method: string;
}

/** One piece of advice, which is `around` unless it says otherwise, or all of a stack's. */
export type ChainEntry = (AdviceReference & { readonly kind?: AdviceKind }) | { readonly stack: string };

export interface Settings {
  readonly order?: number | undefined;
  readonly per?: AspectScope | undefined;
  readonly catchUp?: boolean | undefined;
  readonly mayMatchNothing?: boolean | undefined;
}

/** What applies wherever a pointcut matches. */
export type RuleDeclaration = { readonly where: Formula } & (
  | { readonly is: 'advice'; readonly kind: AdviceKind; readonly method: MemberName }
  | { readonly is: 'callback'; readonly on: 'enter' | 'leave'; readonly state: State; readonly method: MemberName }
  | { readonly is: 'introduction'; readonly mixin: Class }
  | { readonly is: 'binding'; readonly chain: readonly ChainEntry[] }
);

export type Declaration = (
  | RuleDeclaration
  | ({ readonly is: 'aspect' } & Settings)
  | { readonly is: 'stack'; readonly chain: readonly ChainEntry[] }
  | { readonly is: 'pointcut'; readonly name: string; readonly formula: Formula }
  | { readonly is: 'precedence'; readonly entries: readonly AdviceReference[] }
) & {
  /** For a decorator on a method: a value that all the decorators of one class share. */
  readonly origin?: unknown;
};

/** @internal It is looked up by name, so several copies of this package can read each other's declarations. */
export const Declares = annotation<Declaration>('microcontainer.aop');

/** @internal */
export function isDeclaration(use: AnnotationUse): boolean {
  return use.annotation.annotationName === Declares.annotationName;
}

/** @internal A subclass that decorates a method again replaces the inherited declarations of that method. */
export function declarationsIn(uses: readonly AnnotationUse[]): Declaration[] {
  const own = uses.filter(isDeclaration).map(({ member, value }) => ({ member, declaration: value as Declaration }));
  const origins = new Map(own.map(({ member, declaration }) => [member, declaration.origin]));
  return own
    .filter(({ member, declaration }) => origins.get(member) === declaration.origin)
    .map(({ declaration }) => declaration);
}

/** @internal Later declarations win, option by option. */
export function settingsIn(declarations: readonly Declaration[]): Settings {
  const aspects = declarations.filter((declaration) => declaration.is === 'aspect');
  return Object.fromEntries(aspects.flatMap(Object.entries).filter(([, value]) => value !== undefined));
}

/** @internal The name of the bean that a stack is. */
export function stackName(name: string): string {
  return `stack ${name}`;
}
