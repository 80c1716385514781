import { GONE } from '../controller/context';
import { Lane } from '../controller/lane';
import type { Failure, Operation } from '../controller/operation';
import { planRetreat, type Orders } from '../controller/retreat';
import type { Settings } from '../definitions/setting';
import type { Timeouts } from '../definitions/states';
import type { KernelError } from '../platform/errors';
import type { Bean } from './bean';
import { Family } from './family';
import { ANY_SUPPLY } from './gate';
import { Population } from './group';
import { KeyIndex, suppliesOf, type Match } from './key-index';
import { Labels } from './labels';
import type { ScopeStore } from './scope-store';

/** What the beans of a kernel need of its public side: views, events, and errors that explain. */
export interface Face {
  viewOf(bean: Bean): unknown;
  resolve(key: unknown, scope: ScopeStore | undefined): Promise<unknown>;
  /** Why `key` cannot be had now. */
  unavailable(key: unknown, match: Match, code?: string): KernelError;

  stepping(bean: Bean): void;
  moved(bean: Bean, from: number): void;
  loaded(bean: Bean): void;
  unregistered(bean: Bean): void;

  failed(bean: Bean, failure: Failure, operations: readonly Operation[]): void;
  teardownFailed(failure: Failure): void;
  callbackFailed(owner: Bean, match: Bean, cause: unknown): void;
  makingFailed(bean: Bean, cause: unknown): void;
  extensionFailed(who: string, cause: unknown): void;
  scopesCutShort(bean: Bean, count: number): void;
  abandoned(bean: Bean): void;
}

export interface ContainerOptions {
  readonly settings?: Settings;
  readonly timeouts?: Timeouts;
  readonly concurrency?: number;
}

const DEFAULT_TIMEOUTS: Required<Timeouts> = { start: 60_000, stop: 30_000 };

/** The beans of one kernel. */
export class Container {
  readonly family: Family;
  readonly lane: Lane;
  readonly settings: Settings;
  readonly timeouts: Required<Timeouts>;
  /** Itself, then its ancestors. */
  readonly lineage: readonly Container[];
  readonly children = new Set<Container>();
  readonly index = new KeyIndex();
  readonly beans = new Population();
  readonly builtIns: Bean[] = [];
  readonly labels = new Labels(this.beans);
  /** Whether shutdown has begun. */
  closed = false;
  /** Whether anyone listens to transitions. */
  timed = false;

  constructor(
    readonly face: Face,
    readonly parent: Container | undefined,
    { settings, timeouts, concurrency }: ContainerOptions,
  ) {
    const inherited = parent?.timeouts ?? DEFAULT_TIMEOUTS;
    this.family = parent?.family ?? new Family(this);
    this.lane = parent && concurrency === undefined ? parent.lane : new Lane(concurrency ?? Infinity);
    this.settings = parent ? { ...parent.settings, ...settings } : (settings ?? {});
    this.timeouts = { start: timeouts?.start ?? inherited.start, stop: timeouts?.stop ?? inherited.stop };
    this.lineage = parent ? [this, ...parent.lineage] : [this];
    parent?.children.add(this);
  }

  /** Itself, then its descendants, nearest first. */
  get subtree(): Container[] {
    const subtree: Container[] = [this];
    for (const container of subtree) for (const child of container.children) subtree.push(child);
    return subtree;
  }

  /** What `key` matches here, or else in the nearest ancestor. */
  match(key: unknown): Match {
    return this.index.match(key) ?? this.parent?.match(key);
  }

  /** Makes the bean known. Nothing moves until it is started. */
  register(bean: Bean): void {
    this.index.add(bean);
    this.beans.add(bean);
    this.labels.assign(bean);
  }

  /** Sets registered beans climbing, with whatever was waiting for their keys. */
  start(beans: readonly Bean[]): void {
    for (let at = 0; at < beans.length; at++) {
      this.family.controller.scheduler.wake(beans[at]);
      this.notify(beans[at]);
    }
  }

  /** Has beans step down and go, after their dependents. */
  withdraw(beans: readonly Bean[], plan: Orders = this.planWithdrawal(beans)): void {
    for (const bean of beans) this.index.setWithdrawn(bean, true);
    this.family.controller.retreat(plan);
    for (const bean of beans) this.notify(bean);
  }

  /** Does nothing the second time. */
  unregister(bean: Bean): void {
    if (!this.beans.delete(bean)) return;
    this.index.remove(bean);
    this.labels.release(bean);
    bean.withdrawn = true;
    bean.group?.delete(bean);
    this.face.unregistered(bean);
  }

  /** Changes the keys that a bean answers to. */
  reindex(bean: Bean, change: () => void): void {
    if (!this.beans.has(bean)) return change();
    this.notify(bean);
    this.index.remove(bean);
    change();
    this.index.add(bean);
    this.notify(bean);
    this.face.loaded(bean);
  }

  /** Runs code of a plugin or a user that has no caller to throw to. */
  guard<T>(work: () => T, who: string): T | undefined {
    try {
      return work();
    } catch (error) {
      this.face.extensionFailed(who, error);
      return undefined;
    }
  }

  /** When every bean of a lone kernel goes, there is nobody else to look for. */
  private planWithdrawal(beans: readonly Bean[]): Orders {
    const isEveryone = this.closed && !this.parent && this.children.size === 0 && beans.length === this.beans.size;
    return isEveryone ? { forEach: (order) => beans.forEach((bean) => order(GONE, bean)) } : planRetreat(beans, GONE);
  }

  /** Has all that wait for one of the bean's keys match again. */
  notify(bean: Bean): void {
    const { scheduler } = this.family.controller;
    if (scheduler.waits.isEmpty) return;
    for (const key of bean.blueprint.keys) scheduler.notify(key);
    for (const supply of suppliesOf(bean)) scheduler.notify(supply);
    if (suppliesOf(bean).length > 0) scheduler.notify(ANY_SUPPLY);
  }
}
