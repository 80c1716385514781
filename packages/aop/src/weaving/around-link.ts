// The fast path of the commonest step: unconditional around advice on a synchronous call.
import type { Advice } from '../aspects/rule';

/**
 * The same for each advice, and it has no text of the user's. V8 keeps what it learns for each copy of the code, so with
 * a copy for each advice it can inline a whole chain. A call of `super()` would use up too much of its budget for that.
 */
const SOURCE = `'use strict';
  class AroundCall {
    constructor(link, self, given, original) {
      this.link = link; this.self = self; this.original = original; this.given = given; this.isCopy = false;
    }
    proceed(...args) {
      if (args.length > 0) return this.proceedWith(...args);
      const next = this.link.next;
      return next === undefined ? invoke(this.original, this.self, this.given) : next.run(this.self, this.given, this.original);
    }
  }
  Object.setPrototypeOf(AroundCall.prototype, Call.prototype);
  return class AroundLink extends Link {
    run(self, args, original) {
      const instance = aspect.unconditional;
      if (instance === undefined) return super.run(self, args, original);
      return instance[method](new AroundCall(this, self, args, original));
    }
  };`;

const compiled = new WeakMap<Advice, unknown>();
let copies = 0;
let canGenerate = true;

/**
 * The subclass of `Link` for one advice. It is `Link` itself where generating code is forbidden.
 * There is no warm-up on the general path, since advice that has seen two classes of call stays slower.
 */
export function aroundLink<L>(advice: Advice, Link: L, Call: unknown, invoke: unknown): L {
  if (!canGenerate || compiled.has(advice)) return (compiled.get(advice) ?? Link) as L;
  const scope = { Link, Call, invoke, aspect: advice.aspect, method: advice.method };
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the source is made of fixed text and a number
    const make = new Function(...Object.keys(scope), `${SOURCE} // ${++copies}`) as (...values: unknown[]) => L;
    compiled.set(advice, make(...Object.values(scope)));
  } catch (error) {
    if (!(error instanceof EvalError)) throw error;
    canGenerate = false;
  }
  return aroundLink(advice, Link, Call, invoke);
}
