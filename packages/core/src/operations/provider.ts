import { BeanController } from '../beans/bean-controller';
import type { KernelProvider } from '../definitions/injectables';
import { unavailable } from '../diagnostics/failures';
import type { DisposalStack } from '../instances/disposal-stack';
import { hasCode } from '../platform/errors';
import { InstanceRequest, rootOf } from '../scopes/instance-request';
import { fulfil, isRefused, obtain, ownedRequest, requestFor } from '../scopes/obtain';
import { ScopeStore } from '../scopes/scope-store';
import { outsideScopes } from '../scopes/scopes';
import { bringUp, lookUp, resolve, valueNow, type ExternalValue } from './lookup';

/** A `lazy` or `provider` dependency of one instance. It looks its key up on each use. */
export class Lookup {
  /** Its bean, if that has the key too and so has to be passed over. */
  private readonly asker: BeanController | undefined;
  private readonly level: number;
  /** The prototypes that `current` has made: one for each scope, or else one for each time that their bean comes up. */
  private kept: WeakMap<object, InstanceRequest> | undefined = undefined;

  /** @param owner - The stack that takes the prototypes of the instance that has the dependency. */
  constructor(
    private readonly bean: BeanController,
    readonly key: unknown,
    private readonly owner: DisposalStack,
    private readonly fallback?: Lookup,
  ) {
    this.asker = bean.blueprint.keys.includes(key) ? bean : undefined;
    this.level = bean.singleton ? bean.reach : 0;
  }

  toProvider(): KernelProvider<unknown> {
    return {
      find: () => this.find(),
      get: () => this.instanceOf(this.target()),
      resolve: () => resolve(this.bean.container, this.key, this.scope, this.asker),
    };
  }

  /** The object behind a lazy proxy. A prototype keeps its state between uses. */
  current(): unknown {
    const found = this.lookUp();
    if (this.fallback && this.isDownAndOutsideScopes(found)) return this.fallback.current();
    const target = this.target(found);
    if (this.fallback && target instanceof BeanController && !this.canSupply(target)) return this.fallback.current();
    return target instanceof BeanController && target.definition.scope === 'prototype'
      ? this.keep(target)
      : this.instanceOf(target);
  }

  private find(): unknown {
    let target: BeanController | ExternalValue;
    try {
      target = this.target();
    } catch (error) {
      if (hasCode(error, 'MC_NOT_READY') || hasCode(error, 'MC_SHUT_DOWN')) return undefined;
      throw error;
    }
    if (!(target instanceof BeanController)) return this.instanceOf(target);
    return this.canSupply(target) && !isRefused(target, this.scope) ? this.instanceOf(target) : undefined;
  }

  /** At boot and at shutdown, a singleton may use its proxy while the request bean is not up, or is gone. */
  private isDownAndOutsideScopes(found: BeanController | ExternalValue | undefined): boolean {
    const isDown = found instanceof BeanController ? !found.serving && !found.singleton : !found;
    return isDown && (this.scope ?? this.bean.container.scopes.current)?.state !== 'open';
  }

  /** False if the bean needs a scope, and there is none that has or can make its instance. */
  private canSupply(target: BeanController): boolean {
    if (!target.scopedBy) return true;
    const scope = this.scope ?? target.container.scopes.current;
    if (target.definition.origin.kind === 'scope-value')
      return (scope?.positionOfValue(target.definition.name) ?? -1) >= 0;
    return scope !== undefined && (scope.state === 'open' || scope.has(target));
  }

  /** The scope of the instance that has the dependency. Undefined means that each use takes the current scope. */
  private get scope(): ScopeStore | undefined {
    const root = rootOf(this.owner);
    if (root instanceof ScopeStore) return root;
    return root instanceof InstanceRequest && root.isScopeExplicit && !root.scope!.scopes.current
      ? root.scope
      : undefined;
  }

  private lookUp(): BeanController | ExternalValue | undefined {
    return lookUp(this.bean.container, this.key, 'a lookup', this.asker);
  }

  /** Brings the bean up if it has to. Throws if that cannot be done without waiting. */
  private target(found = this.lookUp()): BeanController | ExternalValue {
    const { container } = this.bean;
    for (let target = found; ; target = this.lookUp()) {
      if (!target) throw unavailable(container, this.key, target, 'MC_NOT_READY');
      if (!(target instanceof BeanController) || target.serving) return target;
      void bringUp(container, this.key, target);
    }
  }

  private instanceOf(target: BeanController | ExternalValue): unknown {
    if (!(target instanceof BeanController)) return valueNow(target, this.key);
    return target.singleton ? target.instance.value : obtain(target, this.scope);
  }

  private keep(target: BeanController): unknown {
    const factory = target.factory!;
    const scope = target.scopedBy && requestFor(target, this.scope).scope;
    const known = this.kept?.get(scope ?? factory);
    if (known && !known.hasEnded) return known.value;
    const root = scope ?? rootOf(this.owner);
    const owningScope = root instanceof ScopeStore ? root : undefined;
    // The kernel never learns when a caller's own prototype ends, so it does not keep what that one has.
    const endsWithBean = root instanceof InstanceRequest ? root.isForCall : !owningScope;
    if (owningScope ? factory.refuses(owningScope) && !owningScope.has(target) : endsWithBean && !factory.kept) {
      throw unavailable(this.bean.container, this.key, target);
    }
    const request = ownedRequest(target, owningScope, this.bean, scope ?? this.owner, scope ? 0 : this.level);
    // The slot makes the prototype's bean wait for the scope before it steps down.
    owningScope?.slotOf(target).fill(true);
    if (owningScope || root instanceof InstanceRequest) fulfil(request);
    else outsideScopes(() => fulfil(request));
    if (endsWithBean) factory.kept?.add(request);
    (this.kept ??= new WeakMap()).set(scope ?? factory, request);
    return request.value;
  }
}
