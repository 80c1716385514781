import { Aspect, OnEnter, OnLeave } from '@microcontainer/aop';
import { annotation, type Annotation, type BeanContext } from '@microcontainer/core';
import { factsOf, labelOf, publishing } from '@microcontainer/core/spi';
import { badArgument } from '../arguments';
import { assertSingleton } from '../managed/annotations';
import { NamingContext, stepsOf } from './context';

/** Binds a singleton in the `NamingDirectory` while it is Installed. */
export const Bound: Annotation<string> = publishing(annotation<string>('Bound'), ({ value, member }, bean) => {
  const place = `@Bound on ${labelOf(bean.name)}`;
  if (member !== undefined) throw badArgument(`${place} is on a member. Put it on the class.`);
  assertSingleton(bean, place);
  stepsOf(value, place);
  // The name is the directory's, and the kernel does not know the bean by it.
  return undefined;
});

/** The root context, as a bean. While it is deployed, it has each `@Bound` bean of its kernel and of that kernel's children. */
@Aspect({ inject: [], catchUp: true, mayMatchNothing: true })
export class NamingDirectory extends NamingContext {
  readonly #bound = new Map<BeanContext, string>();

  /** @internal */
  @OnEnter('Installed', Bound)
  bindBean(bean: BeanContext, instance: unknown): void {
    const name = factsOf(bean.definition).annotations.findLast((use) => use.annotation === Bound)?.value;
    if (typeof name !== 'string') return;
    this.bind(name, instance);
    this.#bound.set(bean, name);
  }

  /** @internal */
  @OnLeave('Installed', Bound)
  unbindBean(bean: BeanContext): void {
    const name = this.#bound.get(bean);
    if (this.#bound.delete(bean)) this.unbind(name!);
  }
}
