import { BUS_KEY, KERNEL_KEY } from '../definitions/built-in';
import { ANY_NUMBER } from '../definitions/cardinality';
import {
  memberName,
  NO_WIRING,
  NONE,
  type CallbackSpec,
  type Definition,
  type InstallSpec,
} from '../definitions/definition';
import { canonical } from '../definitions/keys';
import * as levels from '../definitions/states';
import { CONSTRUCT, hasLifecycle, inOrder, type Action } from './action';
import {
  isLookup,
  type BeanDependency,
  type Callback,
  type Fault,
  type SettingSource,
  type Site,
  type Source,
} from './dependency';
import { hookActions } from './hooks';
import { SourceCompiler } from './source-compiler';

/** What the states of a bean do. */
export interface Steps {
  readonly states: readonly string[];
  /** In the order in which they run on the way up. */
  readonly actions: readonly Action[];
  /** A bit for each level that has an action or a dependency. */
  readonly active: number;
  readonly callbacks: readonly Callback[];
  readonly settings: readonly SettingSource[];
  readonly faults: readonly Fault[];
  /** Whether it has hooks or install actions. */
  readonly hasLifecycle: boolean;
  /** Whether it injects `Kernel` or `Bus`. */
  readonly callsKernel: boolean;
  /** Whether its holds alone would let a target stop while its instance still exists. */
  readonly ordersTeardown: boolean;
}

export interface Compiled extends Steps {
  readonly dependencies: readonly BeanDependency[];
  readonly arguments: readonly Source[];
}

/** With a `loader`, the result begins with the loader's dependencies and action, so that a bean can switch between the two. */
export function compile(definition: Definition, loader?: Definition): Compiled {
  const { origin } = definition;
  const states = origin.kind === 'ladder' ? origin.ladder.states : levels.STATES;
  const compiler = new SourceCompiler(states, definition.scope === 'singleton');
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
    for (const option of definition.scope === 'singleton' ? [] : (['restart', 'entryPoint'] as const)) {
      const site = { role: 'option', place: `its option \`${option}\``, level: 1 };
      if (definition.wiring[option])
        compiler.fault(site, `is on a ${definition.scope} bean`, 'Only a singleton can have it.');
    }
    callbacks = callbacksOf(definition, compiler);
  }
  const { dependencies } = compiler;
  // A factory's product may bring hooks of its own.
  let active = origin.kind === 'factory' ? (1 << levels.CREATE) | (1 << levels.START) : 0;
  for (const { level } of actions) active |= 1 << level;
  for (const { whenRequired } of dependencies) active |= 1 << whenRequired;
  return {
    states,
    actions: inOrder(actions),
    active,
    callbacks,
    settings: compact(compiler.settings),
    faults: compact(compiler.faults),
    hasLifecycle: hasLifecycle(actions),
    callsKernel: dependencies.some(({ key }) => key === KERNEL_KEY || key === BUS_KEY),
    ordersTeardown: states === levels.STATES && dependencies.some(mayOutlastTarget),
    dependencies: compact(dependencies),
    arguments: args,
  };
}

function mayOutlastTarget(dependency: BeanDependency): boolean {
  return isLookup(dependency) || dependency.whenRequired > levels.INSTANTIATED || dependency.level < levels.INSTALLED;
}

/** A list that has grown by `push` has spare capacity, which many beans would each keep. */
function compact<T>(list: readonly T[]): readonly T[] {
  return list.length === 0 ? NONE : list.slice();
}

const argumentSites = { constructor: [] as Site[], factory: [] as Site[] };

function argumentSite(kind: 'constructor' | 'factory', at: number): Site {
  const { INSTANTIATED: level } = levels;
  return (argumentSites[kind][at] ??= { role: 'constructor', place: `${kind} argument ${at + 1}`, level });
}

/** Gives the arguments of the constructor or factory. */
function addOrigin(
  actions: Action[],
  { origin, inject, wiring }: Definition,
  compiler: SourceCompiler,
): readonly Source[] {
  if (origin.kind === 'alias')
    compiler.dependency('one', canonical(origin.original), ALIAS_SITE, { state: 'NotInstalled' });
  else if (origin.kind === 'loaded') {
    const site = { role: 'loader', place: 'its class loader', level: levels.PRE_INSTALL, location: wiring.location };
    const sources = [compiler.source(inject[0], site)];
    actions.push({ kind: 'load', level: site.level, phase: 'class loading', sources, undoOnly: false });
  } else if (origin.kind === 'ladder') {
    origin.ladder.states.slice(1).forEach((state, below) => {
      const step = Object.hasOwn(origin.ladder.steps, state) ? origin.ladder.steps[state] : {};
      const site = { role: 'requirement', place: `its stage ${state}`, level: below + 1 };
      const sources = (step.inject ?? []).map((injectable) => compiler.source(injectable, site));
      const make = below === 0 ? origin.make : undefined;
      actions.push({ kind: 'stage', level: site.level, phase: `stage ${state}`, sources, undoOnly: false, step, make });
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
    const first = compiler.dependencies.length;
    const site = { role: 'property', place: `property ${memberName(member)}`, level: levels.CONFIGURED, location };
    const sources = [compiler.source(value, site)];
    const own = compiler.dependencies.slice(first);
    const level = own.reduce((latest, { whenRequired }) => Math.max(latest, whenRequired), levels.CONFIGURED);
    const injectsBeans = !own.every(isLookup);
    actions.push({ kind: 'property', level, phase: site.place, sources, undoOnly: false, member, injectsBeans });
  }
  actions.push(...hookActions(wiring, compiler));
  if (wiring.installs.length + wiring.uninstalls.length === 0) return;
  const installs = wiring.installs.map((spec) => installAction(spec, 'install', compiler));
  const uninstalls = wiring.uninstalls.map((spec) => installAction(spec, 'uninstall', compiler));
  // The uninstall actions of a state run if its first install action has.
  const isFirst = (action: Action): boolean => installs.find(({ level }) => level === action.level) === action;
  actions.push(...installs.filter(isFirst), ...uninstalls, ...installs.filter((action) => !isFirst(action)));
}

function installAction(spec: InstallSpec, kind: 'install' | 'uninstall', compiler: SourceCompiler): Action {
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
  const undoOnly = kind === 'uninstall';
  return { kind: 'install', level, phase: place, sources: [holder, ...sources], undoOnly, member: spec.member };
}

function addRelations({ wiring }: Definition, compiler: SourceCompiler): void {
  for (const demand of wiring.demands) {
    const { what, location } = demand;
    const level = compiler.levelOf('Instantiated', 1);
    const site = { role: 'demand', place: 'a demand', level, location };
    const isPattern = typeof what === 'object' && what !== null && (isRegExp(what) || 'matches' in what);
    const key = isPattern ? what : compiler.key(what, site, true);
    if (key !== undefined) compiler.dependency(isPattern ? 'pattern' : 'demand', key, site, demand);
  }
  for (const target of wiring.depends) {
    const site = { role: 'depends', place: 'its list of depends', level: levels.CREATE };
    const key = compiler.key(target, site, true);
    if (key === undefined) continue;
    for (const state of ['Create', 'Start'] as const)
      compiler.dependency('one', key, site, { state, whenRequired: state });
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
      compiler.fault(site, `is on a ${scope} bean`, 'Only a singleton can have callbacks. Inject all(Key) instead.');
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
    const dependency = compiler.dependency('callback', key, site, { state, whenRequired }, true);
    return { dependency, cardinality, add, remove, list };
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
