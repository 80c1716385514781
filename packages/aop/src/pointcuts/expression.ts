// What a pointcut is, once parsed or built.
import type { Class } from '@microcontainer/core';
import type { Glob } from './glob';

export type MemberName = string | symbol;
export type JoinPointKind = 'method' | 'constructor' | 'get' | 'set';

/** An annotation itself, or the name that an expression knows it by. */
export type AnnotationPattern = string | { readonly annotationName: string };

/** A place in the text of a pointcut. */
export interface Place {
  readonly text: string;
  readonly at: number;
}

/** A name that stands for another pointcut, until it is resolved. */
export interface Reference extends Place {
  readonly is: 'reference';
  readonly name: string;
}

export type TypePattern =
  | { readonly is: 'name'; readonly glob: Glob }
  | { readonly is: 'package'; readonly glob: Glob }
  | { readonly is: 'annotated'; readonly annotation: AnnotationPattern }
  | { readonly is: 'instanceof'; readonly of: TypePattern }
  | { readonly is: 'class'; readonly type: Class }
  | { readonly is: 'typedef'; readonly of: Expression };

export type MemberPattern =
  | { readonly is: 'name'; readonly glob: Glob }
  | { readonly is: 'listed'; readonly names: readonly MemberName[] }
  | { readonly is: 'annotated'; readonly annotation: AnnotationPattern }
  | { readonly is: 'declared'; readonly by: TypePattern; readonly orInherited: boolean };

/** Picks join points of some kinds. */
export interface Selector {
  readonly is: 'selector';
  readonly kinds: readonly JoinPointKind[];
  readonly type: TypePattern;
  /** Absent for every member. */
  readonly member?: MemberPattern;
  readonly parameters?: { readonly count: number; readonly orMore: boolean };
  readonly async?: boolean;
}

export type Expression =
  | Selector
  | Reference
  | { readonly is: 'and' | 'or'; readonly left: Expression; readonly right: Expression }
  | { readonly is: 'not' | 'has' | 'cflow'; readonly of: Expression }
  | { readonly is: 'within'; readonly type: TypePattern }
  | { readonly is: 'bean'; readonly glob: Glob }
  /** On the member, or on its class. */
  | { readonly is: 'annotated'; readonly annotation: AnnotationPattern }
  | { readonly is: 'never' };

/** A whole pointcut. */
export interface Formula {
  readonly expression: Expression;
  /** For messages. */
  readonly text: string;
  /** How many terms it has. */
  readonly size: number;
  /** The named types that cannot be checked at run time. */
  readonly ignored: readonly string[];
}

/** Limits the work of matching, and the depth of each walk over an expression. */
export const MOST_TERMS = 1000;
