import { KernelError } from '@microcontainer/core';
import { labelOf } from '@microcontainer/core/spi';
import type { AdviceReference } from '../aspects/declaration';
import type { Ranking } from '../weaving/plan';
import type { RegisteredAspect } from './registered-aspect';

/** The one order that the precedences among `aspects` make together. It throws if they contradict each other. */
export function rankingOf(aspects: readonly RegisteredAspect[]): Ranking | undefined {
  const lists = aspects.flatMap(({ declarations }) =>
    declarations.flatMap((declaration) => (declaration.is === 'precedence' ? [declaration.entries] : [])),
  );
  if (lists.length === 0) return undefined;
  const order = merged(lists);
  return ({ aspect, method }) => {
    const registered = aspects.find(({ instances }) => instances === aspect);
    const at = order.findIndex((entry) => entry.method === method && registered?.isNamed(entry.aspect));
    return at < 0 ? undefined : at;
  };
}

function merged(given: readonly (readonly AdviceReference[])[]): AdviceReference[] {
  const order: AdviceReference[] = [];
  for (let lists = given; (lists = lists.filter((list) => list.length > 0)).length > 0;) {
    const heads = lists.map(([head]) => head);
    const follows = (entry: AdviceReference): boolean =>
      lists.some((list) => list.some((other, at) => at > 0 && isSame(other, entry)));
    const next = heads.find((head) => !follows(head));
    if (!next) {
      const names = heads.map(({ aspect, method }) => `${labelOf(aspect)}.${method}`).join(' and ');
      throw new KernelError('MC_BAD_ADVICE', `The precedences contradict each other at ${names}. Make them agree.`);
    }
    order.push(next);
    lists = lists.map((list) => (isSame(list[0], next) ? list.slice(1) : list));
  }
  return order;
}

function isSame(a: AdviceReference, b: AdviceReference): boolean {
  return a.aspect === b.aspect && a.method === b.method;
}
