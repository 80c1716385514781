import type { Bean } from '../beans/bean';
import type { Group } from '../beans/group';
import { blueprintOf, type Blueprint } from '../beans/blueprint';
import type { Container } from '../beans/container';
import type { Swap } from '../beans/family';
import { live } from '../beans/key-index';
import { GONE, STAYING } from '../controller/context';
import type { Operation } from '../controller/operation';
import { planRetreat, type Retreat } from '../controller/retreat';
import { Diagnosis } from '../diagnostics/diagnosis';
import { startTimer } from '../platform/host';
import { discard, register } from './admission';
import { arrival, assertNotAwaitedBy, conclude, Verdict } from './arrival';
import { revive } from './change';
import { assertSound } from './deploy';
import type { Runtime } from './runtime';

const CALL = 'redeploy()';

/** The new beans of each deployment. */
type Replacements = ReadonlyMap<Group, readonly Blueprint[]>;

/** One attempt to swap the beans of some deployments for others, which puts the old ones back if it fails. */
export class Redeployment implements Swap {
  readonly beans = new Set<Bean>();
  readonly keys = new Set<unknown>();
  readonly names = new Set<unknown>();
  readonly waiters = new Set<() => void>();
  readonly container: Container;
  readonly groups: ReadonlySet<Group | undefined>;
  /** The beans of other deployments that it stepped down, and how far. */
  private readonly dependents: Retreat = new Map();
  private paused: Bean[] = [];

  constructor(
    private readonly runtime: Runtime,
    private readonly replacements: Replacements,
    readonly operation: Operation,
    private readonly subject: string,
  ) {
    this.container = runtime.container;
    this.groups = new Set(replacements.keys());
  }

  async run(): Promise<void> {
    const { runtime, container } = this;
    runtime.assertOpen();
    this.check();
    container.family.swaps.add(this);
    try {
      if (await this.drain()) this.check();
      runtime.assertOpen();
      await this.swap();
    } finally {
      this.onFailure(undefined);
      this.resume();
      container.family.swaps.delete(this);
      for (const waiter of this.waiters) waiter();
      conclude(runtime, this.operation);
    }
  }

  private present(): Bean[] {
    return [...this.replacements.keys()].flatMap((group) => live(group));
  }

  private onFailure(listener: (() => void) | undefined): void {
    for (const group of this.replacements.keys()) group.onFailure = listener;
  }

  /** Tries the new beans on paper, in place of the old ones, and leaves everything as it was. */
  private check(): void {
    const { container, operation } = this;
    const old = this.present();
    const plan = planRetreat(old, GONE);
    assertNotAwaitedBy(operation, CALL, (caller) => plan.has(caller));
    const mustReturn = this.steppingDown(plan).filter((bean) => !this.groups.has(bean.group) && bean.offers(bean.top));
    let trial: Bean[] = [];
    for (const bean of old) container.index.setWithdrawn(bean, true);
    try {
      trial = register(container, [...this.replacements.values()].flat(), undefined);
      assertSound(new Diagnosis([...trial, ...mustReturn], { assumed: plan }), operation, CALL, this.subject);
    } finally {
      discard(trial);
      for (const bean of old) container.index.setWithdrawn(bean, false);
      for (const bean of old) container.labels.assign(bean);
    }
    for (const bean of this.steppingDown(plan)) this.beans.add(bean);
    for (const { blueprint } of old) {
      blueprint.keys.forEach((key, at) => (at < blueprint.nameCount ? this.names : this.keys).add(key));
    }
    for (const name of this.names) this.keys.add(name);
  }

  private steppingDown(plan: Retreat): Bean[] {
    return [...plan].filter(([, level]) => level !== STAYING).map(([context]) => context as Bean);
  }

  /**
   * Lets all calls in flight finish before anything stops, so that the calls that they make find their beans up.
   * It says whether it had to wait.
   */
  private async drain(): Promise<boolean> {
    const called = (): Bean[] => [...this.beans].filter((bean) => bean.callsInFlight > 0);
    if (called().length === 0) return false;
    let expired = false;
    let expire!: () => void;
    const expiry = new Promise<void>((resolve) => (expire = resolve)).then(() => (expired = true));
    const timer = startTimer(Math.max(...called().map((bean) => bean.timeout('stop'))), expire);
    while (!expired && called().length > 0) {
      const idle = Promise.all(called().map((bean) => bean.calls.whenIdle()));
      await this.runtime.controller.waitFor(this.operation, Promise.race([idle, expiry]));
    }
    clearTimeout(timer);
    return true;
  }

  private async swap(): Promise<void> {
    const { runtime, operation } = this;
    const old = this.present();
    const wereUp = new Set([...this.beans].filter((bean) => !bean.failure && bean.offers(bean.wanted)));
    const mustReturn = [...wereUp].filter((bean) => !this.groups.has(bean.group) && bean.offers(bean.top));

    let restored: Bean[] | undefined;
    let verdict: Verdict | undefined;
    const restore = (): Bean[] => {
      this.onFailure(undefined);
      return (restored ??= this.exchange(old));
    };
    try {
      const fresh = this.exchange();
      const expected = [...fresh, ...mustReturn];
      const failFast = (): void => {
        if (!fresh.some((bean) => bean.failure)) return;
        verdict = new Verdict(new Diagnosis(live(expected)));
        if (!runtime.container.closed) restore();
      };
      this.onFailure(failFast);
      const diagnosis = await this.climb(expected, () => verdict !== undefined);
      if (diagnosis) verdict = new Verdict(diagnosis);
      if (!verdict) return runtime.deployed(fresh);
      runtime.assertOpen();
      await this.putBack(restore(), old, wereUp);
      verdict.include(fresh);
      throw verdict.error(this.subject, operation);
    } catch (error) {
      if (!verdict && !runtime.container.closed) await this.putBack(restore(), old, wereUp);
      throw error;
    }
  }

  /** Takes the beans out and registers the new ones, or the originals again. All that it touches waits for `resume`. */
  private exchange(originals?: readonly Bean[]): Bean[] {
    const { runtime, container } = this;
    let incoming: Bean[] = [];
    runtime.controller.run(this.operation, () => {
      const outgoing = this.present();
      runtime.removing(outgoing, 'redeploy');
      // A dependent that came back without a bean has to be matched afresh when that bean is put back.
      const plan = planRetreat(outgoing, GONE, this.dependents);
      for (const bean of this.steppingDown(plan)) {
        if (!this.groups.has(bean.group)) this.dependents.set(bean, plan.get(bean)!);
        this.pause(bean);
      }
      container.withdraw(outgoing, plan);
      incoming = this.admit(originals);
      for (const bean of incoming) this.pause(bean);
      container.start(incoming);
    });
    return incoming;
  }

  /** Plugins hear of the beans of all the deployments at once, and may refuse them. */
  private admit(originals: readonly Bean[] | undefined): Bean[] {
    const batches: Bean[][] = [];
    try {
      for (const [group, blueprints] of this.replacements) {
        const own = originals?.filter((bean) => bean.group === group);
        batches.push(register(this.container, own?.map(originalBlueprint) ?? blueprints, group, own));
      }
      this.runtime.registered(batches.flat());
    } catch (error) {
      discard(batches.flat());
      throw error;
    }
    return batches.flat();
  }

  private pause(bean: Bean): void {
    bean.pauses++;
    this.paused.push(bean);
    this.beans.add(bean);
  }

  private resume(): void {
    const { controller, container } = this.runtime;
    const { paused } = this;
    this.paused = [];
    controller.run(this.operation, () => {
      for (const bean of paused) if (--bean.pauses === 0 && !bean.withdrawn) controller.scheduler.wake(bean);
    });
    for (const resumed of container.family.onResume.splice(0)) resumed();
  }

  private async climb(beans: readonly Bean[], givenUp?: () => boolean): Promise<Diagnosis | undefined> {
    await this.runtime.controller.rest(this.operation);
    this.resume();
    return arrival(this.runtime, this.operation, { call: CALL, beans, givenUp });
  }

  private async putBack(restored: readonly Bean[], old: readonly Bean[], wereUp: ReadonlySet<Bean>): Promise<void> {
    const dependents = live(wereUp);
    await this.runtime.controller.rest(this.operation);
    this.runtime.controller.run(this.operation, () => {
      for (const bean of dependents) if (!bean.activity?.stalled) revive(bean);
    });
    await this.climb([...restored.filter((_, at) => wereUp.has(old[at])), ...dependents]);
  }
}

function originalBlueprint({ blueprint }: Bean): Blueprint {
  return blueprint.loader ? blueprintOf(blueprint.loader) : blueprint;
}
