// Records which weavings have changed a product, so that they can be undone. Core alone decides which bean owns it.
// A factory may return one object many times, and several factories may return the same object.
import type { Weaving } from '../weaving/weaving';

/** The bean that a weaving belongs to. */
export interface ProductHolder {
  /** The same for all the beans of a kernel tree. */
  readonly weaver: object;
  /** Whether the bean has been removed. */
  readonly isDisposed: boolean;
}

interface Layer {
  readonly holder: ProductHolder;
  readonly weaving: Weaving;
}

/** The weavings that have changed each product, innermost first. Only separate kernel trees leave more than one. */
const layersOf = new WeakMap<object, Layer[]>();

/**
 * Prepares a product that core has just given to `holder`, since no other bean of that kernel tree owns it. The advice
 * of its earlier owners is removed. Returns false if the product has this tree's advice under that of another tree.
 */
export function takeOver(product: object, holder: ProductHolder): boolean {
  const layers = layersOf.get(product);
  if (!layers) return true;
  for (let top = layers.at(-1); top && top.holder !== holder; top = layers.at(-1)) {
    if (top.holder.weaver !== holder.weaver && !top.holder.isDisposed) {
      return !layers.some((layer) => layer.holder.weaver === holder.weaver && !layer.holder.isDisposed);
    }
    layers.pop()!.weaving.unweave(product);
  }
  return true;
}

/** Notes that `weaving` has changed the product. */
export function recordWeaving(product: object, holder: ProductHolder, weaving: Weaving): void {
  const layers = layersOf.get(product);
  if (!layers) layersOf.set(product, [{ holder, weaving }]);
  else if (!layers.some((layer) => layer.holder === holder)) layers.push({ holder, weaving });
}

/** The weaving that `holder` has put on the product. Another tree's may hide it from `Weaving.covers`. */
export function weavingOn(product: object, holder: ProductHolder): Weaving | undefined {
  return layersOf.get(product)?.find((layer) => layer.holder === holder)?.weaving;
}

/** Undoes what `weaving` did to the product, except where a later weaving has replaced the same member. */
export function restore(product: object, weaving: Weaving): void {
  weaving.unweave(product);
  const layers = layersOf.get(product)?.filter((layer) => layer.weaving !== weaving);
  if (layers) layersOf.set(product, layers);
}
