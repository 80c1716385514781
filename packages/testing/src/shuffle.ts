import type { KernelPlugin } from '@microcontainer/core';

/** Gives each bean a random rank, so that beans that are ready together start in an order that the seed decides. */
export function shuffling(seed: number): KernelPlugin {
  let state = seed >>> 0;
  // Mulberry32: the same seed gives the same order on every machine.
  const next = (): number => {
    state = (state + 0x6d2b79f5) >>> 0;
    let mixed = Math.imul(state ^ (state >>> 15), state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return (mixed ^ (mixed >>> 14)) >>> 0;
  };
  return {
    name: 'shuffle',
    attach: (host) => ({ registered: (beans) => beans.forEach((bean) => host.prioritize(bean, 1 + (next() >>> 2))) }),
  };
}
