import { define, FROM_CLASS, NONE, type Definition, type Wiring } from '../definitions/definition';
import { lineageOf } from '../definitions/keys';
import { isRecorded } from '../definitions/registry';
import { isShared } from '../definitions/shared-wiring';
import { INSTALLED, INSTANTIATED, STATES } from '../definitions/states';
import { argumentSite, compile, type Blueprint } from './compile';
import { Need, type Source, type Terms } from './need';

export type { Blueprint };

export function blueprintOf(definition: Definition): Blueprint {
  const known = definition.compiled as Blueprint | undefined;
  // Another copy of this package may have compiled it, into classes of its own.
  if (known !== undefined && known.compiler === compile) return known;
  const blueprint = simpleBlueprint(definition) ?? compile(definition);
  // A deferred key that is undefined now may be defined at the next attempt.
  if (blueprint.faults.length === 0) definition.remember(blueprint);
  return blueprint;
}

/** It stores only what differs between beans of the commonest kind, and works out the rest for whoever asks. */
class SimpleBlueprint implements Blueprint {
  readonly needCount: number;
  private knownNeeds: readonly Need[] | undefined = undefined;

  /** @param lineage - Undefined for a class that extends none. */
  constructor(
    readonly definition: Definition,
    private readonly lineage: readonly unknown[] | undefined,
    private readonly template: Blueprint,
  ) {
    this.needCount = definition.inject.length;
  }

  get keys(): Blueprint['keys'] {
    return this.lineage ?? [this.definition.name];
  }

  get onlyKey(): Blueprint['onlyKey'] {
    return this.lineage ? undefined : this.definition.name;
  }

  get needs(): Blueprint['needs'] {
    return (this.knownNeeds ??= this.definition.inject.map(
      (key, at) => new Need(key, at, argumentTerms[at] ?? termsAt(at)),
    ));
  }

  get arguments(): Blueprint['arguments'] {
    return this.needs as readonly Source[];
  }

  get actions(): Blueprint['actions'] {
    return this.template.actions;
  }

  get active(): Blueprint['active'] {
    return this.template.active;
  }

  get compiler(): Blueprint['compiler'] {
    return compile;
  }

  get plainArguments(): Blueprint['plainArguments'] {
    return this.definition.inject;
  }

  get loader(): Blueprint['loader'] {
    return undefined;
  }

  get states(): Blueprint['states'] {
    return STATES;
  }

  get nameCount(): Blueprint['nameCount'] {
    return 1;
  }

  get callbacks(): Blueprint['callbacks'] {
    return NONE;
  }

  get settings(): Blueprint['settings'] {
    return NONE;
  }

  get faults(): Blueprint['faults'] {
    return NONE;
  }

  get callsKernel(): Blueprint['callsKernel'] {
    return false;
  }

  get ordersTeardown(): Blueprint['ordersTeardown'] {
    return false;
  }
}

/** For each shared wiring, the blueprint of a class that has nothing else. */
const templates = new Map<Wiring, Blueprint>();
const argumentTerms: Terms[] = [];

function templateFor(wiring: Wiring): Blueprint | undefined {
  if (!isShared(wiring)) return undefined;
  return templates.set(wiring, compile(define({ name: 'template', origin: FROM_CLASS, wiring }))).get(wiring);
}

function termsAt(at: number): Terms {
  const site = argumentSite('constructor', at);
  return (argumentTerms[at] = {
    kind: 'one',
    whenRequired: INSTANTIATED,
    state: 'Installed',
    level: INSTALLED,
    search: 'default',
    injects: true,
    site,
  });
}

/**
 * What `compile` would give for the commonest kind of bean, at a fraction of its cost: a class that takes other
 * decorated classes, and has at most hooks without arguments.
 */
function simpleBlueprint(definition: Definition): Blueprint | undefined {
  const { type, inject, wiring } = definition;
  if (definition.origin !== FROM_CLASS || definition.name !== type || !definition.autowireCandidate) return undefined;
  const template = templates.get(wiring) ?? templateFor(wiring);
  if (!template || definition.aliases.length + definition.provides.length > 0) return undefined;
  for (let at = 0; at < inject.length; at++) if (!isRecorded(inject[at])) return undefined;
  const extendsNone = Object.getPrototypeOf(type) === Function.prototype;
  return new SimpleBlueprint(definition, extendsNone ? undefined : lineageOf(type), template);
}
