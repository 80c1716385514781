import type { BeanController, Group } from '../beans/bean-controller';
import type { Container } from '../beans/container';
import type { Swap } from '../beans/kernel-tree';
import type { Blueprint } from '../blueprints/blueprint';
import { GONE, STAYING } from '../controller/context';
import type { Operation } from '../controller/operation';
import { planRetreat, type Retreat } from '../controller/retreat';
import { Diagnosis } from '../diagnostics/diagnosis';
import { assertOpen } from '../diagnostics/failures';
import type { Finding } from '../diagnostics/report';
import { live } from '../matching/key-index';
import { assertNotAwaitedBy, awaitInstalled, releaseEntryPoints } from './await-installed';
import { unchangedBeans } from './keep-unchanged';
import { conclude, incomplete, takeFindings, takeLateFindings } from './outcome';
import { assertCanStart, preflight } from './preflight';
import { discard, isLeftOut, registerAgain, registerAll, registerChecked } from './registration';
import { drainSwap, isInUse } from './swap-drain';

const CALL = 'redeploy()';

/** One attempt to swap the beans of some deployments for others, which puts the old ones back if it fails. */
export class Redeployment implements Swap {
  readonly beans = new Set<BeanController>();
  readonly keys = new Set<unknown>();
  readonly names = new Set<unknown>();
  readonly waiters = new Set<() => void>();
  readonly groups: ReadonlySet<Group | undefined>;
  isDraining = false;
  /** The beans of other deployments that it stepped down, and how far. */
  private readonly dependents: Retreat = new Map();
  private paused: BeanController[] = [];
  /** The beans of its own deployments that stay registered. */
  private readonly kept = new Set<BeanController>();

  /** @param replacements - The new beans of each deployment. */
  constructor(
    readonly container: Container,
    private readonly replacements: Map<Group, readonly Blueprint[]>,
    readonly operation: Operation,
    private readonly subject: string,
  ) {
    this.groups = new Set(replacements.keys());
  }

  /** Leaves the beans that are in both versions out of the swap. */
  keepUnchanged(): void {
    for (const [group, listed] of this.replacements) {
      const next = listed.filter((blueprint) => !isLeftOut(this.container, blueprint));
      const kept = unchangedBeans(live(group.beans), next);
      const definitions = new Set(kept.map((bean) => bean.deployedDefinition));
      for (const bean of kept) this.kept.add(bean);
      this.replacements.set(
        group,
        next.filter(({ definition }) => !definitions.has(definition)),
      );
    }
  }

  async run(): Promise<void> {
    const { container, operation } = this;
    let plan = this.plan();
    this.isDraining = isInUse(container, this.beans);
    // Calls should not be held up for a version that will be refused.
    if (this.isDraining) this.check(plan, false);
    container.tree.swaps.add(this);
    try {
      if (this.isDraining) {
        await container.controller.waitFor(operation, drainSwap(container, this, this.beans));
        plan = this.plan();
      }
      await this.swap(plan);
    } finally {
      this.onFailure(undefined);
      this.resume();
      releaseEntryPoints(container, operation, [...this.replacements.keys()]);
      container.tree.swaps.delete(this);
      this.notifyWaiters();
      conclude(container, operation);
    }
  }

  private present(): BeanController[] {
    return [...this.replacements.keys()].flatMap((group) => live(group.beans).filter((bean) => this.replaces(bean)));
  }

  private replaces(bean: BeanController): boolean {
    return this.groups.has(bean.group) && !this.kept.has(bean);
  }

  private onFailure(listener: (() => void) | undefined): void {
    for (const group of this.replacements.keys()) {
      group.onFailure = listener;
      group.restartsNewBeans = listener === undefined;
    }
  }

  notifyWaiters(): void {
    for (const waiter of [...this.waiters]) if (this.waiters.delete(waiter)) waiter();
  }

  /** Works out what has to step down. */
  private plan(): Retreat {
    assertOpen(this.container);
    const old = this.present();
    const plan = planRetreat(old, GONE);
    assertNotAwaitedBy(this.operation, CALL, (caller) => plan.has(caller));
    for (const bean of steppingDown(plan)) this.beans.add(bean);
    for (const { blueprint } of old) {
      for (const key of blueprint.keys) this.keys.add(key);
      for (const name of blueprint.keys.slice(0, blueprint.nameCount)) this.names.add(name);
    }
    return plan;
  }

  /** Registers and checks the new beans in place of the old ones. Unless they pass and it `commits`, nothing changes. */
  private check(plan: Retreat, commits: boolean): BeanController[] {
    const { container } = this;
    const old = this.present();
    const mustReturn = this.mustReturn(steppingDown(plan));
    return container.plugins.checking(old, commits, () => {
      let fresh: BeanController[] | undefined;
      container.setWithdrawn(old, true);
      try {
        return (fresh = registerChecked(
          (added) =>
            this.replacements.forEach((own, group) => registerAll(container, own, commits ? group : undefined, added)),
          (added) => assertCanStart(preflight([...added, ...mustReturn], plan), this.operation, CALL, this.subject),
        ));
      } finally {
        if (fresh && !commits) discard(fresh);
        if (!fresh || !commits) container.setWithdrawn(old, false);
      }
    });
  }

  private mustReturn(beans: Iterable<BeanController>): BeanController[] {
    return [...beans].filter((bean) => !this.replaces(bean) && !bean.failure && bean.offers(bean.top));
  }

  private async swap(plan: Retreat): Promise<void> {
    const { container, operation } = this;
    const old = this.present();
    const wereUp = new Set([...this.beans].filter((bean) => !bean.failure && bean.offers(bean.wanted)));
    const mustReturn = this.mustReturn(wereUp);
    const fresh = this.check(plan, true);

    let restored: BeanController[] | undefined;
    let findings: Finding[] | undefined;
    const restore = (): BeanController[] => {
      this.onFailure(undefined);
      const registerOld = (): BeanController[] =>
        registerChecked((added) => old.forEach((bean) => added.push(registerAgain(bean))));
      return (restored ??= this.exchange(this.present(), registerOld));
    };
    try {
      this.exchange(old, () => this.announce(fresh));
      this.isDraining = false;
      this.notifyWaiters();
      const expected = [...fresh, ...mustReturn];
      const failFast = (): void => {
        if (!fresh.some((bean) => bean.failure)) return;
        findings = takeFindings(new Diagnosis(live(expected)));
        if (!container.closed) restore();
      };
      this.onFailure(failFast);
      const diagnosis = await this.climb(expected, () => findings !== undefined);
      if (diagnosis) findings = takeFindings(diagnosis);
      if (!findings) return container.plugins.deployed(fresh);
      assertOpen(container);
      await this.putBack(restore(), old, wereUp);
      throw incomplete(this.subject, [...findings, ...takeLateFindings(fresh)], operation);
    } catch (error) {
      if (!findings && !container.closed) await this.putBack(restore(), old, wereUp);
      throw error;
    }
  }

  private announce(fresh: BeanController[]): BeanController[] {
    try {
      this.container.plugins.registeredAfterCheck(fresh);
    } catch (error) {
      discard(fresh);
      throw error;
    }
    return fresh;
  }

  /** Makes `outgoing` step down, and starts the beans that `register` gives. Nothing that it touches climbs before `resume`. */
  private exchange(outgoing: readonly BeanController[], register: () => BeanController[]): BeanController[] {
    const { container } = this;
    let incoming: BeanController[] = [];
    container.controller.run(this.operation, () => {
      container.plugins.removing(outgoing, 'redeploy');
      // A dependent that came back without a bean has to be matched afresh when that bean is put back.
      const plan = planRetreat(outgoing, GONE, this.dependents);
      for (const bean of steppingDown(plan)) {
        if (!this.replaces(bean)) this.dependents.set(bean, plan.get(bean)!);
        this.pause(bean);
      }
      container.withdraw(outgoing, plan);
      incoming = register();
      for (const bean of incoming) this.pause(bean);
      container.start(incoming);
    });
    return incoming;
  }

  private pause(bean: BeanController): void {
    bean.pauses++;
    this.paused.push(bean);
    this.beans.add(bean);
  }

  private resume(): void {
    const { controller, tree } = this.container;
    const { paused } = this;
    this.paused = [];
    controller.run(this.operation, () => {
      for (const bean of paused) if (--bean.pauses === 0 && !bean.withdrawn) controller.scheduler.wake(bean);
    });
    tree.resume();
  }

  private async climb(beans: readonly BeanController[], givenUp?: () => boolean): Promise<Diagnosis | undefined> {
    await this.container.controller.rest(this.operation);
    const groups = [...this.replacements.keys()];
    for (const group of groups) group.heldEntryPoints ??= new Set();
    this.resume();
    return awaitInstalled(this.container, this.operation, {
      call: CALL,
      beans,
      givenUp,
      groups,
      awaitsRestarts: false,
    });
  }

  private async putBack(
    restored: readonly BeanController[],
    old: readonly BeanController[],
    wereUp: ReadonlySet<BeanController>,
  ): Promise<void> {
    const { controller } = this.container;
    const dependents = live(wereUp);
    await controller.rest(this.operation);
    controller.run(this.operation, () => {
      for (const bean of dependents) if (!bean.activity?.stalled) bean.clearFailure();
    });
    await this.climb([...restored.filter((_, at) => wereUp.has(old[at])), ...dependents]);
  }
}

function steppingDown(plan: Retreat): BeanController[] {
  return [...plan].filter(([, level]) => level !== STAYING).map(([context]) => context as BeanController);
}
