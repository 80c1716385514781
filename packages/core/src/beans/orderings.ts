import { isLookup, type BeanDependency } from '../blueprints/dependency';
import type { Ordering, OrderingRule } from '../controller/context';
import { CREATE, INSTALLED, INSTANTIATED, START, STATES } from '../definitions/states';
import { beanOf, targetsOf } from '../matching/binding';
import { isAlias, locate } from '../matching/matcher';
import type { Candidate } from '../matching/registry';
import { levelFor } from '../matching/rules';

/** Which ordering is dropped where they form a cycle, weakest first. */
enum Strength {
  Pairing,
  Lookup,
  Injection,
  Cardinality,
}

/** The order of teardown between a retreating bean and its targets, beyond what its holds ensure. */
export function orderingRulesOf(owner: Candidate): OrderingRule[] {
  return owner.dependencies.flatMap((dependency, at) =>
    (isLookup(dependency) ? lookedUp(owner, dependency) : targetsOf(owner.bound[at]))
      .filter((target) => target.blueprint.steps.states === STATES)
      .map((other) => ({ other, ordering: () => orderingFor(owner, dependency, other) })),
  );
}

/** The owner of a callback steps down before a match whose loss takes the count below the cardinality. */
export function cardinalityRule(first: Candidate, dependency: BeanDependency, second: Candidate): OrderingRule {
  const secondLevel = levelFor(dependency, second, second);
  const ordering = { first, firstLevel: dependency.whenRequired, second, secondLevel, strength: Strength.Cardinality };
  return { other: second, ordering: () => ordering };
}

/** The first alias on the way holds the others. */
function lookedUp(owner: Candidate, { key }: BeanDependency): Candidate[] {
  const aliases: Candidate[] = [];
  const target = beanOf(locate(owner.container, key, owner, aliases));
  return [...aliases.slice(0, 1), ...(target ? [target] : [])];
}

function orderingFor(owner: Candidate, dependency: BeanDependency, target: Candidate): Ordering | undefined {
  if (dependency.site.role === 'depends') {
    // Both stop, and then both are destroyed.
    return { first: target, firstLevel: START, second: owner, secondLevel: CREATE, strength: Strength.Pairing };
  }
  if (target === owner || owner.retreat >= START || target.retreat >= (isAlias(target) ? INSTALLED : START))
    return undefined;
  const firstLevel = Math.max(owner.retreat + 1, INSTANTIATED);
  const lookup = isLookup(dependency);
  if (!lookup && dependency.whenRequired <= firstLevel && dependency.level === INSTALLED) return undefined;
  const secondLevel = target.serving && !target.busy ? INSTALLED : START;
  const strength = lookup ? Strength.Lookup : Strength.Injection;
  return { first: owner, firstLevel, second: target, secondLevel, strength };
}
