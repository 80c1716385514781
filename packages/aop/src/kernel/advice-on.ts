import type { Kernel, Name } from '@microcontainer/core';
import { badArgument, didYouMean, labelOf } from '@microcontainer/core/spi';
import type { AdviceKind } from '../aspects/declaration';
import type { Weaving } from '../weaving/weaving';
import type { AdvisedBean } from './advised-bean';
import { weavers } from './weaver';

/** One thing that an aspect does to a bean. */
export interface AppliedAdvice {
  /** `bean` for a lifecycle callback and an introduction. */
  readonly joinPoint: 'method' | 'constructor' | 'get' | 'set' | 'bean';
  /** The member that is advised, the state of a callback, or the name of a mixin. */
  readonly member: string | symbol;
  readonly kind: AdviceKind | 'enter' | 'leave' | 'introduction';
  /** The label of the aspect's bean. */
  readonly aspect: string;
  /** The aspect's method. An introduction has none. */
  readonly method: string | symbol | undefined;
  /** The text of the pointcut that matched. */
  readonly pointcut: string;
}

/**
 * The advice that applies to a bean, member by member and outermost first. It includes that of aspects which the bean
 * still waits for. Advice on a factory's product or on functions in fields is listed once the bean has been made.
 */
export function adviceOn(kernel: Kernel, key: Name): AppliedAdvice[] {
  const context = kernel.context(key);
  if (!context) {
    const hint = didYouMean(
      labelOf(key),
      kernel.contexts().map(({ label }) => label),
    );
    throw badArgument(`adviceOn(): no bean is registered as ${labelOf(key)}. ${hint || 'Deploy it first.'}`);
  }
  const bean = weavers.get(context.kernel)?.beans.get(context);
  if (!bean) return [];
  const weaving = bean.weavingOf(context.instance) ?? bean.weavings.at(-1)!;
  return [...adviceAtJoinPoints(bean, weaving), ...adviceOnWholeBean(bean, weaving)];
}

function adviceAtJoinPoints(bean: AdvisedBean, weaving: Weaving): AppliedAdvice[] {
  return [...bean.planWith(weaving, bean.dependencies).chains].flatMap(
    ([{ kind: joinPoint, name: member, home }, steps]) => {
      const neverRuns =
        joinPoint === 'constructor' ? bean.facts.origin !== 'class' : home === 'declared' && joinPoint !== 'method';
      return steps.flatMap(({ advice, rule }) => {
        if (!advice || neverRuns) return [];
        const { kind, aspect, method } = advice;
        return {
          joinPoint,
          member,
          kind,
          aspect: aspect.label,
          method: method || undefined,
          pointcut: rule.pointcut.text,
        };
      });
    },
  );
}

function adviceOnWholeBean({ dependencies, names }: AdvisedBean, { subject }: Weaving): AppliedAdvice[] {
  const rules = dependencies.flatMap(({ aspect }) => aspect.rules).filter((rule) => rule.match(subject, names).applies);
  return rules.flatMap(({ declaration, aspect, pointcut }): AppliedAdvice | [] => {
    const common = { joinPoint: 'bean', aspect: aspect.label, pointcut: pointcut.text } as const;
    if (declaration.is === 'introduction') {
      return { ...common, member: declaration.mixin.name, kind: 'introduction', method: undefined };
    }
    if (declaration.is !== 'callback') return [];
    return { ...common, member: declaration.state, kind: declaration.on, method: declaration.method };
  });
}
