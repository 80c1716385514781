import type { BeanContext, Kernel } from '@microcontainer/core';
import type { KernelPlugin } from '@microcontainer/core/spi';
import { rememberSettingsOf } from '../secrets';
import { followClimbs, type Climb } from './climbs';

/** The first and the latest climb of each bean of a kernel. It keeps no bean alive. */
export class Timeline {
  static readonly #ofKernel = new WeakMap<Kernel, Timeline>();
  readonly #climbs = new WeakMap<BeanContext, Climb[]>();
  failures = 0;

  /** Recording begins with the first call for a kernel. */
  static of(kernel: Kernel): Timeline {
    const known = Timeline.#ofKernel.get(kernel);
    if (known) return known;
    const made = new Timeline();
    Timeline.#ofKernel.set(kernel, made);
    followClimbs(kernel, (bean, climb) => {
      const [first = climb] = made.climbsOf(bean);
      made.#climbs.set(bean, first === climb ? [climb] : [first, climb]);
      if (climb.steps.length === 1) rememberSettingsOf(bean);
      if (climb.outcome === 'failed') made.failures++;
    });
    return made;
  }

  climbsOf(bean: BeanContext): readonly Climb[] {
    return this.#climbs.get(bean) ?? [];
  }
}

/** Records the start-up timeline from a kernel's first moment, for a handler that is made later. */
export const recordTimeline: KernelPlugin = {
  name: 'management.timeline',
  attach: ({ kernel }) => void Timeline.of(kernel),
};
