import type { BeanController, Group } from '../beans/bean-controller';
import { BeanGroup } from '../beans/group';
import { blueprintOf, type Blueprint } from '../blueprints/blueprint';
import { BUILT_IN, BUS_KEY, KERNEL_KEY } from '../definitions/built-in';
import { define, type Beans } from '../definitions/definition';
import type { Class, Key, Name } from '../definitions/keys';
import * as is from '../definitions/options';
import type { State, Timeouts } from '../definitions/states';
import { Diagnosis } from '../diagnostics/diagnosis';
import { assertOpen } from '../diagnostics/failures';
import { graphOf } from '../diagnostics/graph';
import type { Graph } from '../diagnostics/graph-data';
import type { Report } from '../diagnostics/report';
import { live } from '../matching/key-index';
import { Bus } from '../operations/bus';
import { change, retry } from '../operations/change';
import { deploy, install, remove } from '../operations/deploy';
import { DeploymentHandle, type Deployment } from '../operations/deployment';
import { KernelBus } from '../operations/kernel-bus';
import { find, get, resolve } from '../operations/lookup';
import { ownBean, requireOwnBean, visibleBean } from '../operations/naming';
import { RequestScope, type KernelScope } from '../operations/scope';
import { settled, shutdown } from '../operations/shutdown';
import { shutDownOnSignals } from '../operations/signals';
import type { KernelError } from '../platform/errors';
import { obtain } from '../scopes/obtain';
import { viewOf, type BeanContext } from './bean-context';
import type { Transition } from './events';
import { KernelInternals } from './kernel-internals';
import type { KernelPlugin } from './plugin';

/** A child kernel inherits `settings`, `defaults`, `profiles`, `timeouts`, `concurrency` and `plugins`, and may add to them. */
export interface KernelOptions {
  /** For messages. */
  name?: string;
  /** The values for `setting`, ahead of the environment. `db.url` is also found as `{ db: { url } }` and `{ DB_URL }`. */
  settings?: Readonly<Record<string, unknown>>;
  /** Like `settings`, but the environment comes first. For a parsed configuration file. */
  defaults?: Readonly<Record<string, unknown>>;
  /** The active profiles. Default: the comma-separated variable MICROCONTAINER_PROFILES. */
  profiles?: readonly string[];
  /** How long one action of a bean may take, unless the bean has `timeouts` of its own. */
  timeouts?: Timeouts;
  /** Actions running at once. Default Infinity; 1 is serial. */
  concurrency?: number;
  /** Shut down in order on SIGINT and SIGTERM. Default false. */
  shutdownOnSignals?: boolean;
  /** Attached as the kernel is made. */
  plugins?: readonly KernelPlugin[];
}

const kernelOptions = is.optionsOf({
  name: is.aString,
  settings: is.anObject,
  defaults: is.anObject,
  profiles: is.listOf(is.aString),
  timeouts: is.timeouts,
  concurrency: is.expecting(
    'a whole number from 1 up',
    (n) => n === Infinity || (Number.isInteger(n) && Number(n) > 0),
  ),
  shutdownOnSignals: is.aBoolean,
  plugins: is.listOf(is.expecting('a plugin', (plugin) => typeof (plugin as KernelPlugin | null)?.name === 'string')),
});
const deployOptions = is.optionsOf({ name: is.aString });
const anEvent = is.oneOf(['transition', 'problem']);

/** Holds beans, and walks them up and down. `Kernel` and `Bus` are injectable keys in every kernel. */
export class Kernel implements AsyncDisposable {
  /** @internal */
  static readonly [BUILT_IN] = KERNEL_KEY;

  /** Calls that follow a bean across redeployments. */
  readonly bus: Bus;
  readonly #internals: KernelInternals;
  readonly #located: ReadonlyMap<unknown, BeanController>;

  constructor(options?: KernelOptions);
  /** @internal */
  constructor(options: KernelOptions | undefined, parent: KernelInternals);
  constructor(options: KernelOptions = {}, parent?: KernelInternals) {
    kernelOptions(options, 'new Kernel(): options');
    const internals = new KernelInternals(this, parent instanceof KernelInternals ? parent : undefined, options);
    this.#internals = internals;
    this.#located = internals.located;
    this.bus = new KernelBus(internals);
    internals.addBuiltIn(KERNEL, this);
    internals.addBuiltIn(BUS, this.bus);
    for (const plugin of options.plugins ?? []) internals.plugins.attach(plugin);
    if (options.shutdownOnSignals) shutDownOnSignals(internals);
  }

  /** @internal */
  static internalsOf(kernel: Kernel): KernelInternals {
    return kernel.#internals;
  }

  /** All or nothing: rejects with IncompleteDeploymentError after undoing what it did. */
  deploy(beans: Beans, options?: { name?: string }): Promise<Deployment> {
    return addDeployment(this.#internals, deploy, beans, options);
  }

  /** Lenient: beans go as far as they can, wait for what is absent, and park on failure. */
  install(beans: Beans, options?: { name?: string }): Promise<Deployment> {
    return addDeployment(this.#internals, install, beans, options);
  }

  /** Takes a bean out, after its dependents have stepped down. An unknown name rejects, except during shutdown. */
  async uninstall(key: Name): Promise<void> {
    const bean = (this.#internals.closed ? ownBean : requireOwnBean)(this.#internals, key);
    if (bean)
      await remove(this.#internals, [bean, ...(bean.group?.parts?.get(bean.definition.name) ?? [])], 'uninstall()');
  }

  /** Moves a bean up or down, and keeps it there. Like `retry`, rejects with the report if it stops short. */
  async change(key: Name, state: State): Promise<void> {
    await change(requireOwnBean(this.#internals, key), state);
  }

  /** Gives a bean in Error another try. */
  async retry(key: Name): Promise<void> {
    await retry(requireOwnBean(this.#internals, key));
  }

  /** Synchronous. Throws, saying why, unless the bean is Installed and an instance can be had without awaiting. */
  get<T = any>(key: Key<T>): T {
    const bean = this.#located.get(key);
    if (bean === undefined) return get(this.#internals, key, undefined) as T;
    return (bean.singleton ? bean.instance.value : obtain(bean, undefined)) as T;
  }

  /** Like `get`, but undefined where the bean is absent or not Installed. */
  find<T = any>(key: Key<T>): T | undefined {
    return find(this.#internals, key) as T | undefined;
  }

  /** Wakes an on-demand bean, awaits one that is starting, and runs a prototype's async hooks. Refuses a thenable bean. */
  resolve<T = any>(key: Key<T>): Promise<T> {
    return resolve(this.#internals, key, undefined) as Promise<T>;
  }

  /** Undefined where no such bean is registered. */
  state(key: Name): State | 'Error' | undefined {
    return visibleBean(this.#internals, key)?.state;
  }

  /** Undefined where no such bean is registered. */
  context<T>(key: Key<T> | Name): BeanContext<T> | undefined {
    const bean = visibleBean(this.#internals, key);
    return bean && (viewOf(bean) as BeanContext<T>);
  }

  /** The beans that were installed into this kernel, without the built-in ones. */
  contexts(): readonly BeanContext[] {
    return Array.from(this.#internals.beans, viewOf);
  }

  /** Why any of this kernel's beans is not where it should be. */
  report(): Report {
    const { beans, name } = this.#internals;
    return new Diagnosis(live(beans)).report(name === undefined ? 'The kernel' : `Kernel ${JSON.stringify(name)}`);
  }

  /** Plain JSON. Holds no setting's value. */
  graph(): Graph {
    return graphOf(this.#internals);
  }

  /** Resolves when no action is running. */
  settled(): Promise<void> {
    return settled(this.#internals);
  }

  /** A request scope. `values` fill the keys that `scopeValue` declared. */
  scope(values?: Iterable<readonly [Key, unknown]>): KernelScope {
    return new RequestScope(this.#internals, values);
  }

  /** A kernel that looks in itself, then in this one. It shuts down before this one does. */
  child(options?: KernelOptions): Kernel {
    assertOpen(this.#internals);
    return new Kernel(options, this.#internals);
  }

  /** Each step of each of this kernel's beans. Returns the function that stops listening. */
  on(event: 'transition', listener: (event: Transition) => void): () => void;
  /** Each failure that no caller is told of. With no listener, they go to `console.warn`. */
  on(event: 'problem', listener: (error: KernelError) => void): () => void;
  on(event: 'transition' | 'problem', listener: (event: never) => void): () => void {
    anEvent(event, 'on(): the event');
    is.aFunction(listener, 'on(): the listener');
    const { events } = this.#internals;
    const stop = events.on(event, listener);
    this.#internals.hasTransitionListener = events.transition.length > 0;
    return () => {
      stop();
      this.#internals.hasTransitionListener = events.transition.length > 0;
    };
  }

  /** Takes every bean down, dependents first. Failed hooks come as one `TeardownError`, at the end. */
  shutdown(): Promise<void> {
    return shutdown(this.#internals);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.shutdown();
  }
}

const builtIn = (type: Class, key: symbol): Blueprint =>
  blueprintOf(define({ name: type, aliases: [key], origin: { kind: 'value', value: undefined, dispose: undefined } }));
const KERNEL = builtIn(Kernel, KERNEL_KEY);
const BUS = builtIn(Bus, BUS_KEY);

async function addDeployment(
  internals: KernelInternals,
  how: typeof deploy,
  beans: Beans,
  options: { name?: string } | undefined,
): Promise<Deployment> {
  if (options !== undefined) deployOptions(options, 'The options of a deployment');
  const name = options?.name ?? `deployment-${++internals.deployments}`;
  const group: Group = new BeanGroup(name);
  await how(internals, beans, group);
  return new DeploymentHandle(name, internals, group);
}
