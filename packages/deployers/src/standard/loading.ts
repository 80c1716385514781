import { KernelError } from '@microcontainer/core';
import type { Module } from '@microcontainer/loader';
import { codeOf, messageWithPlace } from '../errors';

/** Like `module.import`, but a failure of the code says where it is. */
export async function importFrom(module: Module, specifier: string, what: string): Promise<Record<string, unknown>> {
  try {
    return (await module.import(specifier)) as Record<string, unknown>;
  } catch (cause) {
    if (codeOf(cause)?.startsWith('MC_')) throw cause;
    throw new KernelError('MC_LOAD_FAILED', `${what} could not be loaded: ${messageWithPlace(cause)}`, { cause });
  }
}
