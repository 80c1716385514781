import { ANY_NUMBER } from '../definitions/cardinality';
import {
  memberName,
  NO_WIRING,
  NONE,
  type CallbackSpec,
  type Definition,
  type InstallSpec,
} from '../definitions/definition';
import { canonical, lineageOf } from '../definitions/keys';
import { publishedBy } from '../definitions/publishing';
import * as levels from '../definitions/states';
import { isObject } from '../platform/host';
import { inOrder, type Action } from './action';
import { Climb, InstallCall, Load, SetProperty } from './actions';
import { BUS_KEY, KERNEL_KEY } from './built-in';
import { CONSTRUCT } from './construct';
import { addLifecycle } from './lifecycle';
import { isLookup, type Callback, type Fault, type Need, type SettingSource, type Site, type Source } from './need';
import { SourceCompiler } from './sources';

/** A definition worked out for the controller. All the beans of one definition share it, in every kernel. */
export interface Blueprint {
  /** Which copy of this package made it. */
  readonly compiler: unknown;
  readonly definition: Definition;
  /** The definition that loaded this one, if any. */
  readonly loader: Definition | undefined;
  readonly states: readonly string[];
  /** All that matches it: its name, its aliases, then the keys that it is a candidate for. */
  readonly keys: readonly unknown[];
  readonly nameCount: number;
  readonly needs: readonly Need[];
  /** Where it is set, `keys` has this and no other, and reading it makes no list. */
  readonly onlyKey: unknown;
  /** How many `needs` it has, known without making them. */
  readonly needCount: number;
  /** Those of its constructor or factory. */
  readonly arguments: readonly Source[];
  /** In the order in which they run on the way up. */
  readonly actions: readonly Action[];
  /** A bit for each level at which it needs or does anything. */
  readonly active: number;
  readonly callbacks: readonly Callback[];
  readonly settings: readonly SettingSource[];
  readonly faults: readonly Fault[];
  /** Whether it injects `Kernel` or `Bus`. */
  readonly callsKernel: boolean;
  readonly ordersTeardown: boolean;
  /** If all that it needs is constructor arguments that are bare classes: those. Reading them is cheaper than `needs`. */
  readonly plainArguments: readonly unknown[] | undefined;
}

/** With a `loader`, the blueprint begins with the loader's needs and actions, so that a bean can switch between them. */
export function compile(definition: Definition, loader?: Definition): Blueprint {
  const { origin } = definition;
  const states = origin.kind === 'ladder' ? origin.ladder.states : levels.STATES;
  const compiler = new SourceCompiler(states);
  const actions: Action[] = [];
  if (loader) {
    addOrigin(actions, loader, compiler);
    compiler.earliest = levels.DESCRIBED;
  }
  const args = addOrigin(actions, definition, compiler);
  let callbacks: readonly Callback[] = NONE;
  if (definition.wiring !== NO_WIRING) {
    if (origin.kind === 'class' || origin.kind === 'factory' || origin.kind === 'value')
      addMembers(actions, definition, compiler);
    addRelations(definition, compiler);
    callbacks = callbacksOf(definition, compiler);
  }
  const keys = [canonical<unknown>(definition.name)];
  addKeys(keys, definition.aliases);
  for (const [name, { member }] of publishedBy(definition)) if (member === undefined) addKeys(keys, [name]);
  const nameCount = keys.length;
  if (definition.autowireCandidate) {
    if (definition.type) addKeys(keys, lineageOf(definition.type));
    addKeys(keys, definition.provides);
  }
  const { needs } = compiler;
  // A factory's product may bring hooks of its own.
  let active = origin.kind === 'factory' ? (1 << levels.CREATE) | (1 << levels.START) : 0;
  for (const action of actions) active |= 1 << action.level;
  for (const need of needs) active |= 1 << need.whenRequired;
  return {
    compiler: compile,
    needCount: needs.length,
    onlyKey: undefined,
    plainArguments: undefined,
    definition,
    loader,
    states,
    nameCount,
    keys: keys.length === 1 ? keys : compact(keys),
    needs: compact(needs),
    arguments: args,
    actions: compact(inOrder(actions)),
    active,
    callbacks,
    settings: compact(compiler.settings),
    faults: compact(compiler.faults),
    callsKernel: needs.some(isForBuiltIn),
    ordersTeardown: states === levels.STATES && needs.some(mayOutlastTarget),
  };
}

const isForBuiltIn = ({ key }: Need): boolean => key === KERNEL_KEY || key === BUS_KEY;

/** Whether the need's hold alone would let the target stop while the owner still exists. */
function mayOutlastTarget(need: Need): boolean {
  return isLookup(need) || need.whenRequired > levels.INSTANTIATED || need.level < levels.INSTALLED;
}

/** A list that has grown by `push` has spare capacity, which many beans would each keep. */
function compact<T>(list: readonly T[]): readonly T[] {
  return list.length === 0 ? NONE : list.slice();
}

function addKeys(keys: unknown[], more: readonly unknown[]): void {
  for (let at = 0; at < more.length; at++) {
    const key = canonical(more[at]);
    if (!keys.includes(key)) keys.push(key);
  }
}

const argumentSites = { constructor: [] as Site[], factory: [] as Site[] };

export function argumentSite(kind: 'constructor' | 'factory', at: number): Site {
  const { INSTANTIATED: level } = levels;
  return (argumentSites[kind][at] ??= { role: 'constructor', place: `${kind} argument ${at + 1}`, level });
}

/** Gives the arguments of the constructor or factory. */
function addOrigin(
  actions: Action[],
  { origin, inject, wiring }: Definition,
  compiler: SourceCompiler,
): readonly Source[] {
  if (origin.kind === 'alias') compiler.need('one', canonical(origin.original), ALIAS_SITE, { state: 'NotInstalled' });
  else if (origin.kind === 'loaded') {
    const site = { role: 'loader', place: 'its class loader', level: levels.PRE_INSTALL, location: wiring.location };
    actions.push(new Load(compiler.source(inject[0], site)));
  } else if (origin.kind === 'ladder') {
    origin.ladder.states.slice(1).forEach((state, below) => {
      const step = Object.hasOwn(origin.ladder.steps, state) ? origin.ladder.steps[state] : {};
      const site = { role: 'requirement', place: `its stage ${state}`, level: below + 1 };
      const sources = (step.inject ?? []).map((injectable) => compiler.source(injectable, site));
      actions.push(new Climb(site, step, sources, below === 0 ? origin.make : undefined));
    });
  } else {
    const kind = origin.kind === 'class' ? 'constructor' : 'factory';
    actions.push(CONSTRUCT);
    if (inject.length > 0) return inject.map((injectable, at) => compiler.source(injectable, argumentSite(kind, at)));
  }
  return NONE;
}

const ALIAS_SITE: Site = { role: 'alias', place: 'its original', level: levels.INSTALLED };

function addMembers(actions: Action[], { wiring }: Definition, compiler: SourceCompiler): void {
  for (const { member, value, location } of wiring.properties) {
    const first = compiler.needs.length;
    const site = { role: 'property', place: `property ${memberName(member)}`, level: levels.CONFIGURED, location };
    const source = compiler.source(value, site);
    const needs = compiler.needs.slice(first);
    const level = needs.reduce((latest, need) => Math.max(latest, need.whenRequired), levels.CONFIGURED);
    actions.push(new SetProperty(level, member, source, !needs.every(isLookup)));
  }
  addLifecycle(actions, wiring, compiler);
  if (wiring.installs.length + wiring.uninstalls.length === 0) return;
  const installs = wiring.installs.map((spec) => installCall(spec, 'install', compiler));
  const uninstalls = wiring.uninstalls.map((spec) => installCall(spec, 'uninstall', compiler));
  // The uninstall actions of a state are owed as soon as one of its install actions has run.
  const isFirst = (action: Action): boolean => installs.find(({ level }) => level === action.level) === action;
  actions.push(...installs.filter(isFirst), ...uninstalls, ...installs.filter((action) => !isFirst(action)));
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
    compiler.source(
      injectable,
      { role: 'install', level, place: `argument ${at + 1} of ${place}` },
      spec.on ? undefined : spec,
    ),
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
    if (key !== undefined) compiler.need(isPattern ? 'pattern' : 'demand', key, site, demand);
  }
  for (const target of wiring.depends) {
    const site = { role: 'depends', place: 'its list of depends', level: levels.CREATE };
    const key = compiler.key(target, site, true);
    if (key === undefined) continue;
    for (const state of ['Create', 'Start'] as const) compiler.need('one', key, site, { state, whenRequired: state });
  }
}

function isRegExp(value: unknown): value is RegExp {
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
