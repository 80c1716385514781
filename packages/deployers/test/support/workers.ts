import { subscribe, unsubscribe } from 'node:diagnostics_channel';

const stops: (() => void)[] = [];
afterEach(() => stops.splice(0).forEach((stop) => stop()));

/** Calls `listener` for each worker thread that is made, until the test ends. */
export function onEachWorker(listener) {
  const onMessage = ({ worker }: any) => listener(worker);
  subscribe('worker_threads', onMessage);
  stops.push(() => unsubscribe('worker_threads', onMessage));
}
