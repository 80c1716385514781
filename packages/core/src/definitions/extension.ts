// How other packages make definitions that the builders cannot, and read any definition.
import { badArgument } from '../platform/errors';
import { DEFINITION_SHAPE, type CallbackOptions, type DefinitionOptions } from './bean-options';
import { assertClass, published } from './builders';
import { definitionOf } from './class-definition';
import {
  define,
  isDefinition,
  type AnnotationUse,
  type BeanDefinition,
  type Beans,
  type Definition,
  type DemandSpec,
  type Ladder,
  type Member,
  type PropertySpec,
  type SourceLocation,
} from './definition';
import { flatten } from './flatten';
import { dependency, literalOrDependency, recipeOf, type Dependency, type Injectable } from './injectables';
import { assertName, labelOf, type Class, type Key, type Name, type Target } from './keys';
import * as is from './options';
import { publishesMember } from './publishing';
import type { State } from './states';
import { withOptions } from './with-options';

/** What `refine` can say beyond the options of `bean`. */
export interface Refinement extends Omit<DefinitionOptions<any>, 'name' | 'callbacks'> {
  /** As for `bean`, but any value can be the name. */
  name?: Name;
  /** As for `bean`, but a member may also be reached in a way of its own. */
  callbacks?: readonly (CallbackOptions & { key: Target; add?: Member; remove?: Member; property?: Member })[];
  /** Annotations that are on members, or that are known only by name. */
  annotationUses?: readonly AnnotationUse[];
  /** Reports give it with each problem of the bean. */
  location?: SourceLocation;
  /** Properties with a place of their own, or that are set in a way of their own. Values are literals or dependencies. */
  assignments?: readonly PropertySpec[];
  /** Demands with a timing or a place. */
  timedDemands?: readonly DemandSpec[];
  /** Makes the instance in place of the constructor, from `inject`. The bean keeps its type, properties and hooks. */
  make?(...args: any[]): unknown;
  /** `false` leaves out the beans of its `@Produces` methods and published members, which can then be listed one by one. */
  produces?: false;
  /** The bean takes the place of a `scopeValue`, so `kernel.scope` accepts a value for it, and ignores that. */
  replacesScopeValue?: boolean;
  /** The name of a bean of the same deployment. Uninstalling that bean also uninstalls this one. */
  partOf?: Name;
  /** Deploying the bean attaches these. */
  plugins?: readonly { readonly name: string }[];
}

const refinement = is.optionsOf({
  ...DEFINITION_SHAPE,
  location: is.anObject,
  callbacks: is.aList,
  annotationUses: is.aList,
  assignments: is.aList,
  timedDemands: is.aList,
  make: is.aFunction,
  produces: is.aBoolean,
  plugins: is.aList,
  partOf: assertName,
  replacesScopeValue: is.aBoolean,
});

function definitionFor(subject: Class | BeanDefinition, place: string): Definition {
  if (isDefinition(subject)) return subject;
  assertClass(subject, place);
  return definitionOf(subject);
}

/** A class's or definition's own definition, with the changes applied. */
export function refine<T>(subject: Class<T> | BeanDefinition<T>, changes: Refinement): BeanDefinition<T> {
  const base = definitionFor(subject, 'The first argument of refine()');
  refinement(changes, `refine(${labelOf(base.name)}): options`);
  const {
    location,
    assignments = [],
    timedDemands = [],
    annotationUses = [],
    make,
    produces,
    plugins = [],
    partOf = base.wiring.partOf,
    replacesScopeValue = base.wiring.replacesScopeValue,
    ...options
  } = changes;
  const refined = withOptions(base, options as DefinitionOptions<unknown>);
  const { wiring } = refined;
  const nameOf = ({ member }: PropertySpec): unknown => (typeof member === 'object' ? member.name : member);
  const assigned = new Set(assignments.map(nameOf));
  const lastOfEach = new Map(assignments.map((spec) => [spec.member, spec])).values();
  const properties = [
    ...wiring.properties.filter((spec) => !assigned.has(nameOf(spec))),
    ...Array.from(lastOfEach, (spec) => ({ ...spec, value: literalOrDependency(spec.value) })),
  ];
  return published(
    define({
      ...refined,
      origin: make ? { kind: 'factory', make, dispose: undefined } : refined.origin,
      inject: make ? options.inject : refined.inject,
      wiring: {
        ...wiring,
        properties,
        partOf,
        replacesScopeValue,
        demands: [...wiring.demands, ...timedDemands],
        annotations: [...wiring.annotations, ...annotationUses].filter(
          (use) => produces !== false || !publishesMember(use),
        ),
        producers: produces === false ? [] : wiring.producers,
        plugins: [...wiring.plugins, ...plugins],
        location: location ?? wiring.location,
      },
    }),
  );
}

/**
 * A bean whose class is not known yet. In PreInstall, `definition` is evaluated to its real definition, which keeps the
 * name, aliases and mode of this one. Until then it matches only by those and by `provides`. `refine` sets them.
 */
export function loaded(name: Name, definition: Dependency<BeanDefinition>): BeanDefinition {
  assertName(name, 'The name of loaded()');
  return published(define({ name, inject: [definition], origin: { kind: 'loaded' } }));
}

/**
 * A context with states of its own, such as a module or a deployment. It is installed, depended on and reported like a
 * bean. `make` gives its instance on entering the second state. `change` takes the names of its states.
 */
export function staged<T>(name: Name, ladder: Ladder, make: () => T): BeanDefinition<T> {
  assertName(name, 'The name of staged()');
  const { states } = ladder;
  if (states[0] !== 'NotInstalled' || states.at(-1) !== 'Installed' || states.length > 30) {
    throw badArgument(`The ladder of ${labelOf(name)} must run from NotInstalled to Installed, in at most 30 states.`);
  }
  return published(define({ name, origin: { kind: 'ladder', ladder, make } }));
}

/** Like `ref`, for a state of the target's own ladder. */
export function atStage<T>(key: Target<T>, stage: string): Dependency<T> {
  return dependency({ kind: 'one', key, state: stage as State });
}

/** The same injectable, with the place that reports give for it and for what it is computed from. */
export function located<T>(injectable: Injectable<T>, location: SourceLocation): Dependency<T> {
  const placed = { ...(recipeOf(injectable) ?? { kind: 'one' as const, key: injectable }), location };
  return dependency(placed);
}

/** The definitions in a list, each once, with those of `@Produces` methods. */
export function definitionsOf(beans: Beans): BeanDefinition[] {
  return flatten(beans, 'definitionsOf()');
}

/** What a definition says. */
export interface DefinitionFacts {
  /** Where its instance comes from. `loaded` and `ladder` are those of `loaded()` and `staged()`. */
  readonly origin: 'class' | 'factory' | 'value' | 'scope-value' | 'alias' | 'loaded' | 'ladder';
  readonly aliases: readonly Name[];
  readonly provides: readonly Key[];
  readonly supplies: readonly Name[];
  readonly scope: 'singleton' | 'prototype' | 'request';
  readonly primary: boolean;
  readonly autowireCandidate: boolean;
  /** The arguments of its constructor or factory. */
  readonly inject: readonly Injectable[];
  /** Base classes first, and otherwise in the order in which the decorators ran. */
  readonly annotations: readonly AnnotationUse[];
  readonly location: SourceLocation | undefined;
}

/** What a definition says, or the decorators of a class. It constructs nothing. */
export function factsOf(subject: Class | BeanDefinition): DefinitionFacts {
  const definition = definitionFor(subject, 'The argument of factsOf()');
  const { origin, aliases, provides, scope, primary, autowireCandidate } = definition;
  const { supplies, annotations, location } = definition.wiring;
  const inject = definition.inject as readonly Injectable[];
  return {
    origin: origin.kind,
    aliases,
    provides,
    supplies,
    scope,
    primary,
    autowireCandidate,
    inject,
    annotations,
    location,
  };
}
