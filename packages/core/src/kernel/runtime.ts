import type { Bean } from '../beans/bean';
import { Container, type Face } from '../beans/container';
import type { Match } from '../beans/key-index';
import type { ScopeStore } from '../beans/scope-store';
import type { Controller } from '../controller/controller';
import type { Failure, Operation } from '../controller/operation';
import type { State } from '../definitions/states';
import { shutDownError, teardownError, unavailable } from '../diagnostics/failures';
import { count, describeFailure } from '../diagnostics/phrases';
import { KernelError, summarize } from '../platform/errors';
import { BeanView, viewOf, type BeanContext } from './bean-context';
import { Events, extensionError } from './events';
import type { Kernel, KernelOptions } from './kernel';
import type { KernelObserver, KernelPlugin, RemovalCause } from './plugin';
import { pluginHost } from './plugin-host';
import { resolve } from './resolve';

/** The inside of a `Kernel`: its beans, and the listeners and plugins that hear what happens to them. */
export class Runtime implements Face {
  readonly container: Container;
  readonly controller: Controller;
  readonly events: Events;
  readonly subject: string;
  deployments = 0;
  /** The outcome of the shutdown, once that has begun. */
  stopping: Promise<readonly Failure[]> | undefined = undefined;
  stopListeningToSignals: (() => void) | undefined = undefined;
  private views: WeakMap<Bean, BeanContext> | undefined = undefined;
  private stepTimes: WeakMap<Bean, number> | undefined = undefined;
  private plugins: Map<string, KernelObserver> | undefined = undefined;

  constructor(
    readonly kernel: Kernel,
    private readonly parent: Runtime | undefined,
    options: KernelOptions,
  ) {
    this.container = new Container(this, parent?.container, options);
    this.controller = this.container.family.controller;
    this.events = new Events(parent?.events);
    this.subject = options.name === undefined ? 'The kernel' : `Kernel ${JSON.stringify(options.name)}`;
  }

  assertOpen(): void {
    if (this.container.closed) throw shutDownError();
  }

  attach(plugin: KernelPlugin): void {
    if (this.hasPlugin(plugin.name)) return;
    if (plugin.atRoot && this.parent) return this.parent.attach(plugin);
    const observer = plugin.attach?.(pluginHost(this));
    (this.plugins ??= new Map()).set(plugin.name, observer ?? {});
  }

  /** Attaches the plugins that new beans ask for, and tells all plugins of the beans. It throws what they throw. */
  registered(beans: readonly Bean[]): void {
    for (let at = 0; at < beans.length; at++) {
      const { plugins } = beans[at].blueprint.definition.wiring;
      if (plugins.length > 0) for (const plugin of plugins) this.attach(plugin);
    }
    const observers = this.observers();
    const views = observers.length > 0 ? beans.map(viewOf) : [];
    for (const [, observer] of observers) observer.registered?.(views);
  }

  deployed(beans: readonly Bean[]): void {
    this.tell((observer) => observer.deployed?.(beans.map(viewOf)));
  }

  removing(beans: readonly Bean[], cause: RemovalCause): void {
    this.tell((observer) => observer.removing?.(beans.map(viewOf), cause));
  }

  /** Raises a `problem` event for each failure on the way up that the operation's caller is not being told of. */
  raiseUnreported({ failures }: Operation): void {
    for (const failure of failures) this.raise(failure);
  }

  transition(bean: Bean, from: State | 'Error', to: State | 'Error'): void {
    const ms = this.timeInStep(bean) ?? 0;
    this.stepTimes?.delete(bean);
    if (from !== to) this.events.emitTransition({ bean: this.viewOf(bean), from, to, ms });
  }

  timeInStep(bean: Bean): number | undefined {
    const began = this.stepTimes?.get(bean);
    return began === undefined ? undefined : performance.now() - began;
  }

  viewOf(bean: Bean): BeanContext {
    const views = (this.views ??= new WeakMap());
    return views.get(bean) ?? views.set(bean, new BeanView(bean, this.kernel)).get(bean)!;
  }

  stepping(bean: Bean): void {
    if (!bean.failure) (this.stepTimes ??= new WeakMap()).set(bean, performance.now());
  }

  resolve(key: unknown, scope: ScopeStore | undefined): Promise<unknown> {
    return resolve(this, key, scope);
  }

  unavailable(key: unknown, match: Match, code?: string): KernelError {
    return unavailable(this.container, key, match, code);
  }

  moved(bean: Bean, from: number): void {
    this.transition(bean, bean.stateAt(from), bean.state);
  }

  loaded(bean: Bean): void {
    for (const plugin of bean.definition.wiring.plugins) this.attach(plugin);
    this.tell((observer) => observer.loaded?.(this.viewOf(bean)));
  }

  unregistered(bean: Bean): void {
    // A bean with no group was registered only for a trial, and no plugin has heard of it.
    if (bean.group && (this.plugins || this.parent))
      this.tell((observer) => observer.unregistered?.(this.viewOf(bean)));
  }

  failed(bean: Bean, failure: Failure, operations: readonly Operation[]): void {
    this.transition(bean, bean.stateAt(bean.level), 'Error');
    bean.group?.onFailure?.();
    if (!operations.some((operation) => operation.reports)) this.raise(failure);
  }

  teardownFailed(failure: Failure): void {
    this.events.emitProblem(teardownError([failure])!);
  }

  callbackFailed(owner: Bean, match: Bean, cause: unknown): void {
    const fact = `The ${owner.box.phase} of ${owner.label} failed for ${match.label}: ${summarize(cause)}`;
    this.events.emitProblem(new KernelError('MC_CALLBACK', `${fact}\nBoth beans stay up.`, { cause }));
  }

  makingFailed(bean: Bean, cause: unknown): void {
    const message = `An instance of ${bean.label} failed after its caller had given up on it: ${summarize(cause)}`;
    this.events.emitProblem(new KernelError('MC_FAILED', message, { cause }));
  }

  extensionFailed(who: string, cause: unknown): void {
    this.events.emitProblem(extensionError(who, cause));
  }

  scopesCutShort(bean: Bean, open: number): void {
    if (open === 0) return;
    const fact = `${count(open, 'scope')} with an instance of ${bean.label} stayed open past the stop timeout`;
    this.events.emitProblem(new KernelError('MC_TIMEOUT', `${fact}, and had to be closed. Close each scope you open.`));
  }

  abandoned(bean: Bean): void {
    const message = `It was still running after a further ${bean.grace} ms, and will be undone if it ever finishes.`;
    const cause = new KernelError('MC_TIMEOUT', message);
    bean.teardownFailed({ context: bean, cause, phase: bean.box.phase, reported: false });
  }

  private raise(failure: Failure): void {
    if (failure.reported) return;
    failure.reported = true;
    const { events } = (failure.context as Bean).container.face as Runtime;
    events.emitProblem(new KernelError('MC_FAILED', describeFailure(failure), { cause: failure.cause }));
  }

  private hasPlugin(name: string): boolean {
    return (this.plugins?.has(name) ?? false) || (this.parent?.hasPlugin(name) ?? false);
  }

  private observers(): [string, KernelObserver][] {
    return [...(this.parent?.observers() ?? []), ...(this.plugins ?? [])];
  }

  private tell(call: (observer: KernelObserver) => void): void {
    for (const [name, observer] of this.observers()) this.container.guard(() => call(observer), `The plugin "${name}"`);
  }
}
