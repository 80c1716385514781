import { compileFunction, runInThisContext } from 'node:vm';

/**
 * From Node 22, V8's compilation cache keeps the source of each function that has no context extension, so unloading
 * would free nothing. In a sandbox such as jest's, code has to see the sandbox's globals.
 */
const IN_SANDBOX = runInThisContext('globalThis') !== globalThis;
const CACHE_KEEPS_SOURCE = parseInt(process.versions.node) >= 22;

/** Compiles a function that nothing but its callers keeps alive. `lineOffset` is added to the lines in stack traces. */
export function compile(
  body: string,
  parameters: string[],
  filename: string,
  lineOffset = 0,
): (...args: unknown[]) => unknown {
  const contextExtensions = IN_SANDBOX ? [globalThis] : CACHE_KEEPS_SOURCE ? [Object.create(null) as object] : [];
  return compileFunction(body, parameters, { filename, lineOffset, contextExtensions }) as () => unknown;
}
