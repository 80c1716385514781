// One call through the bus: whether it has to wait for a redeploy or a restart, and its run.
import { BeanController } from '../beans/bean-controller';
import type { Container } from '../beans/container';
import type { Swap } from '../beans/kernel-tree';
import { Activity } from '../controller/activity';
import { complete } from '../controller/task';
import { canonical, labelOf } from '../definitions/keys';
import { Diagnosis } from '../diagnostics/diagnosis';
import { unavailable } from '../diagnostics/failures';
import { beanOf } from '../matching/binding';
import { locate } from '../matching/matcher';
import type { Candidate } from '../matching/registry';
import { Ambient, inPresentContext } from '../platform/ambient';
import { KernelError } from '../platform/errors';
import { isThenable, startTimer, type Timer } from '../platform/host';
import { fulfilLater, requestFor } from '../scopes/obtain';
import type { ScopeStore } from '../scopes/scope-store';
import { bringUp, lookUp } from './lookup';

const CALL = 'bus.invoke()';

/** The call that the present code is in. */
const ambient = new Ambient<BusCall>();

export class BusCall {
  /** The bean that it is running in. Undefined before that, and afterwards. */
  private bean: BeanController | undefined = undefined;
  private readonly outer = BusCall.inFlight(ambient.current);
  /** Whether it has waited for a redeploy, after which it may also have to wait for the bean to start. */
  private hasWaited = false;
  private timer: Timer = undefined;
  private stopWaiting: ((error: unknown) => void) | undefined = undefined;

  constructor(
    private readonly container: Container,
    private readonly key: unknown,
    private readonly work: (instance: unknown) => unknown,
  ) {}

  /** Whether the swap has to wait for the present code. */
  static isAwaitedBy({ beans }: Swap, scope: ScopeStore | undefined): boolean {
    return BusCall.isUsing((bean) => beans.has(bean), scope);
  }

  /** Whether the present code is in a bus call to a bean that passes `test`, or its scope has an instance of one. */
  private static isUsing(test: (bean: Candidate) => boolean, scope: ScopeStore | undefined): boolean {
    for (let call = ambient.current; call; call = call.outer) if (call.bean && test(call.bean)) return true;
    return scope?.hasInstanceOf(test) ?? false;
  }

  private static inFlight(call: BusCall | undefined): BusCall | undefined {
    while (call && !call.bean) call = call.outer;
    return call;
  }

  /** Returns the result or a promise of it, or throws. */
  run(): unknown {
    const { container, key } = this;
    const swap = container.tree.swaps.size > 0 ? this.swapToAwait() : undefined;
    if (swap) return this.wait('redeployed', (goOn) => swap.waiters.add(goOn));
    this.stopWaiting = undefined;
    clearTimeout(this.timer);
    const target = lookUp(container, key, CALL);
    if (target && !(target instanceof BeanController)) return this.work(target.value);
    if (target && !target.offers(target.top) && this.awaitsRestartOf(target)) return this.runAfterRestart(target);
    // A bean that is about to step down takes only the calls that it, or its dependents' teardown, may be waiting for.
    if (
      target?.serving &&
      (target.offers(target.top) || target.holdersAtTop > 0 || Activity.current || this.isPartOfOtherWork)
    ) {
      return this.dispatch(target);
    }
    const isComing =
      target && target.wanted === target.top && (this.hasWaited || target.definition.mode === 'on-demand');
    if ((!target?.dormant && !isComing) || this.holdsUpSwapOf(target)) throw unavailable(container, key, target);
    return bringUp(container, key, target, CALL)!.then(() => this.run());
  }

  private get isPartOfOtherWork(): boolean {
    return BusCall.inFlight(this.outer) !== undefined || this.container.scopes.current?.state === 'open';
  }

  /** Whether a redeploy keeps the bean down until the present code has ended. */
  private holdsUpSwapOf(target: BeanController): boolean {
    const { tree, scopes } = this.container;
    return [...tree.swaps].some(
      (swap) =>
        !swap.isDraining && target.pauses > 0 && swap.beans.has(target) && BusCall.isAwaitedBy(swap, scopes.current),
    );
  }

  private awaitsRestartOf(target: BeanController): boolean {
    if (target.withdrawn || Activity.current || (target.serving && this.isPartOfOtherWork)) return false;
    const holdsUpTeardown = BusCall.isUsing((bean) => !bean.offers(bean.top), this.container.scopes.current);
    return !holdsUpTeardown && new Diagnosis([target]).awaitsRestart;
  }

  private runAfterRestart(target: BeanController): Promise<unknown> {
    const isUp = bringUp(this.container, this.key, target, CALL)!;
    return this.wait('restarted', (goOn, fail) => void isUp.then(goOn, fail));
  }

  private swapToAwait(): Swap | undefined {
    const { container, key } = this;
    const bean = beanOf(locate(container, key));
    const hook = Activity.current?.context as BeanController | undefined;
    const swaps = [...container.tree.swaps];
    const awaiting = swaps.filter((swap) => BusCall.isAwaitedBy(swap, container.scopes.current));
    // Two swaps must not wait for each other through their callers.
    if (bean?.serving && awaiting.length > 0) return undefined;
    return swaps.find((swap) => {
      const isTarget = bean
        ? swap.beans.has(bean)
        : swap.keys.has(canonical(key)) && container.lineage.includes(swap.container as Container);
      const isOwnHook = hook && (swap.beans.has(hook) || hook.operations?.includes(swap.operation));
      // A dependent's stop hook, such as a server's, may be waiting for the request that makes this call.
      const mayBeAwaited = !swap.isDraining && bean?.serving && bean.holdersAtTop > 0 && this.isPartOfOtherWork;
      return isTarget && !isOwnHook && !mayBeAwaited && !awaiting.includes(swap);
    });
  }

  /** Runs the call again when `subscribe` says so. Waits that follow each other share one time limit. */
  private wait(what: string, subscribe: (goOn: () => void, fail: (error: unknown) => void) => void): Promise<unknown> {
    const { timeouts } = this.container;
    const limit = timeouts.stop + timeouts.start;
    if (!this.stopWaiting) {
      const message = `${labelOf(this.key)} was still being ${what} after ${limit} ms. Call again.`;
      this.timer = startTimer(limit, () => this.stopWaiting!(new KernelError('MC_TIMEOUT', message)));
    }
    this.hasWaited = true;
    return new Promise((resolve, reject) => {
      let hasFailed = false;
      this.stopWaiting = (error) => {
        hasFailed = true;
        clearTimeout(this.timer);
        reject(error);
      };
      // The call runs in the same tick in which the swap ends. Otherwise the next redeploy could begin first.
      subscribe(
        inPresentContext(() => hasFailed || resolve(new Promise((settle) => settle(this.run())))),
        this.stopWaiting,
      );
    });
  }

  private dispatch(bean: BeanController): unknown {
    bean.container.tree.enableUntilShutdown(ambient);
    bean.calls.begin();
    this.bean = bean;
    let result: unknown;
    try {
      result = ambient.run(this, () => (bean.singleton ? this.work(bean.instance.value) : this.runInInstance(bean)));
    } finally {
      if (!isThenable(result)) this.end();
    }
    if (!this.bean) return result;
    return Promise.resolve(result).then(
      (value) => (this.end(), value),
      (error: unknown) => {
        this.end();
        throw error;
      },
    );
  }

  /** A prototype's instance lasts for the one call. */
  private async runInInstance(bean: BeanController): Promise<unknown> {
    const request = requestFor(bean, undefined);
    request.isForCall = true;
    await fulfilLater(request);
    try {
      return await this.work(request.value);
    } finally {
      await complete(request.end());
    }
  }

  private end(): void {
    this.bean!.calls.end();
    this.bean = undefined;
  }
}
