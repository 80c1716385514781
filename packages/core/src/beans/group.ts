import type { Context } from '../controller/context';
import { LazySet } from '../platform/lazy-set';
import type { MultiMap } from '../platform/multi-map';
import type { KernelTree } from './kernel-tree';

/** The beans of one deployment. */
export class BeanGroup<B extends Context> {
  readonly beans = new LazySet<B>();
  /** The beans that are parts of another, by the name of that bean. */
  parts: MultiMap<unknown, B> | undefined = undefined;
  /** Called at once when one of them fails. */
  onFailure: ((bean: B) => void) | undefined = undefined;
  /** False while a redeploy tries new beans: it puts the old ones back at the first failure. */
  restartsNewBeans = true;
  hasEntryPoint = false;
  /** While its other beans are starting: the entry points that are ready to be constructed. */
  heldEntryPoints: Set<B> | undefined = undefined;

  constructor(readonly name: string) {}

  /** Only within a run of the controller. */
  releaseEntryPoints(tree: KernelTree): void {
    const held = this.heldEntryPoints;
    this.heldEntryPoints = undefined;
    if (!held?.size) return;
    for (const bean of held) tree.controller.scheduler.wake(bean);
    tree.resume();
  }
}
