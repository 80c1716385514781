import type { RemovalCause } from '../beans/container';
import type { SourceLocation } from '../definitions/definition';
import type { Name } from '../definitions/keys';
import type { Timing } from '../definitions/states';
import type { Report } from '../diagnostics/report';
import type { Interceptor } from '../instances/interceptor';
import type { Scope } from '../operations/scope';
import type { KernelError } from '../platform/errors';
import type { BeanContext } from './bean-context';
import type { Kernel } from './kernel';

/** Extends a kernel. It comes from the kernel's options, or with the first bean that asks for it. */
export interface KernelPlugin {
  /** A kernel attaches one plugin of each name, and none whose name an ancestor has attached. */
  readonly name: string;
  /** Attach it to the topmost ancestor of the kernel that asks for it, so that all its descendants share one. */
  readonly atRoot?: boolean;
  /** Called once for each kernel. */
  attach?(host: PluginHost): KernelObserver | undefined;
}

/** Hears of the beans of a kernel and of its descendants. Each call is synchronous. */
export interface KernelObserver {
  /** One call's beans are all registered, and none has moved. Throwing refuses them all. */
  registered?(beans: readonly BeanContext[]): void;
  /** A bean's definition has changed, because its class was loaded or unloaded. What `require` added is dropped. */
  loaded?(bean: BeanContext): void;
  /** A `deploy`, `install` or `redeploy` of these beans is about to resolve. */
  deployed?(beans: readonly BeanContext[]): void;
  /** Beans are about to go, and nothing has stepped down yet. */
  removing?(beans: readonly BeanContext[], cause: RemovalCause): void;
  /**
   * A redeploy is about to check new beans in place of these. The function that it returns is called if they stay after
   * all. A plugin that has `removing` needs this too, to be given the new beans during the check and not only after it.
   */
  replacing?(beans: readonly BeanContext[]): () => void;
  /** A bean is gone. */
  unregistered?(bean: BeanContext): void;
}

/** What a plugin can do to a kernel. Whatever adds something returns the function that takes it away. */
export interface PluginHost {
  /** The kernel that the plugin is attached to. */
  readonly kernel: Kernel;
  /**
   * Makes `owner` depend on `target`, by default from Instantiated on Installed. If both are there already, it holds at
   * once. It lapses when the target is removed. `kind` names the edge in the graph. One that is `incidental` only orders
   * the two, and `dependenciesOf` leaves it out.
   */
  require(
    owner: BeanContext,
    target: BeanContext,
    options: Timing & { kind: string; incidental?: boolean },
  ): () => void;
  /** Like `require`, for whatever has `name` as its name, alias or supply. Add it while `owner` is below `whenRequired`. */
  demand(
    owner: BeanContext,
    name: Name,
    options: Timing & { kind: string; incidental?: boolean; location?: SourceLocation },
  ): () => void;
  /**
   * The report on some beans, with the manual ones taken to be asked for Installed. It moves nothing, and the failures in
   * it raise no `problem` event. It is `certain` if it has a problem that no bean could fix by installing another.
   */
  forecast(beans: readonly BeanContext[], subject: string): { readonly report: Report; readonly certain: boolean };
  /** Gives `interceptor` a part in the life of each instance of the bean. */
  intercept(bean: BeanContext, interceptor: Interceptor): () => void;
  /** The beans that `bean` holds, and those that it would be matched to now, whether they are up or not. */
  dependenciesOf(bean: BeanContext): BeanContext[];
  /** Makes an instance of an Installed prototype, as `get` does. `end` stops it, and reports failures as problems. */
  instantiate(bean: BeanContext): { readonly value: unknown; end(): Promise<void> | undefined };
  /** The objects of a prototype that singletons have, directly or through other prototypes. Some may still be starting. */
  instancesInSingletons(bean: BeanContext): object[];
  /** The bean that starts and stops `object`. Undefined if none does, as for a caller's prototype with no hook or disposer. */
  ownerOf(object: unknown): BeanContext | undefined;
  /** Makes `scope` the current one wherever no other is, except in the hooks of singletons. For tests. */
  defaultScope(scope: Scope): () => void;
  /** Fails the step up that the bean is in, as a timeout would, and lets nothing wait for it. It is undone if it ever finishes. */
  abandon(bean: BeanContext, error: KernelError): void;
  /** Undefined for a kernel that is no child. */
  parentOf(kernel: Kernel): Kernel | undefined;
  /** Its direct children that have not finished shutting down. */
  childrenOf(kernel: Kernel): Kernel[];
  /** Of beans that are ready together, the lowest rank climbs first and steps down last. It must be above zero. */
  prioritize(bean: BeanContext, rank: number): void;
  /** Raises a `problem` event, in the kernel of the bean that it is `about`, or else in this one. */
  problem(error: KernelError, about?: BeanContext): void;
}
