import { KernelError } from '@microcontainer/core';
import type { Module } from '@microcontainer/loader';
import { codeOf, messageOf } from '../errors';

/** The file and line at which an error arose, if its stack names one outside Node and the framework. */
function placeIn(error: unknown): string | undefined {
  const stack = String((Object(error) as Error).stack);
  // A syntax error has its place above its message.
  const [, above] = /^(.+:\d+)\n/.exec(stack) ?? [];
  const [, frame] = /\n\s+at (?:.*? \()?(?!node:)(.+?:\d+:\d+)\)?$/m.exec(stack) ?? [];
  return above ?? ((error as Error)?.name === 'SyntaxError' ? undefined : frame);
}

/** Like `module.import`, but a failure of the code says where it is. */
export async function importFrom(module: Module, specifier: string, what: string): Promise<Record<string, unknown>> {
  try {
    return (await module.import(specifier)) as Record<string, unknown>;
  } catch (cause) {
    if (codeOf(cause)?.startsWith('MC_')) throw cause;
    const place = placeIn(cause);
    const where = place && !messageOf(cause).includes(place) ? ` (${place})` : '';
    throw new KernelError('MC_LOAD_FAILED', `${what} could not be loaded: ${messageOf(cause)}${where}`, { cause });
  }
}
