import type { BeanDependency } from '../blueprints/dependency';
import { GONE } from '../controller/context';
import type { Controller } from '../controller/controller';
import type { Failure } from '../controller/operation';
import { planRetreat, type RetreatPlan } from '../controller/retreat';
import { RunQueue } from '../controller/run-queue';
import { SettingSources, type SettingOptions } from '../definitions/setting-sources';
import type { State, Timeouts } from '../definitions/states';
import type { DisposalStack } from '../instances/disposal-stack';
import type { InstanceHolder } from '../instances/holder';
import type { Ownership } from '../instances/ownership';
import type { StopOrder } from '../instances/stop-order';
import type { Match } from '../matching/binding';
import { Labels } from '../matching/labels';
import { Registry } from '../matching/registry';
import { extensionError, type KernelError } from '../platform/errors';
import { LazySet } from '../platform/lazy-set';
import { MultiMap } from '../platform/multi-map';
import type { ScopeKernel } from '../scopes/instance-request';
import type { ScopeStore } from '../scopes/scope-store';
import type { Scopes } from '../scopes/scopes';
import type { BeanController } from './bean-controller';
import { KernelTree } from './kernel-tree';

/** The topic of the beans that wait for any new supply. */
export const ANY_SUPPLY = Symbol('any supply');

/** Why beans are going. Only `uninstall` means that someone asked for them to be gone. */
export type RemovalCause = 'uninstall' | 'redeploy' | 'rollback' | 'shutdown';

/** What the plugins of a kernel are told. */
export interface PluginEvents {
  attach(plugin: { readonly name: string }): void;
  /** Attaches the plugins that new beans ask for, and tells all plugins of the beans. Throws what they throw. */
  registered(beans: readonly BeanController[]): void;
  /**
   * Runs the check of a redeploy, of which only some plugins can be told. Unless the check succeeds and `commits`, they
   * are told that `old` stays.
   */
  checking<T>(old: readonly BeanController[], commits: boolean, check: () => T): T;
  /** Tells the plugins that `checking` left out. */
  registeredAfterCheck(beans: readonly BeanController[]): void;
  loaded(bean: BeanController): void;
  deployed(beans: readonly BeanController[]): void;
  removing(beans: readonly BeanController[], cause: RemovalCause): void;
  unregistered(bean: BeanController): void;
}

export interface ContainerOptions extends SettingOptions {
  readonly timeouts?: Timeouts;
  readonly concurrency?: number;
}

const DEFAULT_TIMEOUTS: Required<Timeouts> = { start: 60_000, stop: 30_000 };

/** The beans of one kernel. Its abstract members need the layers above, and `KernelInternals` has them. */
export abstract class Container extends Registry<BeanController> implements ScopeKernel {
  readonly tree: KernelTree;
  readonly controller: Controller;
  readonly ownership: Ownership<InstanceHolder>;
  readonly scopes: Scopes<ScopeStore>;
  readonly stopOrder: StopOrder;
  readonly queue: RunQueue;
  readonly settings: SettingSources;
  readonly timeouts: Required<Timeouts>;
  /** Without the built-in beans. */
  readonly beans = new LazySet<BeanController>();
  readonly labels = new Labels(this.beans);
  /** Whether shutdown has begun, here or in an ancestor. */
  closed = false;
  /** The failures of the shutdown, once that has begun here. */
  stopping: Promise<readonly Failure[]> | undefined = undefined;
  /** Called when the shutdown ends. */
  onStopped: (() => void) | undefined = undefined;
  hasTransitionListener = false;
  /** For the label of each key of a bean that a condition left out, the sentence that says so. */
  leftOut: Map<string, string> | undefined = undefined;
  abstract readonly plugins: PluginEvents;

  constructor(parent: Container | undefined, options: ContainerOptions) {
    super(parent);
    const { timeouts, concurrency } = options;
    const inherited = parent?.timeouts ?? DEFAULT_TIMEOUTS;
    const tree = (this.tree = parent?.tree ?? new KernelTree(this.caches));
    this.controller = tree.controller;
    this.ownership = tree.ownership;
    this.scopes = tree.scopes;
    this.stopOrder = tree.scopes.stopOrder;
    this.queue = parent && concurrency === undefined ? parent.queue : new RunQueue(concurrency ?? Infinity);
    this.settings = new SettingSources(options, parent?.settings);
    this.timeouts = { start: timeouts?.start ?? inherited.start, stop: timeouts?.stop ?? inherited.stop };
  }

  abstract isBuiltIn(value: unknown): boolean;
  abstract lookupFor(bean: BeanController, dependency: BeanDependency, owner: DisposalStack): unknown;
  abstract unavailable(key: unknown, match: Match<BeanController>): KernelError;
  /** Raises a `problem` event. */
  abstract problem(error: KernelError): void;
  /** Raises a `problem` event for a failure on the way up, unless that has been reported. */
  abstract startFailed(failure: Failure): void;
  abstract teardownFailed(failure: Failure): void;
  abstract stepBegins(bean: BeanController): void;
  abstract transition(bean: BeanController, from: State | 'Error', to: State | 'Error'): void;

  override guard<T>(work: () => T, who: string): T | undefined {
    try {
      return work();
    } catch (error) {
      this.problem(extensionError(who, error));
      return undefined;
    }
  }

  /** A bus call that waits for a redeploy may be in one of those scopes, and must then stop waiting. */
  awaitsScopes(): void {
    for (const swap of this.tree.swaps) void Promise.resolve().then(() => swap.notifyWaiters());
  }

  /** Makes the bean known. Nothing moves until it is started. */
  register(bean: BeanController): void {
    this.keysChanged();
    this.index.add(bean);
    this.beans.add(bean);
    this.labels.assign(bean);
    bean.group?.beans.add(bean);
    const { partOf } = bean.definition.wiring;
    if (partOf !== undefined && bean.group) (bean.group.parts ??= new MultiMap()).add(partOf, bean);
    this.noteEntryPoint(bean);
  }

  /** Starts registered beans, and wakes the beans that were waiting for their keys. */
  start(beans: readonly BeanController[]): void {
    for (let at = 0; at < beans.length; at++) {
      this.controller.scheduler.wake(beans[at]);
      this.notify(beans[at]);
    }
  }

  /** Frees the names of beans, or gives them back. Nothing moves. */
  setWithdrawn(beans: readonly BeanController[], withdrawn: boolean): void {
    this.keysChanged();
    for (const bean of beans) {
      this.index.setWithdrawn(bean, withdrawn);
      if (withdrawn) this.labels.release(bean);
      else this.labels.assign(bean);
    }
  }

  /** Makes beans step down and go, after their dependents. */
  withdraw(beans: readonly BeanController[], plan = this.planWithdrawal(beans)): void {
    this.setWithdrawn(beans, true);
    this.controller.retreat(plan);
    for (const bean of beans) {
      bean.recovery?.cancel();
      this.notify(bean);
    }
    this.tree.resume();
  }

  /** Does nothing the second time. */
  unregister(bean: BeanController): void {
    if (!this.beans.delete(bean)) return;
    this.keysChanged();
    this.index.remove(bean);
    this.labels.release(bean);
    bean.withdrawn = true;
    bean.group?.beans.delete(bean);
    bean.group?.parts?.remove(bean.deployedDefinition.wiring.partOf, bean);
    this.plugins.unregistered(bean);
  }

  /** Changes the keys that a bean has. */
  reindex(bean: BeanController, change: () => void): void {
    if (!this.beans.has(bean)) return change();
    this.notify(bean);
    this.index.remove(bean);
    change();
    this.index.add(bean);
    this.keysChanged();
    this.notify(bean);
    this.noteEntryPoint(bean);
    this.plugins.loaded(bean);
  }

  private noteEntryPoint(bean: BeanController): void {
    if (bean.isEntryPoint && bean.group) bean.group.hasEntryPoint = this.scopes.tracksEach = true;
  }

  private keysChanged(): void {
    this.caches.clear();
    this.tree.matchedFrom = undefined;
  }

  /** When every bean of a lone kernel goes, there are no other dependents to look for. */
  private planWithdrawal(beans: readonly BeanController[]): RetreatPlan {
    const isEveryBean = this.closed && !this.parent && this.children.size === 0 && beans.length === this.beans.size;
    return isEveryBean ? { forEach: (order) => beans.forEach((bean) => order(GONE, bean)) } : planRetreat(beans, GONE);
  }

  /** Wakes the beans that wait for one of this bean's keys or supplies. */
  private notify({ blueprint }: BeanController): void {
    const { scheduler } = this.controller;
    if (scheduler.waits.isEmpty) return;
    const { keys, supplies } = blueprint;
    for (const key of keys) scheduler.notify(key);
    for (const supply of supplies) scheduler.notify(supply);
    if (supplies.length > 0) scheduler.notify(ANY_SUPPLY);
  }
}
