// Links and evaluates a graph of units, in the order that ECMAScript prescribes for cycles and top-level await.
import type { Unit } from './unit';

let asyncCount = 0;

/** Loads and links all that `root` imports, and says whether any that has yet to finish has a top-level `await`. */
export function link(root: Unit): boolean {
  const graph = new Set([root]);
  for (const unit of graph) {
    if (unit.status === 'new' || unit.status === 'linked') for (const next of unit.dependencies()) graph.add(next);
  }
  const fresh = [...graph].filter(({ status }) => status === 'new');
  const inCycles = cyclesIn(fresh);
  for (const unit of fresh) unit.prepare(inCycles.has(unit));
  for (const unit of fresh) unit.link();
  for (const unit of fresh) unit.status = 'linked';
  return [...graph].some(({ status, isAsync }) => status === 'evaluating-async' || (isAsync && status === 'linked'));
}

/** The new units that import themselves, directly or not. */
function cyclesIn(fresh: readonly Unit[]): Set<Unit> {
  const inCycles = new Set<Unit>();
  const stack: Unit[] = [];
  /** Each unit's place on the stack, until its cycle is complete. */
  const places = new Map<Unit, number>();
  const lowestReachedFrom = (unit: Unit): number => {
    if (places.has(unit) || unit.status !== 'new') return places.get(unit) ?? Infinity;
    const place = stack.push(unit) - 1;
    places.set(unit, place);
    let lowest = Infinity;
    for (const next of unit.dependencies()) lowest = Math.min(lowest, lowestReachedFrom(next));
    if (lowest <= place) inCycles.add(unit);
    if (lowest < place) return lowest;
    for (const member of stack.splice(place)) places.set(member, Infinity);
    return Infinity;
  };
  fresh.forEach(lowestReachedFrom);
  return inCycles;
}

/** Runs a linked graph. It gives a promise only if some of it awaits. */
export function evaluate(root: Unit): Promise<void> | undefined {
  const stack: Unit[] = [];
  try {
    visit(root, stack, 0);
  } catch (error) {
    for (const unit of stack) finish(unit, { error });
    throw error;
  }
  const { cycleRoot } = root;
  if (cycleRoot.failure) throw cycleRoot.failure.error;
  if (cycleRoot.status !== 'evaluating-async') return undefined;
  return new Promise((resolve, reject) => {
    cycleRoot.listeners.push(() => (cycleRoot.failure ? reject(cycleRoot.failure.error) : resolve()));
  });
}

function visit(unit: Unit, stack: Unit[], first: number): number {
  if (unit.failure) throw unit.failure.error;
  if (unit.status !== 'linked') return first;
  let index = first;
  unit.status = 'evaluating';
  unit.index = unit.ancestorIndex = index++;
  stack.push(unit);
  for (const dependency of unit.dependencies()) {
    index = visit(dependency, stack, index);
    const inCycle = dependency.status === 'evaluating';
    // One that is on another stack called `require`, which led here.
    if (inCycle && stack.includes(dependency))
      unit.ancestorIndex = Math.min(unit.ancestorIndex, dependency.ancestorIndex);
    const awaited = inCycle ? dependency : dependency.cycleRoot;
    if (awaited.failure) throw awaited.failure.error;
    if (awaited.asyncOrder === 0) continue;
    unit.pending++;
    awaited.asyncParents.push(unit);
  }
  if (unit.pending > 0 || start(unit)) unit.asyncOrder = ++asyncCount;
  if (unit.ancestorIndex !== unit.index) return index;
  for (const member of stack.splice(stack.lastIndexOf(unit))) {
    member.status = member.asyncOrder > 0 ? 'evaluating-async' : 'evaluated';
    member.cycleRoot = unit;
  }
  return index;
}

/** Runs the unit's code, and says whether it is still running. */
function start(unit: Unit): boolean {
  const running = unit.execute();
  void running?.then(
    () => fulfilled(unit),
    (error) => rejected(unit, error),
  );
  return running !== undefined;
}

function finish(unit: Unit, failure?: Unit['failure']): void {
  unit.status = 'evaluated';
  unit.failure = failure;
  unit.asyncOrder = 0;
  for (const listener of unit.listeners.splice(0)) listener();
}

function fulfilled(unit: Unit): void {
  if (unit.status === 'evaluated') return;
  finish(unit);
  const ready = new Set<Unit>();
  const gather = ({ asyncParents }: Unit): void => {
    for (const parent of asyncParents) {
      if (ready.has(parent) || parent.failure || parent.cycleRoot.failure || --parent.pending > 0) continue;
      ready.add(parent);
      if (!parent.isAsync) gather(parent);
    }
  };
  gather(unit);
  for (const parent of [...ready].sort((a, b) => a.asyncOrder - b.asyncOrder)) {
    try {
      if (parent.status !== 'evaluated' && !start(parent)) finish(parent);
    } catch (error) {
      rejected(parent, error);
    }
  }
}

function rejected(unit: Unit, error: unknown): void {
  if (unit.status === 'evaluated') return;
  finish(unit, { error });
  for (const parent of unit.asyncParents) rejected(parent, error);
}
