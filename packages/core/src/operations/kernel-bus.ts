import type { Container } from '../beans/container';
import { complete } from '../controller/task';
import { assertName, labelOf, type Key } from '../definitions/keys';
import { invoke, noSuchMember } from '../definitions/members';
import { aList, aString } from '../definitions/options';
import { beanOf } from '../matching/binding';
import { locate } from '../matching/matcher';
import { fulfil, requestFor } from '../scopes/obtain';
import { Bus, type Remote } from './bus';
import { BusCall } from './bus-call';
import { get } from './lookup';

export class KernelBus extends Bus {
  readonly #container: Container;

  constructor(container: Container) {
    super();
    this.#container = container;
  }

  override invoke(key: Key, method: string, args: readonly unknown[] = []): Promise<unknown> {
    try {
      assertName(key, 'The key of bus.invoke()');
      aString(method, 'bus.invoke(): the method');
      aList(args, 'bus.invoke(): the arguments');
      return Promise.resolve(
        new BusCall(this.#container, key, (instance) => invoke(instance, method, args, labelOf(key))).run(),
      );
    } catch (error) {
      return Promise.reject(error);
    }
  }

  override get(key: Key, property: string): unknown {
    return this.#withProperty(key, property, (holder) => holder[property]);
  }

  override set(key: Key, property: string, value: unknown): void {
    this.#withProperty(key, property, (holder) => (holder[property] = value));
  }

  override proxy<T extends object>(key: Key<T>): Remote<T> {
    assertName(key, 'The key of bus.proxy()');
    const isRemote = (member: string | symbol): member is string =>
      typeof member === 'string' && member !== 'then' && member !== 'toJSON' && !(member in Object.prototype);
    return new Proxy({} as Remote<T>, {
      get: (local, member): unknown =>
        isRemote(member) ? (...args: unknown[]) => this.invoke(key, member, args) : Reflect.get(local, member),
    });
  }

  /** A prototype's instance lasts for the one access. */
  #withProperty(key: Key, property: string, access: (holder: Record<string, unknown>) => unknown): unknown {
    aString(property, 'The property');
    const bean = beanOf(locate(this.#container, key));
    const request = bean?.serving && !bean.singleton ? requestFor(bean, undefined) : undefined;
    const holder = Object(request ? fulfil(request) : get(this.#container, key, undefined)) as Record<string, unknown>;
    try {
      if (property in holder) return access(holder);
      throw noSuchMember(holder, property, `${labelOf(key)} has no property`);
    } finally {
      if (request) void complete(request.end());
    }
  }
}
