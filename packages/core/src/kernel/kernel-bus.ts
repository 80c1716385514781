import type { Bean } from '../beans/bean';
import { Unmet } from '../beans/binding';
import type { Swap } from '../beans/family';
import { external, locate, obtainLater } from '../beans/lookup';
import { Activity } from '../controller/activity';
import { assertName, canonical, labelOf, type Key } from '../definitions/keys';
import { methodOf, noSuchMember } from '../definitions/members';
import { aList, aString } from '../definitions/options';
import { Ambient, inPresentContext } from '../platform/ambient';
import { KernelError } from '../platform/errors';
import { startTimer } from '../platform/host';
import { Bus, type Remote } from './bus';
import { bringUp, get } from './resolve';
import type { Runtime } from './runtime';

/** The bus call that the present code is in. */
const ambientCall = new Ambient<{ inFlight: boolean }>();

type Call = (instance: unknown) => unknown;

export class KernelBus extends Bus {
  readonly #runtime: Runtime;

  constructor(runtime: Runtime) {
    super();
    this.#runtime = runtime;
  }

  override async invoke(key: Key, method: string, args: readonly unknown[] = []): Promise<unknown> {
    assertName(key, 'The key of bus.invoke()');
    aString(method, 'bus.invoke(): the method');
    aList(args, 'bus.invoke(): the arguments');
    const call: Call = (instance) => Reflect.apply(methodOf(instance, method, labelOf(key)), instance, args);
    return this.#route(key, call, false);
  }

  override get(key: Key, property: string): unknown {
    return this.#holderOf(key, property)[property];
  }

  override set(key: Key, property: string, value: unknown): void {
    this.#holderOf(key, property)[property] = value;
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

  #holderOf(key: Key, property: string): Record<string, unknown> {
    aString(property, 'The property');
    const { container } = this.#runtime;
    const holder = Object(get(this.#runtime, key, container.family.currentScope, 'get')) as Record<string, unknown>;
    if (property in holder) return holder;
    throw noSuchMember(holder, property, `${labelOf(key)} has no property`);
  }

  /** @param waited - Whether it has sat out a redeployment, after which an on-demand bean may need waking. */
  async #route(key: Key, call: Call, waited: boolean): Promise<unknown> {
    const runtime = this.#runtime;
    const match = locate(runtime.container, key);
    const bean = match instanceof Unmet ? undefined : match;
    const hook = Activity.current?.context as Bean | undefined;
    const nested = ambientCall.current?.inFlight ?? false;
    const swap = nested ? undefined : this.#swapInTheWay(key, bean, hook);
    if (swap) return this.#after(swap, key, call);

    const resolved = match ? undefined : external(runtime.container, key);
    if (resolved) return call(resolved.value);
    // A bean that is about to step down takes only the calls that it, or its dependents' teardown, is waiting for.
    if (bean?.serving && (bean.offers(bean.top) || nested || hook || bean.holdersAtTop > 0))
      return dispatch(bean, call);
    if (!bean || !(bean.dormant || (bean.wanted === bean.top && (waited || bean.definition.mode === 'on-demand')))) {
      throw runtime.unavailable(key, match);
    }
    await bringUp(runtime, key, bean, 'bus.invoke()');
    return this.#route(key, call, waited);
  }

  #swapInTheWay(key: Key, bean: Bean | undefined, hook: Bean | undefined): Swap | undefined {
    const { family, lineage } = this.#runtime.container;
    for (const swap of family.swaps) {
      const isOwnHook = hook && (swap.beans.has(hook) || hook.operations?.includes(swap.operation));
      const mayReturn = !bean && swap.keys.has(canonical(key)) && lineage.includes(swap.container);
      if (!isOwnHook && (mayReturn || (bean && swap.beans.has(bean)))) return swap;
    }
    return undefined;
  }

  #after(swap: Swap, key: Key, call: Call): Promise<unknown> {
    const { timeouts } = this.#runtime.container;
    const limit = timeouts.stop + timeouts.start;
    return new Promise((resolve, reject) => {
      // It goes on in the same tick in which the swap ends, or the next redeployment could overtake it.
      const goOn = inPresentContext(() => {
        clearTimeout(timer);
        resolve(this.#route(key, call, true));
      });
      const timer = startTimer(limit, () => {
        swap.waiters.delete(goOn);
        reject(
          new KernelError('MC_TIMEOUT', `${labelOf(key)} was still being redeployed after ${limit} ms. Call again.`),
        );
      });
      swap.waiters.add(goOn);
    });
  }
}

async function dispatch(bean: Bean, call: Call): Promise<unknown> {
  const flight = { inFlight: true };
  bean.calls.begin();
  ambientCall.retain();
  try {
    const { value } = bean.singleton ? bean.box : await obtainLater(bean, bean.container.family.currentScope);
    return await ambientCall.run(flight, () => call(value));
  } finally {
    flight.inFlight = false;
    ambientCall.release();
    bean.calls.end();
  }
}
