import { setFlagsFromString } from 'node:v8';
import { compileFunction, runInThisContext } from 'node:vm';
import { noteForCoverage } from '../node/coverage';

/** In a sandbox such as jest's, code has to share the sandbox's globals, and the prototypes of its literals. */
export const IN_SANDBOX = runInThisContext('globalThis') !== globalThis;
/** From Node 22, V8's compilation cache keeps the source of each function, so nothing would unload. */
const CACHE_KEEPS_SOURCE =
  parseInt(process.versions.node) >= 22 &&
  !process.execArgv.some((flag) => /^--no[-_]?compilation[-_]cache$/.test(flag));

type Compiled = (...args: unknown[]) => unknown;

/** A context extension would get round the cache too, but makes each use of a global fifty times as slow. */
function uncached(work: () => Compiled): Compiled {
  if (!CACHE_KEEPS_SOURCE) return work();
  setFlagsFromString('--no-compilation-cache');
  try {
    return work();
  } finally {
    setFlagsFromString('--compilation-cache');
  }
}

/** Compiles a function that nothing but its callers keeps alive. `head` is one line of code that shifts no lines. */
export function compile(body: string, parameters: string[], filename: string, head = ''): Compiled {
  return uncached(() => {
    const options = { filename, lineOffset: head ? -1 : 0 };
    const compiled = compileFunction(head ? `${head}\n${body}` : body, parameters, options) as Compiled;
    noteForCoverage(filename, head, body);
    if (!IN_SANDBOX) return compiled;
    const place = filename.replace(/[\s"']/g, (char) => (char === "'" ? '%27' : encodeURIComponent(char)));
    const text = `(function(${parameters.join()}){${head}${body.replace(/^#!/, '//')}\n})\n//# sourceURL=${place}`;
    return globalThis.eval(text) as Compiled;
  });
}
