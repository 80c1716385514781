// What `cflow` asks: which of the calls that it watches are under way.
import type { AsyncLocalStorage } from 'node:async_hooks';
import { isPromise } from '../promises';

interface Frame {
  readonly flow: object;
  readonly outer: Frame | undefined;
  isOpen: boolean;
}

/** Without it, as in a browser, a flow lasts until the first await. */
let storage: AsyncLocalStorage<Frame> | undefined;
let synchronous: Frame | undefined;
let openFrames = 0;

function innermost(): Frame | undefined {
  let frame = storage ? storage.getStore() : synchronous;
  while (frame && !frame.isOpen) frame = frame.outer;
  return frame;
}

export function isInside(flow: object): boolean {
  for (let frame = innermost(); frame; frame = frame.outer) if (frame.flow === flow && frame.isOpen) return true;
  return false;
}

/** Runs `work` inside `flow`, until it returns or the promise that it returns settles. */
export function inside(flow: object, work: () => unknown): unknown {
  if (!storage) {
    const hooks = (globalThis as { process?: NodeJS.Process }).process?.getBuiltinModule?.('node:async_hooks');
    storage = hooks && new hooks.AsyncLocalStorage<Frame>();
  }
  const frame: Frame = { flow, outer: innermost(), isOpen: true };
  const close = (): void => {
    frame.isOpen = false;
    // On Node 20 an enabled AsyncLocalStorage slows each promise in the process.
    if (--openFrames === 0) storage?.disable();
  };
  const outer = synchronous;
  let result: unknown;
  openFrames++;
  try {
    synchronous = frame;
    result = storage ? storage.run(frame, work) : work();
    return isPromise(result) ? result.finally(close) : result;
  } finally {
    synchronous = outer;
    if (!isPromise(result)) close();
  }
}
