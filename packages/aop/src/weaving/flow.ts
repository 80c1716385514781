// Which calls are in progress around the present one. `cflow` and `withoutAdvice` ask this.
import { Ambient, isPromise } from '@microcontainer/core/spi';
import { followResult, isLazy } from './results';

interface Frame {
  readonly flow: object;
  readonly outer: Frame | undefined;
  isOpen: boolean;
}

const frames = new Ambient<Frame>();

function innermost(): Frame | undefined {
  let frame = frames.current;
  while (frame && !frame.isOpen) frame = frame.outer;
  return frame;
}

export function isInside(flow: object): boolean {
  for (let frame = innermost(); frame; frame = frame.outer) if (frame.flow === flow && frame.isOpen) return true;
  return false;
}

/** Runs `work` inside `flow`, until it returns or the promise that it returns settles. Then it calls `closed`. */
export function inside(flow: object, work: () => unknown, closed?: () => void): unknown {
  frames.retain();
  const frame: Frame = { flow, outer: innermost(), isOpen: true };
  const close = (): void => {
    frame.isOpen = false;
    frames.release();
    closed?.();
  };
  let isPending = false;
  try {
    const result = frames.run(frame, work);
    // A lazy promise may never settle, and its work runs in the flow of whoever awaits it.
    isPending = isPromise(result) && !isLazy(result);
    return isPending ? followResult(result, { returned: close, failed: close }) : result;
  } finally {
    if (!isPending) close();
  }
}
