import { Controller } from '../controller/controller';
import type { Operation } from '../controller/operation';
import type { Definition } from '../definitions/definition';
import type { InstanceHolder } from '../instances/holder';
import { Ownership } from '../instances/ownership';
import { StopOrder } from '../instances/stop-order';
import type { Caches, Candidate } from '../matching/registry';
import type { Ambient } from '../platform/ambient';
import { MultiMap } from '../platform/multi-map';
import type { ScopeStore } from '../scopes/scope-store';
import { outsideScopes, Scopes } from '../scopes/scopes';

/** A redeployment in progress. */
export interface Swap {
  /** The beans that are down, or about to be, only for as long as it lasts. */
  readonly beans: ReadonlySet<Candidate>;
  readonly container: object;
  readonly groups: ReadonlySet<object | undefined>;
  readonly operation: Operation;
  /** The keys and names of the beans that it may yet put back. */
  readonly keys: ReadonlySet<unknown>;
  readonly names: ReadonlySet<unknown>;
  /** Whether it is waiting for calls and scopes to end. Nothing has begun to stop then. */
  readonly isDraining: boolean;
  /** The calls that wait for it. */
  readonly waiters: Set<() => void>;
  /** Calls and removes the waiters, which then look again whether they have to wait. */
  notifyWaiters(): void;
}

/** What a kernel shares with its descendants. */
export class KernelTree {
  /** A singleton never starts in a request's scope, whichever request wakes it. */
  readonly controller = new Controller(outsideScopes);
  readonly ownership = new Ownership<InstanceHolder>();
  readonly scopes: Scopes<ScopeStore>;
  readonly swaps = new Set<Swap>();
  /** The callbacks in force, by key. */
  readonly subscriptions = new MultiMap<unknown, { consider(bean: Candidate): void }>();
  /** The definitions whose hooks have installed beans. */
  readonly installers = new WeakSet<Definition>();
  private readonly onResume: (() => void)[] = [];
  /** Changes whenever compiled plans may have gone out of date. */
  planVersion = 0;
  registrations = 0;
  /** Beans from this `order` on may keep the matches that their check found. Any change of keys clears it. */
  matchedFrom: number | undefined = undefined;
  /** Whether a callback has asked for beans in a state below Installed. */
  followsEarlyStates = false;
  /** Undefined after shutdown. */
  private enabled: Ambient<unknown>[] | undefined = [];

  constructor(caches: Caches) {
    this.scopes = new Scopes(new StopOrder(caches), (ambient) => this.enableUntilShutdown(ambient));
  }

  /** Resolves when a bean that is paused, held back or waiting to restart may have stopped being so. */
  whenResumed(): Promise<void> {
    return new Promise((resolve) => this.onResume.push(resolve));
  }

  resume(): void {
    if (this.onResume.length > 0) for (const resolve of this.onResume.splice(0)) resolve();
  }

  enableUntilShutdown(ambient: Ambient<unknown>): void {
    if (!this.enabled || this.enabled.includes(ambient)) return;
    this.enabled.push(ambient);
    ambient.retain();
  }

  /** The root kernel has shut down. */
  close(): void {
    for (const ambient of this.enabled ?? []) ambient.release();
    this.enabled = undefined;
  }
}
