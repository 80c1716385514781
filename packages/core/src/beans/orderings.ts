import type { Ordering } from '../controller/context';
import { CREATE, INSTALLED, INSTANTIATED, START, STATES } from '../definitions/states';
import type { Bean } from './bean';
import { levelFor, targetsOf, Unmet } from './binding';
import { locate } from './lookup';
import { isLookup, type Need } from './need';

/** Which wish gives way where they form a cycle, weakest first. */
enum Strength {
  Pairing,
  Lookup,
  Injection,
  Cardinality,
}

/** What a retreating bean would like of the order of teardown, beyond what its holds ensure. */
export function orderingsOf(bean: Bean): Ordering[] {
  const orderings = bean.needs.flatMap((need, at) => {
    const targets = isLookup(need) ? lookedUp(bean, need) : targetsOf(bean.bound[at]);
    return targets.flatMap((target) => (target.blueprint.states === STATES && orderingFor(bean, need, target)) || []);
  });
  for (const { callback, missed } of bean.rare.subscriptions ?? []) {
    const { need } = callback;
    for (const second of missed) {
      const secondLevel = levelFor(need, second, second);
      orderings.push({
        first: bean,
        firstLevel: need.whenRequired,
        second,
        secondLevel,
        strength: Strength.Cardinality,
      });
    }
  }
  return orderings;
}

function lookedUp({ container }: Bean, { key }: Need): Bean[] {
  const target = locate(container, key);
  return target === undefined || target instanceof Unmet ? [] : [target];
}

function orderingFor(owner: Bean, need: Need, target: Bean): Ordering | undefined {
  if (need.site.role === 'depends') {
    // Both stop, and then both are destroyed.
    return { first: target, firstLevel: START, second: owner, secondLevel: CREATE, strength: Strength.Pairing };
  }
  if (target === owner || owner.retreat >= START || target.retreat >= START) return undefined;
  const firstLevel = Math.max(owner.retreat + 1, INSTANTIATED);
  const lookup = isLookup(need);
  if (!lookup && need.whenRequired <= firstLevel && need.level === INSTALLED) return undefined;
  const secondLevel = target.serving && !target.busy ? INSTALLED : START;
  return {
    first: owner,
    firstLevel,
    second: target,
    secondLevel,
    strength: lookup ? Strength.Lookup : Strength.Injection,
  };
}
