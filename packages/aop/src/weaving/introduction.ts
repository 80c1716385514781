import type { Class } from '@microcontainer/core';
import type { MemberName } from '../pointcuts/expression';
import { inherited, inheritedPoints, isMethod, type Method } from '../pointcuts/join-points';
import { intercepted } from './advised-function';

/** The members that a mixin gives to beans. Each bean has an instance of the mixin, made when it is first needed. */
export class Introduction {
  readonly members = new Map<MemberName, PropertyDescriptor>();
  private readonly parts = new WeakMap<object, object>();

  constructor(private readonly mixin: Class) {
    const prototype = mixin.prototype as object;
    for (const { name } of inheritedPoints(prototype)) {
      const descriptor = { ...inherited(prototype, name), configurable: true };
      for (const role of ['value', 'get', 'set'] as const) {
        if (descriptor[role]) descriptor[role] = this.delegating(descriptor[role] as Method);
      }
      this.members.set(name, descriptor);
    }
  }

  private delegating(method: Method): Method {
    return intercepted(method, {
      apply: (target, bean: object, args: unknown[]) => {
        const part = this.parts.get(bean) ?? this.partFor(bean);
        const result = Reflect.apply(target, part, args);
        return result === part ? bean : result;
      },
    });
  }

  /** The instance keeps its own state, `#private` fields too. Other members are looked up on the bean. */
  private partFor(bean: object): object {
    const part = Reflect.construct(this.mixin, [bean]) as object;
    const fallback = new Proxy(Object.create(Object.getPrototypeOf(part) as object) as object, {
      get(own, name, receiver): unknown {
        if (name in own) return Reflect.get(own, name, receiver);
        const value: unknown = Reflect.get(bean, name);
        return isMethod(value) ? value.bind(bean) : value;
      },
      set: (own, name, value, receiver) =>
        name in bean && !(name in own) ? Reflect.set(bean, name, value) : Reflect.set(own, name, value, receiver),
    });
    Reflect.setPrototypeOf(part, fallback);
    // A field that the mixin only declares is one that it expects of the bean.
    for (const [name, value] of Object.entries(part)) {
      if (value === undefined && name in bean) Reflect.deleteProperty(part, name);
    }
    this.parts.set(bean, part);
    return part;
  }
}
