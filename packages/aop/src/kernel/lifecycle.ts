import type { State } from '@microcontainer/core';
import { isObject, type Interceptor } from '@microcontainer/core/spi';
import type { AspectInstances } from '../aspects/instances';
import { runAllInOrder, runInOrder } from '../promises';
import type { Weaving } from '../weaving/weaving';
import type { AdvisedBean } from './advised-bean';
import type { AspectDependency } from './aspect-dependency';
import type { Callback, CallbackTarget } from './callbacks';
import type { RegisteredAspect } from './registered-aspect';

/** Follows the steps of an advised bean's instances. Most beans do not need it, and start faster without it. */
export class Lifecycle implements Interceptor {
  constructor(private readonly bean: AdvisedBean) {}

  /** Whether anything has to be ended with an instance. */
  static isNeededBy(bean: AdvisedBean): boolean {
    return (
      restoresProduct(bean) ||
      bean.weavings.some((weaving) => !weaving.isDeferred && aspectsPerObject(weaving).length > 0)
    );
  }

  entered(state: State, instance: unknown): unknown {
    if (state === 'Instantiated' && this.bean.facts.origin === 'factory') this.bean.obstacles.checkBorrowed(instance);
    return runInOrder(this.dependenciesInOrder(), ({ aspect, isMatchedLate }) => {
      const target = callbackTargetOf(this.bean, aspect, instance);
      // A bean that was matched late entered Instantiated before its aspect was up.
      const states: State[] = isMatchedLate && state === 'Configured' ? ['Instantiated', state] : [state];
      return runInOrder(states, (entered) => aspect.callbacks.enter(target, entered));
    });
  }

  leaving(state: State, instance: unknown): unknown {
    const { bean } = this;
    const dependencies = this.dependenciesInOrder().reverse();
    const steps = dependencies.map(
      ({ aspect }) =>
        () =>
          aspect.callbacks.leave(callbackTargetOf(bean, aspect, instance), state),
    );
    const weaving = state === 'Instantiated' ? bean.weavingOf(instance) : undefined;
    if (weaving) {
      const aspects = new Set([...aspectsPerObject(weaving), ...dependencies.map(({ aspect }) => aspect.instances)]);
      for (const aspect of aspects) steps.push(() => aspect.endFor(weaving.identityOf(instance)));
      if (restoresProduct(bean)) steps.push(() => bean.restoreProduct(weaving, instance as object));
    }
    return runAllInOrder(steps, (step) => step());
  }

  private dependenciesInOrder(): AspectDependency[] {
    return this.bean.dependencies.toSorted((a, b) => a.aspect.order - b.aspect.order || 0);
  }
}

/** A factory may return the same object again, to this kernel or another, so its advice is removed when the bean goes. */
function restoresProduct({ facts, isSingleton }: AdvisedBean): boolean {
  return isSingleton && facts.origin === 'factory';
}

function aspectsPerObject({ plan }: Weaving): AspectInstances[] {
  const aspects: AspectInstances[] = [];
  for (const steps of plan.chains.values()) {
    for (const { advice } of steps) if (advice?.aspect.isPerObject) aspects.push(advice.aspect);
  }
  return aspects;
}

export function callbackTargetOf(bean: AdvisedBean, aspect: RegisteredAspect, instance: unknown): CallbackTarget {
  const { context, isSingleton: hasKnownEnd, names } = bean;
  const weaving = bean.weavingOf(instance) ?? bean.weavings[0];
  const { subject } = weaving;
  const callbacks = aspect.rules
    .filter((rule) => rule.declaration.is === 'callback' && rule.match(subject, names).applies)
    .map(({ declaration }) => declaration as Callback);
  const key = hasKnownEnd ? context : isObject(instance) ? instance : undefined;
  return { context, instance, key, callbacks, hasKnownEnd, type: subject.type, identity: weaving.identityOf(instance) };
}
