import { setImmediate } from 'node:timers/promises';

const WARM_UP_MS = 400;
const BATCH_MS = 15;
const BATCHES = 11;

/** Results are kept here for a while, so that the compiler cannot leave out the work. */
export const kept = new Array(32).fill(null);

const median = (numbers) => numbers.toSorted((a, b) => a - b)[numbers.length >> 1];

export async function milliseconds(work) {
  const start = performance.now();
  await work();
  return performance.now() - start;
}

/** The nanoseconds that one `operation(input)` takes, going round the inputs. It is awaited only if it needs to be. */
export async function nanosecondsEach(operation, inputs) {
  const first = operation(inputs[0]);
  const repeat = first instanceof Promise ? repeatAwaiting : repeatDirectly;
  await first;
  const batch = async (times) => {
    await setImmediate();
    return milliseconds(() => repeat(operation, inputs, times));
  };
  let times = 1;
  for (const end = performance.now() + WARM_UP_MS; performance.now() < end;) {
    if ((await batch(times)) < BATCH_MS) times *= 2;
  }
  const samples = [];
  while (samples.length < BATCHES) samples.push(((await batch(times)) * 1e6) / times);
  return median(samples);
}

function repeatDirectly(operation, inputs, times) {
  for (let done = 0, at = 0; done < times; done++, at = at + 1 === inputs.length ? 0 : at + 1) {
    kept[done & 31] = operation(inputs[at]);
  }
}

async function repeatAwaiting(operation, inputs, times) {
  for (let done = 0; done < times; done++) kept[done & 31] = await operation(inputs[done % inputs.length]);
}

export function heapBytes() {
  globalThis.gc();
  globalThis.gc();
  return process.memoryUsage().heapUsed;
}
