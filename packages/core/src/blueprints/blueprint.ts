import { isRecorded } from '../definitions/class-records';
import { define, FROM_CLASS, type Definition, type Wiring } from '../definitions/definition';
import { canonical, extendsNothing, isToken, lineageOf } from '../definitions/keys';
import { publishedBy } from '../definitions/publishing';
import { isShared } from '../definitions/shared-wiring';
import { STATES } from '../definitions/states';
import { KernelError } from '../platform/errors';
import { compile, type Compiled, type Steps } from './compile';
import type { BeanDependency, Callback, Source } from './dependency';

/** A definition, compiled for the controller. All the beans of one definition share it, in every kernel. */
export class Blueprint {
  /** All that matches it: its name, its aliases, then the keys that it is a candidate for. */
  readonly keys: readonly unknown[];
  readonly nameCount: number;
  readonly steps: Steps;
  /**
   * Set for the commonest kind of bean: a class whose only dependencies are constructor arguments that are decorated
   * classes, tokens or strings. Such beans share their `steps`, and each is compiled only if something asks for its `dependencies`.
   */
  readonly plainArguments: readonly unknown[] | undefined;
  private compiled: Compiled | undefined;

  /** @param loader - The definition that loaded this one, if any. */
  constructor(
    readonly definition: Definition,
    readonly loader?: Definition,
  ) {
    const shared = loader ? undefined : sharedSteps(definition);
    const names = namesOf(definition);
    this.nameCount = names.length;
    this.keys = withCandidateKeys(names, definition);
    this.compiled = shared ? undefined : compile(definition, loader);
    this.steps = shared ?? this.compiled!;
    this.plainArguments = shared && definition.inject;
  }

  get dependencies(): readonly BeanDependency[] {
    return (this.compiled ??= compile(this.definition)).dependencies;
  }

  /** The sources of the constructor's or factory's arguments. */
  get arguments(): readonly Source[] {
    return (this.compiled ??= compile(this.definition)).arguments;
  }

  get supplies(): readonly unknown[] {
    const { supplies } = this.definition.wiring;
    return supplies.length === 0 ? supplies : supplies.map(canonical);
  }

  /** Whether it is a singleton on the standard ladder, and no alias. */
  get isPlain(): boolean {
    const { scope, origin } = this.definition;
    return scope === 'singleton' && origin.kind !== 'alias' && this.steps.states === STATES;
  }

  hasName(key: unknown): boolean {
    const at = this.keys.indexOf(key);
    return at >= 0 && at < this.nameCount;
  }

  callbackOf(dependency: BeanDependency): Callback | undefined {
    return this.steps.callbacks.find((callback) => callback.dependency === dependency);
  }
}

export function blueprintOf(definition: Definition): Blueprint {
  // Another copy of this package may have cached a blueprint of its own class.
  if (definition.compiled instanceof Blueprint) return definition.compiled;
  const blueprint = new Blueprint(definition);
  // A deferred key that is undefined now may be defined at the next attempt.
  if (blueprint.steps.faults.length === 0) definition.remember(blueprint);
  return blueprint;
}

/** The loaded definition keeps the names and the mode of its loader. Without one, this is the loader's blueprint. */
export function blueprintAfterLoading(loader: Definition, loaded: Definition | undefined): Blueprint {
  if (!loaded) return blueprintOf(loader);
  const { name, named, aliases, mode } = loader;
  const provides = [...loader.provides, ...loaded.provides];
  const blueprint = new Blueprint(define({ ...loaded, name, named, aliases, mode, provides }), loader);
  const [fault] = blueprint.steps.faults;
  if (fault) throw new KernelError('MC_INVALID', `Its ${fault.site.place} ${fault.what}. ${fault.fix}`);
  return blueprint;
}

function namesOf(definition: Definition): unknown[] {
  const { name, aliases, wiring } = definition;
  if (aliases.length + wiring.annotations.length === 0) return [canonical(name)];
  const published = publishedBy(definition).flatMap(([given, { member }]) => (member === undefined ? [given] : []));
  return distinct([name, ...aliases, ...published]);
}

function withCandidateKeys(names: unknown[], { name, type, provides, autowireCandidate }: Definition): unknown[] {
  if (!autowireCandidate || (provides.length === 0 && (!type || (type === name && extendsNothing(type))))) return names;
  return distinct([...names, ...(type ? lineageOf(type) : []), ...provides]);
}

function distinct(keys: readonly unknown[]): unknown[] {
  return [...new Set(keys.map(canonical))];
}

/** Whether an injectable is a key that is matched as it is. */
function isPlainKey(key: unknown): boolean {
  return isRecorded(key) || isToken(key) || (typeof key === 'string' && canonical(key) === key);
}

const stepsByWiring = new Map<Wiring, Steps>();

/** The steps of a bean with `plainArguments`. They depend only on the names of its hooks. */
function sharedSteps({ origin, inject, wiring }: Definition): Steps | undefined {
  const known = stepsByWiring.get(wiring);
  if (origin !== FROM_CLASS || !(known ?? isShared(wiring))) return undefined;
  for (let at = 0; at < inject.length; at++) if (!isPlainKey(inject[at])) return undefined;
  if (known) return known;
  const steps = compile(define({ name: 'any', origin, wiring }));
  stepsByWiring.set(wiring, steps);
  return steps;
}
