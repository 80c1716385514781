import type { Action } from '../blueprints/action';
import type { BeanDependency } from '../blueprints/dependency';
import type { Failure } from '../controller/operation';
import { Wait, type Task, type Waiter, type Work } from '../controller/task';
import type { Definition, Member } from '../definitions/definition';
import { invoke } from '../definitions/members';
import type { SettingSources } from '../definitions/setting-sources';
import type { Candidate, Registry } from '../matching/registry';
import { hasCode, type KernelError } from '../platform/errors';
import { isThenable } from '../platform/host';
import { Aborter } from './aborter';
import { DisposalStack } from './disposal-stack';
import type { Interceptors } from './interceptor';
import type { Ownership } from './ownership';
import type { StopOrder } from './stop-order';

/** A kernel, as the instances of its beans see it. */
export interface HostKernel {
  readonly settings: SettingSources;
  readonly ownership: Ownership<InstanceHolder>;
  readonly stopOrder: StopOrder;
  readonly plugins: { attach(plugin: { readonly name: string }): void };
  /** Whether the value is the `Kernel` or the `Bus` of this kernel or of an ancestor. */
  isBuiltIn(value: unknown): boolean;
  /** The proxy or the provider for a `lazy` or `provider` dependency. */
  lookupFor(bean: InstanceHost, dependency: BeanDependency, owner: DisposalStack): unknown;
}

/** A bean, as its instances see it. */
export interface InstanceHost extends Candidate {
  readonly container: Registry<this> & HostKernel;
  readonly label: string;
  readonly state: string;
  /** A singleton's instance. For another bean it holds no value, and runs the bean's own actions. */
  readonly instance: InstanceHolder;
  readonly interceptors: Interceptors | undefined;
  timeout(which: 'start' | 'stop'): number;
  /** Switches to the definition that its loader gave, or back to the loader's. */
  load(loaded: Definition | undefined): void;
  /** Makes an instance of this prototype or request bean, to be injected into `dependent`. */
  produceFor(dependent: InstanceHolder): Task<unknown>;
  teardownFailed(failure: Failure): void;
  /** The value of `fromContext('fail')` for its present instance. */
  readonly fail: (error: unknown) => void;
  /** Makes a singleton that is stepping down go at least as far as `level`. */
  retreatTo(level: number): void;
}

/** The request that an instance of a prototype or request bean is made in. */
export interface RequestContext {
  readonly scope: { hasValue(value: unknown): boolean } | undefined;
  /** The bean that the next instance is made for. */
  readonly dependent: InstanceHost | undefined;
}

/** The prototypes that were made for a singleton. */
export class SingletonStack extends DisposalStack {
  constructor(private readonly singleton: InstanceHolder) {
    super();
  }

  protected override get stopOrder(): StopOrder {
    return this.singleton.bean.container.stopOrder;
  }

  override get aborter(): Aborter {
    return this.singleton.aborter;
  }

  override assertOpen(): void {}

  override teardownFailed(failure: Failure): void {
    this.singleton.bean.teardownFailed(failure);
  }
}

/** Holds one instance, and calls its methods. Promises carry the holder, since the value itself may be a thenable. */
export class InstanceHolder implements Waiter {
  value: unknown = undefined;
  /** Those of its blueprint, and for a factory also the hooks of the product's class. */
  actions: readonly Action[];
  /** Whether something else owns the value, and so starts, stops and disposes of it. */
  borrowed = false;
  /** What it is doing, for messages. */
  doing: Action | string = '';
  undoing = false;
  /** Undefined until a signal is asked for. */
  usedAborter: Aborter | undefined = undefined;
  /** The prototype that threw `error` while it was being made for this instance, for messages. */
  failedPart: { readonly error: unknown; readonly bean: InstanceHost; readonly phase: string } | undefined = undefined;
  /** The bean that it is being injected into, if it is a prototype. */
  readonly dependent: InstanceHost | undefined;
  /** The reason why the caller stopped waiting for the running action. */
  protected overdue: Error | undefined = undefined;

  /** @param stack - Undefined for a singleton, which makes its own when it needs one. */
  constructor(
    readonly bean: InstanceHost,
    protected stack: DisposalStack | undefined,
    readonly request: RequestContext | undefined,
  ) {
    const { steps, loader } = bean.blueprint;
    this.dependent = request?.dependent;
    // Loading the class is an action of the bean, and not of each instance.
    this.actions = loader ? steps.actions.slice(1) : steps.actions;
  }

  /** The stack that takes the prototypes that are injected into it. Unless it is a singleton, it is on that stack too. */
  get owner(): DisposalStack {
    return (this.stack ??= new SingletonStack(this));
  }

  get ownership(): Ownership<InstanceHolder> {
    return this.bean.container.ownership;
  }

  get aborter(): Aborter {
    return (this.usedAborter ??= this.request ? (this.owner.aborter ?? new Aborter()) : new Aborter(this.bean));
  }

  get phase(): string {
    const { doing } = this;
    if (typeof doing === 'string') return doing;
    if (doing.kind !== 'construct') return doing.phase;
    return this.undoing ? 'disposal' : this.bean.definition.origin.kind === 'class' ? 'constructor' : 'factory';
  }

  describe(): string {
    return `The ${this.phase} of ${this.bean.label}`;
  }

  timedOut(error: KernelError): void {
    // The controller interrupts a singleton that is starting.
    if (this.request && !this.undoing) this.aborter.abort(error);
  }

  invoke(member: Member, args: readonly unknown[]): unknown {
    if (this.bean.interceptors?.touching === undefined) return invoke(this.value, member, args, 'It');
    return this.touch(member, () => invoke(this.value, member, args, 'It'));
  }

  /** Returns what an accessor returned. */
  assign(member: Member, value: unknown): unknown {
    if (typeof member === 'object') return member.set?.(this.value, value, (name, work) => this.touch(name, work));
    return void this.touch(member, () => ((this.value as Record<string | symbol, unknown>)[member] = value));
  }

  /** Waits for what a method of `receiver` returned, if that is a thenable other than `receiver` itself. */
  await(result: unknown, receiver = this.value, outlastsLimit = !this.undoing): Work {
    return result !== receiver && isThenable(result) ? (this.wait(result, outlastsLimit) as Task) : undefined;
  }

  /** After a wait that was overdue the running action still completes, and then `assertWanted` throws. */
  *wait(promise: PromiseLike<unknown>, outlastsLimit = !this.undoing): Task<unknown> {
    const wait = new Wait(promise, this.bean.timeout(this.undoing ? 'stop' : 'start'), outlastsLimit, this);
    const result = yield wait;
    this.overdue = wait.overdue;
    return result;
  }

  /** Throws if its caller has stopped waiting, or its scope has closed. */
  assertWanted(): void {
    if (this.overdue) throw this.overdue;
    if (!this.undoing) this.stack?.assertOpen();
  }

  /** Runs an undo, and reports its failure. */
  *attempt(undo: () => Work): Task {
    try {
      const work = undo();
      if (work) yield* work;
    } catch (error) {
      this.undoFailed(error);
    }
  }

  protected undoFailed(cause: unknown): void {
    if (hasCode(cause, 'MC_TIMEOUT')) {
      // An aborted signal is of no further use, so whatever was given it has to be made again.
      if (!this.request) this.bean.retreatTo(this.aborter.level - 1);
      this.aborter.abort(cause);
    }
    this.owner.teardownFailed({ context: this.bean, cause, phase: this.phase, reported: false });
  }

  private touch<R>(member: Member, proceed: () => R): R {
    const touching = this.bean.interceptors?.touching;
    return touching && typeof member !== 'object' ? touching.touch!(this.value, member, proceed) : proceed();
  }
}
