import { compileFunction, runInThisContext } from 'node:vm';

/** In a sandbox such as jest's, code has to share the sandbox's globals, and the prototypes of its literals. */
const IN_SANDBOX = runInThisContext('globalThis') !== globalThis;
/** From Node 22, V8's compilation cache keeps each function that has no context extension, so nothing would unload. */
const CACHE_KEEPS_SOURCE = parseInt(process.versions.node) >= 22;

type Compiled = (...args: unknown[]) => unknown;

/** Compiles a function that nothing but its callers keeps alive. `head` is one line of code that shifts no lines. */
export function compile(body: string, parameters: string[], filename: string, head = ''): Compiled {
  const compiled = compileFunction(head ? `${head}\n${body}` : body, parameters, {
    filename,
    lineOffset: head ? -1 : 0,
    contextExtensions: CACHE_KEEPS_SOURCE ? [Object.create(null) as object] : [],
  }) as Compiled;
  if (!IN_SANDBOX) return compiled;
  const place = filename.replace(/[\s"']/g, (char) => (char === "'" ? '%27' : encodeURIComponent(char)));
  const text = `(function(${parameters.join()}){${head}${body.replace(/^#!/, '//')}\n})\n//# sourceURL=${place}`;
  return globalThis.eval(text) as Compiled;
}
