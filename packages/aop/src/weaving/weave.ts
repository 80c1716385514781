import { KernelError } from '@microcontainer/core';
import { badArgument, isObject, labelOf } from '@microcontainer/core/spi';
import { unexpected } from '../arguments';
import { declarationsIn, settingsIn } from '../aspects/declaration';
import { AspectInstances, type AspectObject } from '../aspects/instances';
import { rulesOf } from '../aspects/rule';
import { annotationsOf } from '../pointcuts/matching';
import { classOf, Subject } from '../pointcuts/subject';
import { planOf, type Advisor } from './plan';
import { Weaving, type WeavingHost } from './weaving';

const noNames = (): string[] => [];

const NO_KERNEL: WeavingHost = {
  context: undefined,
  hasKnownEnd: false,
  isBean: () => false,
  cannotAdvise(member) {
    const fact = `The getter of ${labelOf(member)} has replaced itself with a property that cannot be advised.`;
    throw new KernelError('MC_UNADVISABLE', `${fact} Define that property with \`configurable: true\`.`);
  },
};

/**
 * Advises an object with no kernel. Use the object that it returns: that is the same one, unless it is frozen or sealed.
 * @param aspects - Instances of aspects. Each is used for all calls, whatever its `per`.
 */
export function weave<T extends object>(target: T, aspects: readonly object[]): T {
  if (!isObject(target)) throw unexpected('The first argument of weave()', 'an object', target);
  if (!Array.isArray(aspects)) throw unexpected('The second argument of weave()', 'an array of aspects', aspects);
  const advisors = aspects.map(advisorOf);
  const rules = advisors.flatMap((advisor) => advisor.rules);
  const prototype = Object.getPrototypeOf(target) as object | null;
  const type = classOf(prototype);
  const weaving = new Weaving(new Subject(type, prototype, annotationsOf(type), []), NO_KERNEL);
  const withData = rules.some(({ pointcut }) => pointcut.picksFields);
  weaving.subject = weaving.subject.with(weaving.own.unknownPoints(target, withData));
  const refusal = rules.map((rule) => rule.refusal(weaving.subject, noNames)).find(Boolean);
  if (refusal) throw refusal;
  weaving.apply(planOf(weaving.subject, noNames, advisors));
  return weaving.weave(target) as T;
}

function advisorOf(aspect: unknown, at: number): Advisor {
  const place = `weave(): aspects[${at}]`;
  if (!isObject(aspect) || typeof aspect === 'function')
    throw unexpected(place, 'an instance of an aspect, made with `new`', aspect);
  const type = classOf(Object.getPrototypeOf(aspect) as object | null);
  const declarations = declarationsIn(annotationsOf(type));
  if (declarations.length === 0) throw badArgument(`${place} has no advice. Decorate the methods of ${type.name}.`);
  const instances = new AspectInstances({ label: type.name }, 'kernel');
  instances.shared = aspect as AspectObject;
  return { order: settingsIn(declarations).order ?? 0, rules: rulesOf(declarations, instances, new Map()) };
}
