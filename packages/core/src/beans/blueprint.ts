import { ANY_NUMBER } from '../definitions/cardinality';
import { memberName, NONE, type CallbackSpec, type Definition, type InstallSpec } from '../definitions/definition';
import { canonical, lineageOf } from '../definitions/keys';
import * as levels from '../definitions/states';
import { isObject } from '../platform/host';
import { inOrder, type Action } from './action';
import { Climb, InstallCall, Load, SetProperty } from './actions';
import { BUS_KEY, KERNEL_KEY } from './built-in';
import { Construct } from './construct';
import { lifecycleActions } from './lifecycle';
import { isLookup, type Callback, type Fault, type Need, type SettingSource, type Site, type Source } from './need';
import { SourceCompiler } from './sources';

/** A definition worked out for the controller. All the beans of one definition share it, in every kernel. */
export interface Blueprint {
  readonly definition: Definition;
  /** The definition that loaded this one, if any. */
  readonly loader: Definition | undefined;
  readonly states: readonly string[];
  /** All that matches it: its name, its aliases, then the keys that it is a candidate for. */
  readonly keys: readonly unknown[];
  readonly nameCount: number;
  readonly needs: readonly Need[];
  /** In the order in which they run on the way up. */
  readonly actions: readonly Action[];
  readonly callbacks: readonly Callback[];
  readonly settings: readonly SettingSource[];
  readonly faults: readonly Fault[];
  readonly injectsKernel: boolean;
  readonly injectsBus: boolean;
  readonly ordersTeardown: boolean;
}

const blueprints = new WeakMap<Definition, Blueprint>();

export function blueprintOf(definition: Definition): Blueprint {
  let blueprint = blueprints.get(definition);
  if (blueprint) return blueprint;
  blueprint = compile(definition);
  // A deferred key that is undefined now may be defined at the next attempt.
  if (blueprint.faults.length === 0) blueprints.set(definition, blueprint);
  return blueprint;
}

/** With a `loader`, the blueprint begins with the loader's needs and actions, so that a bean can switch between them. */
export function compile(definition: Definition, loader?: Definition): Blueprint {
  const { origin } = definition;
  const states = origin.kind === 'ladder' ? origin.ladder.states : levels.STATES;
  const compiler = new SourceCompiler(states);
  const actions: Action[] = loader ? originActions(loader, compiler) : [];
  if (loader) compiler.earliest = levels.DESCRIBED;
  actions.push(...originActions(definition, compiler), ...memberActions(definition, compiler));
  addRelations(definition, compiler);
  const callbacks = callbacksOf(definition, compiler);
  const names = new Set([definition.name, ...definition.aliases].map(canonical));
  const { needs } = compiler;
  return {
    definition,
    loader,
    states,
    nameCount: names.size,
    keys: keysOf(definition, names),
    needs: compact(needs),
    actions: compact(inOrder(actions)),
    callbacks,
    settings: compact(compiler.settings),
    faults: compact(compiler.faults),
    injectsKernel: needs.some((need) => need.key === KERNEL_KEY),
    injectsBus: needs.some((need) => need.key === BUS_KEY),
    ordersTeardown: states === levels.STATES && needs.some(mayOutlastTarget),
  };
}

/** Whether the need's hold alone would let the target stop while the owner still exists. */
export function mayOutlastTarget(need: Need): boolean {
  return isLookup(need) || need.whenRequired > levels.INSTANTIATED || need.level < levels.INSTALLED;
}

/** A list that has grown by `push` has spare capacity, which many beans would each keep. */
function compact<T>(list: readonly T[]): readonly T[] {
  return list.length === 0 ? NONE : list.slice();
}

function keysOf({ type, provides, autowireCandidate }: Definition, keys: Set<unknown>): readonly unknown[] {
  if (autowireCandidate) for (const key of [...(type ? lineageOf(type) : []), ...provides]) keys.add(canonical(key));
  return compact([...keys]);
}

const argumentSites: Record<string, Site[]> = { constructor: [], factory: [] };

function originActions({ origin, inject, wiring }: Definition, compiler: SourceCompiler): Action[] {
  switch (origin.kind) {
    case 'alias':
      compiler.need('one', canonical(origin.original), ALIAS_SITE, { state: 'NotInstalled' });
      return [];
    case 'loaded': {
      const site = { role: 'loader', place: 'its class loader', level: levels.PRE_INSTALL, location: wiring.location };
      return [new Load(compiler.source(inject[0], site))];
    }
    case 'ladder':
      return origin.ladder.states.slice(1).map((state, below) => {
        const step = Object.hasOwn(origin.ladder.steps, state) ? origin.ladder.steps[state] : {};
        const site = { role: 'requirement', place: `its stage ${state}`, level: below + 1 };
        const sources = (step.inject ?? []).map((injectable) => compiler.source(injectable, site));
        return new Climb(site, step, sources, below === 0 ? origin.make : undefined);
      });
    default: {
      const kind = origin.kind === 'class' ? 'constructor' : 'factory';
      const site = (at: number): Site =>
        (argumentSites[kind][at] ??= {
          role: 'constructor',
          place: `${kind} argument ${at + 1}`,
          level: levels.INSTANTIATED,
        });
      return [new Construct(inject.map((injectable, at) => compiler.source(injectable, site(at))))];
    }
  }
}

const ALIAS_SITE: Site = { role: 'alias', place: 'its original', level: levels.INSTALLED };

function memberActions({ wiring, origin }: Definition, compiler: SourceCompiler): Action[] {
  if (origin.kind === 'alias' || origin.kind === 'loaded' || origin.kind === 'ladder') return [];
  const properties = wiring.properties.map(({ member, value, location }) => {
    const first = compiler.needs.length;
    const site = { role: 'property', place: `property ${memberName(member)}`, level: levels.CONFIGURED, location };
    const source = compiler.source(value, site);
    const needs = compiler.needs.slice(first);
    const level = needs.reduce((latest, need) => Math.max(latest, need.whenRequired), levels.CONFIGURED);
    return new SetProperty(level, member, source, !needs.every(isLookup));
  });
  const installs = wiring.installs.map((spec) => installCall(spec, 'install', compiler));
  const uninstalls = wiring.uninstalls.map((spec) => installCall(spec, 'uninstall', compiler));
  // The uninstall actions of a state are owed as soon as one of its install actions has run.
  const isFirst = (action: Action): boolean => installs.find(({ level }) => level === action.level) === action;
  return [
    ...properties,
    ...lifecycleActions(wiring, compiler),
    ...installs.filter(isFirst),
    ...uninstalls,
    ...installs.filter((action) => !isFirst(action)),
  ];
}

function installCall(spec: InstallSpec, kind: 'install' | 'uninstall', compiler: SourceCompiler): Action {
  const level = compiler.levelOf(spec.whenRequired, levels.INSTALLED);
  const place = `${kind} action ${memberName(spec.member)}()`;
  const site = { role: 'install', place, level };
  if (!spec.on && level < levels.INSTANTIATED) {
    compiler.fault(site, 'would run before the bean exists', 'Set `whenRequired` to Instantiated or later.');
  }
  const holder: Source = spec.on ? compiler.source(spec.on.key, site, spec) : { kind: 'self' };
  const sources = spec.inject.map((injectable, at) =>
    compiler.source(injectable, { ...site, place: `argument ${at + 1} of ${place}` }, spec.on ? undefined : spec),
  );
  return new InstallCall(site, kind, spec.member, [holder, ...sources]);
}

function addRelations({ wiring }: Definition, compiler: SourceCompiler): void {
  for (const demand of wiring.demands) {
    const { what, location } = demand;
    const level = compiler.levelOf('Instantiated', 1);
    const site = { role: 'demand', place: 'a demand', level, location };
    const isPattern = typeof what === 'object' && isObject(what) && (isRegExp(what) || 'matches' in what);
    const key = isPattern ? what : compiler.key(what, site, true);
    if (key !== undefined) compiler.need(isPattern ? 'pattern' : 'demand', key, site, demand as levels.Timing);
  }
  for (const target of wiring.depends) {
    const site = { role: 'depends', place: 'its list of depends', level: levels.CREATE };
    const key = compiler.key(target, site, true);
    if (key === undefined) continue;
    for (const state of ['Create', 'Start'] as const) compiler.need('one', key, site, { state, whenRequired: state });
  }
}

export function isRegExp(value: unknown): value is RegExp {
  return Object.prototype.toString.call(value) === '[object RegExp]';
}

function callbacksOf({ wiring, scope }: Definition, compiler: SourceCompiler): readonly Callback[] {
  if (wiring.callbacks.length === 0) return NONE;
  const paired: (CallbackSpec & { site: Site })[] = [];
  for (const spec of wiring.callbacks.toSorted((a, b) => Number(isOnlyRemove(a)) - Number(isOnlyRemove(b)))) {
    const place = `callback ${memberName((spec.add ?? spec.list ?? spec.remove)!)}`;
    const site = { role: 'callback', place, level: levels.INSTALLED };
    const key = compiler.key(spec.key, site);
    if (key === undefined) continue;
    if (scope !== 'singleton') {
      compiler.fault(site, `is on a ${scope} bean`, 'Only a singleton can follow arrivals. Inject all(Key) instead.');
    } else if ([spec.state, spec.whenRequired].some((at) => compiler.levelOf(at, Infinity) < levels.INSTANTIATED)) {
      compiler.fault(
        site,
        'would run before the beans exist',
        'Use a `state` and `whenRequired` from Instantiated up.',
      );
    }
    const at = paired.findIndex((other) => other.key === key && completes(other, spec));
    if (at < 0) paired.push({ ...spec, key, site });
    else paired[at] = { ...paired[at], remove: spec.remove, cardinality: paired[at].cardinality ?? spec.cardinality };
  }
  return paired.map(({ key, site, state, whenRequired, cardinality = ANY_NUMBER, add, remove, list }) => {
    const need = compiler.need('callback', key, site, { state, whenRequired }, true);
    return { need, cardinality, add, remove, list };
  });
}

function isOnlyRemove({ add, list }: CallbackSpec): boolean {
  return add === undefined && list === undefined;
}

/** Whether `second` is the other half of `first`. An uncallback that states no timing takes its callback's. */
function completes(first: CallbackSpec, second: CallbackSpec): boolean {
  const sameTiming = (['state', 'whenRequired'] as const).every(
    (option) => second[option] === undefined || second[option] === (first[option] ?? 'Installed'),
  );
  const otherHalf = isOnlyRemove(second) ? first.add !== undefined : !second.add && second.list === first.list;
  return sameTiming && otherHalf && first.remove === undefined;
}
