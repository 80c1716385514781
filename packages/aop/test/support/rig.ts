import { Kernel } from '@microcontainer/core';
import { Around, Aspect } from '@microcontainer/aop';

/** A kernel that keeps its problems, and a log that tests compare whole. */
export function rig(options?) {
  const kernel = new Kernel(options);
  const log = [];
  const problems = [];
  kernel.on('problem', (error) => problems.push(error));
  const drain = () => log.splice(0);

  /** An aspect that logs `name:member` on the way in. */
  const tracer = (name, where, aspectOptions = {}) => {
    @Aspect({ name, ...aspectOptions })
    class Tracer {
      @Around(where) trace(call) {
        log.push(`${name}:${String(call.member)}`);
        return call.proceed();
      }
    }
    return Tracer;
  };
  return { kernel, log, drain, problems, tracer, codes: () => problems.map(({ code }) => code) };
}

export function gate() {
  let open;
  const opened = new Promise((resolve) => (open = resolve));
  return { open, opened };
}

export const rejection = (promise) =>
  promise.then(
    () => Promise.reject(new Error('It did not reject.')),
    (error) => error,
  );

export function thrown(work) {
  try {
    work();
  } catch (error) {
    return error;
  }
  throw new Error('It did not throw.');
}

/** An aspect with one piece of advice, as in `aspect(Before(Orders), () => {})`. */
export function aspect(decorator, advice, options = {}) {
  @Aspect(options)
  class OneAdvice {
    @decorator run(...args) {
      return advice(...args);
    }
  }
  return OneAdvice;
}

/** Deploys beans with their aspects, or before them. */
export const ORDERS = {
  'with its aspect': (kernel, beans, aspects) => kernel.deploy([beans, aspects]),
  'before its aspect': (kernel, beans, aspects) => kernel.deploy(beans).then(() => kernel.deploy(aspects)),
};
