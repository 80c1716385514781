import type { BeanContext, Kernel } from '@microcontainer/core';
import { STATES } from '@microcontainer/core/spi';

/** Times are those of `performance.now()`. */
export interface Step {
  /** The state that it led to, or Error. */
  readonly state: string;
  readonly start: number;
  readonly end: number;
}

/** One bean's way up, from its first action. Between its steps it waited for other beans. */
export interface Climb {
  readonly steps: Step[];
  /** Undefined while it is under way. `abandoned` means that the bean stepped down again. */
  outcome: 'installed' | 'failed' | 'abandoned' | undefined;
}

const FIRST_WITH_ACTIONS = STATES.indexOf('Instantiated');
/** All beans pass the states before Instantiated as they are registered, and only loading a class takes time there. */
const NOTICEABLE_MS = 1;

/** Tells of each step up of the kernel's own beans, and of the end of each climb. */
export function followClimbs(kernel: Kernel, listener: (bean: BeanContext, climb: Climb) => void): void {
  const open = new WeakMap<BeanContext, Climb>();
  kernel.on('transition', ({ bean, from, to, ms }) => {
    if (from === 'Error') return;
    const level = to === 'Error' ? -1 : STATES.indexOf(to);
    const isDown = to !== 'Error' && level < STATES.indexOf(from);
    let climb = open.get(bean);
    if (!climb && (isDown || (to !== 'Error' && level < FIRST_WITH_ACTIONS && ms < NOTICEABLE_MS))) return;
    climb ??= { steps: [], outcome: undefined };
    const end = performance.now();
    if (!isDown) climb.steps.push({ state: to, start: end - ms, end });
    climb.outcome = isDown ? 'abandoned' : to === 'Error' ? 'failed' : to === 'Installed' ? 'installed' : undefined;
    if (climb.outcome) open.delete(bean);
    else open.set(bean, climb);
    listener(bean, climb);
  });
}
