// Apart from host.ts, which the public types reach: they must compile without the types of Node.

/** Node's `process`, or undefined in a browser. */
export function hostProcess(): NodeJS.Process | undefined {
  return (globalThis as { process?: NodeJS.Process }).process;
}
