import { bean, Kernel } from '@microcontainer/core';

/** A promise that the test settles. */
export function gate() {
  let open, fail;
  const promise = new Promise((resolve, reject) => ([open, fail] = [resolve, reject]));
  return Object.assign(promise, { open: (value?) => open(value), fail: (error) => fail(error) });
}

/** Lets all promises that can settle do so. */
export async function flush() {
  for (let turn = 0; turn < 200; turn++) await Promise.resolve();
}

export function rejection(promise): Promise<any> {
  return promise.then(
    () => Promise.reject(new Error('Expected a rejection')),
    (error) => error,
  );
}

export function thrown(work): any {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('Expected a throw');
}

/** Tells whether a promise has settled yet. */
export function watch(promise) {
  const status = { settled: false };
  promise.then(
    () => (status.settled = true),
    () => (status.settled = true),
  );
  return status;
}

/** A kernel with a log, its problem events, and a way to define beans that write each hook to the log. */
export function bench(options?) {
  const kernel = new Kernel(options);
  const log: string[] = [];
  const problems: any[] = [];
  kernel.on('problem', (error) => problems.push(error));

  /** `on` has what to do in `new`, `create`, `start`, `stop`, `destroy` and `dispose`. The rest are options of `bean`. */
  const probe = (name, { on = {}, ...rest }: any = {}) => {
    const step = (self, phase, args = []) => {
      log.push(`${name}.${phase}`);
      return on[phase]?.(self, ...args);
    };
    class Probe {
      args;
      constructor(...args) {
        this.args = args;
        step(this, 'new', args);
      }
      create(...args) {
        return step(this, 'create', args);
      }
      start(...args) {
        return step(this, 'start', args);
      }
      stop(...args) {
        return step(this, 'stop', args);
      }
      destroy(...args) {
        return step(this, 'destroy', args);
      }
      [Symbol.asyncDispose]() {
        return step(this, 'dispose');
      }
    }
    return bean(Probe, { name, create: 'create', start: 'start', stop: 'stop', destroy: 'destroy', ...rest });
  };

  /** Empties the log, and gives the entries for these phases. */
  const drain = (...phases: string[]) =>
    log.splice(0).filter((entry) => phases.length === 0 || phases.includes(entry.split('.').at(-1)));
  return { kernel, log, problems, probe, drain };
}

/** Records each state that a bean enters, as `name>State`, and leaves, as `name<State`. */
export function trace(kernel) {
  const order = [
    'NotInstalled',
    'PreInstall',
    'Described',
    'Instantiated',
    'Configured',
    'Create',
    'Start',
    'Installed',
  ];
  const steps: string[] = [];
  kernel.on('transition', ({ bean: { label }, from, to }) => {
    steps.push(to === 'Error' || order.indexOf(to) > order.indexOf(from) ? `${label}>${to}` : `${label}<${from}`);
  });
  const between = (low, high) => order.slice(order.indexOf(low), order.indexOf(high) + 1);
  return {
    take: () => steps.splice(0),
    up: (name, low = 'PreInstall', high = 'Installed') => between(low, high).map((state) => `${name}>${state}`),
    down: (name, high = 'Installed', low = 'PreInstall') =>
      between(low, high)
        .map((state) => `${name}<${state}`)
        .reverse(),
  };
}
