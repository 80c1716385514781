import { Controller } from '../controller/controller';
import type { Operation } from '../controller/operation';
import { INSTALLED } from '../definitions/states';
import { Ambient } from '../platform/ambient';
import { isObject } from '../platform/host';
import type { Bean } from './bean';
import { ExternalResolver } from './external-resolver';
import type { Group } from './group';
import type { Container } from './container';
import { OpenScopes, type ScopeStore } from './scope-store';
import type { Subscription } from './subscription';

/** A redeployment in progress. */
export interface Swap {
  /** The beans that are down, or about to be, only for as long as it lasts. */
  readonly beans: ReadonlySet<Bean>;
  readonly container: Container;
  readonly groups: ReadonlySet<Group | undefined>;
  readonly operation: Operation;
  /** The keys and names of the beans that it may yet put back. */
  readonly keys: ReadonlySet<unknown>;
  readonly names: ReadonlySet<unknown>;
  /** Called in order as it ends, before anything else can begin. */
  readonly waiters: Set<() => void>;
}

/** The scope whose `run` the present code is in. */
export const ambientScope = new Ambient<ScopeStore>();

/** What a kernel shares with its children. */
export class Family {
  readonly controller = new Controller();
  readonly scopes = new OpenScopes();
  readonly swaps = new Set<Swap>();
  /** Called when a redeployment lets paused beans climb again. */
  readonly onResume: (() => void)[] = [];
  /** Changes whenever plans may have gone out of date. */
  planEpoch = 0;
  registrations = 0;
  /** Whether a callback has asked for beans in a state below Installed. */
  followsEarlyStates = false;
  private readonly subscriptions = new Map<unknown, Set<Subscription>>();
  /** The singletons' instances. Only factories ask, so it is made when the first one does. */
  private owned: Set<unknown> | undefined = undefined;

  constructor(private readonly root: Container) {}

  get currentScope(): ScopeStore | undefined {
    const scope = ambientScope.current;
    return scope?.family === this ? scope : undefined;
  }

  subscribe(subscription: Subscription): void {
    const { key, level } = subscription.callback.need;
    this.followsEarlyStates ||= level < INSTALLED;
    this.subscriptions.set(key, (this.subscriptions.get(key) ?? new Set<Subscription>()).add(subscription));
  }

  unsubscribe(subscription: Subscription): void {
    const { key } = subscription.callback.need;
    const subscribed = this.subscriptions.get(key);
    if (subscribed?.delete(subscription) && subscribed.size === 0) this.subscriptions.delete(key);
  }

  /** Offers a bean that has climbed to the callbacks that follow its keys. */
  announceArrival(bean: Bean): void {
    const { scheduler } = this.controller;
    if (scheduler.waits.isEmpty && this.subscriptions.size === 0) return;
    const { keys } = bean.blueprint;
    if (bean.serving && keys.includes(ExternalResolver)) scheduler.notify(ExternalResolver);
    for (const key of keys) for (const subscription of this.subscriptions.get(key) ?? []) subscription.consider(bean);
  }

  owns(value: object): boolean {
    this.owned ??= new Set(
      this.root.subtree.flatMap(({ builtIns, beans }) =>
        [...builtIns, ...beans].map(({ box }) => box.value).filter((known) => isObject(known)),
      ),
    );
    return this.owned.has(value);
  }

  own(value: unknown): void {
    if (this.owned && isObject(value)) this.owned.add(value);
  }

  disown(value: unknown): void {
    this.owned?.delete(value);
  }
}
