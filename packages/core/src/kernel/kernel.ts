import { Bean } from '../beans/bean';
import { Group } from '../beans/group';
import { blueprintOf } from '../beans/blueprint';
import { BUILT_IN, BUS_KEY, KERNEL_KEY } from '../beans/built-in';
import type { Container } from '../beans/container';
import { live, type KeyIndex } from '../beans/key-index';
import { define, type Beans } from '../definitions/definition';
import type { Class, Key, Name } from '../definitions/keys';
import * as is from '../definitions/options';
import type { State, Timeouts } from '../definitions/states';
import { Diagnosis } from '../diagnostics/diagnosis';
import { graphOf } from '../diagnostics/graph';
import type { Graph } from '../diagnostics/graph-data';
import type { Report } from '../diagnostics/report';
import type { KernelError } from '../platform/errors';
import { viewOf, type BeanContext } from './bean-context';
import { Bus } from './bus';
import { change, retry } from './change';
import { deploy, install, remove } from './deploy';
import { DeploymentHandle, subjectOf, type Deployment } from './deployment';
import type { Transition } from './events';
import { KernelBus } from './kernel-bus';
import { ownBean, requireOwnBean, visibleBean } from './naming';
import type { KernelPlugin } from './plugin';
import { get, getAndRemember, resolve } from './resolve';
import { Runtime } from './runtime';
import { RequestScope, type Scope } from './scope';
import { settled, shutdown } from './shutdown';
import { shutDownOnSignals } from './signals';

/** A child kernel inherits `settings`, `timeouts`, `concurrency` and `plugins`, and may add to them. */
export interface KernelOptions {
  /** For messages. */
  name?: string;
  /** The values for `setting`, ahead of the environment. */
  settings?: Readonly<Record<string, unknown>>;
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
  readonly #runtime: Runtime;
  readonly #answers: KeyIndex['answers'];

  constructor(options?: KernelOptions);
  /** @internal */
  constructor(options: KernelOptions | undefined, parent: Runtime);
  constructor(options: KernelOptions = {}, parent?: Runtime) {
    kernelOptions(options, 'new Kernel(): options');
    const runtime = new Runtime(this, parent instanceof Runtime ? parent : undefined, options);
    const { container } = runtime;
    this.#runtime = runtime;
    this.#answers = container.index.answers;
    this.bus = new KernelBus(runtime);
    addBuiltIn(container, KERNEL, this);
    addBuiltIn(container, BUS, this.bus);
    for (const plugin of options.plugins ?? []) runtime.attach(plugin);
    if (options.shutdownOnSignals) shutDownOnSignals(runtime);
  }

  /** @internal */
  static runtimeOf(kernel: Kernel): Runtime {
    return kernel.#runtime;
  }

  /** All or nothing: rejects with IncompleteDeploymentError after undoing what it did. */
  deploy(beans: Beans, options?: { name?: string }): Promise<Deployment> {
    return bringIn(this.#runtime, deploy, beans, options);
  }

  /** Lenient: beans go as far as they can, wait for what is absent, and park on failure. */
  install(beans: Beans, options?: { name?: string }): Promise<Deployment> {
    return bringIn(this.#runtime, install, beans, options);
  }

  /** Takes a bean out, after its dependents have stepped down. An unknown name rejects, except during shutdown. */
  async uninstall(key: Name): Promise<void> {
    const { container } = this.#runtime;
    const bean = container.closed ? ownBean(container, key) : requireOwnBean(this.#runtime, key);
    if (bean) await remove(this.#runtime, [bean], 'uninstall()');
  }

  /** Moves a bean up or down, and keeps it there. Like `retry`, rejects with the report if it stops short. */
  async change(key: Name, state: State): Promise<void> {
    await change(this.#runtime, requireOwnBean(this.#runtime, key), state);
  }

  /** Gives a bean in Error another try. */
  async retry(key: Name): Promise<void> {
    await retry(this.#runtime, requireOwnBean(this.#runtime, key));
  }

  /** Synchronous. Throws, saying why, unless the bean is Installed and an instance can be had without awaiting. */
  get<T = any>(key: Key<T>): T {
    const known = this.#answers.get(key);
    return (known !== undefined ? known : getAndRemember(this.#runtime, key)) as T;
  }

  /** Like `get`, but undefined where the bean is absent or not Installed. */
  find<T = any>(key: Key<T>): T | undefined {
    return get(this.#runtime, key, this.#runtime.container.family.currentScope, 'find') as T | undefined;
  }

  /** Wakes an on-demand bean, awaits one that is starting, and runs a prototype's async hooks. Refuses a thenable bean. */
  resolve<T = any>(key: Key<T>): Promise<T> {
    return resolve(this.#runtime, key, this.#runtime.container.family.currentScope) as Promise<T>;
  }

  /** Undefined where no such bean is registered. */
  state(key: Name): State | 'Error' | undefined {
    return visibleBean(this.#runtime.container, key)?.state;
  }

  /** Undefined where no such bean is registered. */
  context<T>(key: Key<T> | Name): BeanContext<T> | undefined {
    const bean = visibleBean(this.#runtime.container, key);
    return bean && (viewOf(bean) as BeanContext<T>);
  }

  /** The beans that were installed into this kernel, without the built-in ones. */
  contexts(): readonly BeanContext[] {
    return this.#runtime.container.beans.list().map(viewOf);
  }

  /** Why any of this kernel's beans is not where it should be. */
  report(): Report {
    return new Diagnosis(live(this.#runtime.container.beans)).report(this.#runtime.subject);
  }

  /** Plain JSON. Holds no setting's value. */
  graph(): Graph {
    return graphOf(this.#runtime.container);
  }

  /** Resolves when no action is running. */
  settled(): Promise<void> {
    return settled(this.#runtime);
  }

  /** A request scope. `values` fill the keys that `scopeValue` declared. */
  scope(values?: Iterable<readonly [Key, unknown]>): Scope {
    return new RequestScope(this.#runtime, values);
  }

  /** A kernel that looks in itself, then in this one. It shuts down before this one does. */
  child(options?: KernelOptions): Kernel {
    this.#runtime.assertOpen();
    return new Kernel(options, this.#runtime);
  }

  /** Each step of each of this kernel's beans. Returns the function that stops listening. */
  on(event: 'transition', listener: (event: Transition) => void): () => void;
  /** Each failure that no caller is told of. With no listener, they go to `console.warn`. */
  on(event: 'problem', listener: (error: KernelError) => void): () => void;
  on(event: 'transition' | 'problem', listener: (event: never) => void): () => void {
    anEvent(event, 'on(): the event');
    is.aFunction(listener, 'on(): the listener');
    const { events, container } = this.#runtime;
    const stop = events.on(event, listener);
    container.timed = events.transition.length > 0;
    return () => {
      stop();
      container.timed = events.transition.length > 0;
    };
  }

  /** Takes every bean down, dependents first. Failed hooks come as one `TeardownError`, at the end. */
  shutdown(): Promise<void> {
    return shutdown(this.#runtime);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.shutdown();
  }
}

const builtIn = (type: Class, key: symbol): Bean['blueprint'] =>
  blueprintOf(define({ name: type, aliases: [key], origin: { kind: 'value', value: undefined, dispose: undefined } }));
const KERNEL = builtIn(Kernel, KERNEL_KEY);
const BUS = builtIn(Bus, BUS_KEY);

/** A built-in bean is at the top from the start, and never moves. */
function addBuiltIn(container: Container, blueprint: Bean['blueprint'], instance: object): void {
  const bean = new Bean(blueprint, container, undefined, ++container.family.registrations);
  bean.level = bean.reach = bean.top;
  bean.serving = true;
  bean.box.value = instance;
  container.index.add(bean);
  container.builtIns.push(bean);
}

async function bringIn(
  runtime: Runtime,
  how: typeof deploy,
  beans: Beans,
  options: { name?: string } | undefined,
): Promise<Deployment> {
  if (options !== undefined) deployOptions(options, 'The options of a deployment');
  const name = options?.name ?? `deployment-${++runtime.deployments}`;
  const group = new Group();
  group.name = name;
  await how(runtime, beans, group, subjectOf(name));
  return new DeploymentHandle(name, runtime, group);
}
