import { BeanController } from '../beans/bean-controller';
import { Container } from '../beans/container';
import type { Blueprint } from '../blueprints/blueprint';
import type { BeanDependency } from '../blueprints/dependency';
import type { Failure } from '../controller/operation';
import type { State } from '../definitions/states';
import { teardownError, unavailable } from '../diagnostics/failures';
import { describeFailure, describeRestart } from '../diagnostics/phrases';
import type { DisposalStack } from '../instances/disposal-stack';
import type { Match } from '../matching/binding';
import { lazyProxy } from '../operations/lazy-proxy';
import { Lookup } from '../operations/provider';
import { KernelError } from '../platform/errors';
import { BeanView, type BeanContext } from './bean-context';
import { Events } from './events';
import type { Kernel, KernelOptions } from './kernel';
import { pluginHost } from './plugin-host';
import { Plugins } from './plugins';

/** The inside of a `Kernel`: its beans, and the listeners and plugins that hear what happens to them. */
export class KernelInternals extends Container {
  readonly events: Events;
  readonly plugins: Plugins;
  readonly name: string | undefined;
  deployments = 0;
  private stepTimes: WeakMap<BeanController, number> | undefined = undefined;

  constructor(
    readonly kernel: Kernel,
    parent: KernelInternals | undefined,
    options: KernelOptions,
  ) {
    super(parent, options);
    this.name = options.name;
    this.events = new Events(parent?.events);
    this.plugins = new Plugins(this, parent?.plugins, () => pluginHost(this));
  }

  /** A built-in bean is at the top from the start, and never moves. */
  addBuiltIn(blueprint: Blueprint, instance: object): void {
    const bean = new BeanController(blueprint, this, undefined, ++this.tree.registrations);
    bean.level = bean.reach = bean.top;
    bean.serving = true;
    bean.instance.value = instance;
    this.index.add(bean);
  }

  override isBuiltIn(value: unknown): boolean {
    return value === this.kernel || value === this.kernel.bus || (this.parent?.isBuiltIn(value) ?? false);
  }

  override lookupFor(bean: BeanController, { key, proxy }: BeanDependency, owner: DisposalStack): unknown {
    const lookup = new Lookup(bean, key, owner, proxy?.fallback && new Lookup(bean, proxy.fallback.key, owner));
    return proxy ? lazyProxy(lookup, proxy.callable) : lookup.toProvider();
  }

  override unavailable(key: unknown, match: Match<BeanController>): KernelError {
    return unavailable(this, key, match);
  }

  override viewOf(bean: BeanController): BeanContext {
    return (bean.view ??= new BeanView(bean, this.kernel)) as BeanContext;
  }

  override problem(error: KernelError): void {
    this.events.emitProblem(error);
  }

  override startFailed(failure: Failure): void {
    if (failure.reported) return;
    failure.reported = true;
    const message = [describeFailure(failure), ...describeRestart(failure.context as BeanController)].join('\n');
    this.problem(new KernelError('MC_FAILED', message, { cause: failure.cause }));
  }

  override teardownFailed(failure: Failure): void {
    this.problem(teardownError([failure])!);
  }

  override stepBegins(bean: BeanController): void {
    if (!bean.failure) (this.stepTimes ??= new WeakMap()).set(bean, performance.now());
  }

  override transition(bean: BeanController, from: State | 'Error', to: State | 'Error'): void {
    const ms = this.timeInStep(bean) ?? 0;
    this.stepTimes?.delete(bean);
    if (from !== to) this.events.emitTransition({ bean: this.viewOf(bean), from, to, ms });
  }

  timeInStep(bean: BeanController): number | undefined {
    const began = this.stepTimes?.get(bean);
    return began === undefined ? undefined : performance.now() - began;
  }
}
