import type { State } from '@microcontainer/core';
import type { Interceptor } from '@microcontainer/core/spi';
import { isObject } from '../arguments';
import type { AspectInstances } from '../aspects/instances';
import { eachInTurn, inTurn } from '../promises';
import type { Weaving } from '../weaving/weaving';
import type { AdvisedBean } from './advised-bean';
import type { Callback, Visit } from './callbacks';
import type { Source } from './source';
import type { Tie } from './tie';

/** Follows the steps of an advised bean's instances. Most need none, and climb faster for it. */
export class Lifecycle implements Interceptor {
  constructor(private readonly bean: AdvisedBean) {}

  /** Whether anything has to be ended with an instance. */
  static isNeededBy(bean: AdvisedBean): boolean {
    return isOnLoan(bean) || bean.weavings.some((weaving) => aspectsPerObject(weaving).length > 0);
  }

  entered(state: State, instance: unknown): unknown {
    return inTurn(this.tiesInOrder(), ({ source, isLate }) => {
      const visit = visitOf(this.bean, source, instance);
      // A bean that was matched late entered Instantiated before its aspect was up.
      const states: State[] = isLate && state === 'Configured' ? ['Instantiated', state] : [state];
      return inTurn(states, (entered) => source.callbacks.enter(visit, entered));
    });
  }

  leaving(state: State, instance: unknown): unknown {
    const { bean } = this;
    const ties = this.tiesInOrder().reverse();
    const steps = ties.map(
      ({ source }) =>
        () =>
          source.callbacks.leave(visitOf(bean, source, instance), state),
    );
    const weaving = state === 'Instantiated' ? bean.weavingOf(instance) : undefined;
    if (weaving) {
      const aspects = new Set([...aspectsPerObject(weaving), ...ties.map(({ source }) => source.instances)]);
      for (const aspect of aspects) steps.push(() => aspect.endFor(weaving.identityOf(instance)));
      if (isOnLoan(bean)) steps.push(() => this.giveBack(weaving, instance as object));
    }
    return eachInTurn(steps, (step) => step());
  }

  private giveBack(weaving: Weaving, product: object): void {
    weaving.undress(product);
    this.bean.isStale = true;
  }

  private tiesInOrder(): Tie[] {
    return this.bean.ties.toSorted((a, b) => a.source.order - b.source.order || 0);
  }
}

/** A factory may give the same object again, to this kernel or another, so it gets it back as it was. */
function isOnLoan({ facts, isSingleton }: AdvisedBean): boolean {
  return isSingleton && facts.origin === 'factory';
}

function aspectsPerObject({ plan }: Weaving): AspectInstances[] {
  const aspects: AspectInstances[] = [];
  for (const steps of plan.chains.values()) {
    for (const { advice } of steps) if (advice?.aspect.isPerObject) aspects.push(advice.aspect);
  }
  return aspects;
}

export function visitOf(bean: AdvisedBean, source: Source, instance: unknown): Visit {
  const { context, isSingleton: isKept, names } = bean;
  const weaving = bean.weavingOf(instance) ?? bean.weavings[0];
  const { subject } = weaving;
  const callbacks = source.rules
    .filter((rule) => rule.declaration.is === 'callback' && rule.match(subject, names).applies)
    .map(({ declaration }) => declaration as Callback);
  const key = isKept ? context : isObject(instance) ? instance : undefined;
  return { context, instance, key, callbacks, isKept, type: subject.type, identity: weaving.identityOf(instance) };
}
