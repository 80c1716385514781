import type { BeanContext, Kernel } from '@microcontainer/core';
import type { KernelPlugin } from '@microcontainer/core/spi';
import type { ChangeData } from '../console/snapshot-data';
import { rememberSettingsOf } from '../secrets';
import { followClimbs, type Climb } from './climbs';

const MOST_CHANGES = 50;

/** The first and the latest climb of each bean of a kernel, and its latest changes of state. It keeps no bean alive. */
export class Timeline {
  static readonly #ofKernel = new WeakMap<Kernel, Timeline>();
  readonly #climbs = new WeakMap<BeanContext, Climb[]>();
  readonly #changes: ChangeData[] = [];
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
    kernel.on('transition', ({ bean, from, to }) => {
      const what = to === 'Installed' ? 'started' : to === 'Error' ? 'failed' : from === 'Installed' && 'stepped down';
      if (!what) return;
      if (made.#changes.push({ at: Date.now(), label: bean.label, what }) > MOST_CHANGES) made.#changes.shift();
    });
    return made;
  }

  /** Newest first. */
  get changes(): ChangeData[] {
    return this.#changes.toReversed();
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
