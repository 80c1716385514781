import { KernelError } from '@microcontainer/core';

/**
 * An import that failed. Code in a module sees the code that Node would give, since libraries test for that.
 * Callers of a `Module` see ours.
 */
export class ImportError extends Error {
  constructor(
    readonly code: string,
    readonly ownCode: string,
    message: string,
  ) {
    super(message);
  }
}

export function forCallers(error: unknown): unknown {
  return error instanceof ImportError ? new KernelError(error.ownCode, error.message, { cause: error }) : error;
}

export function notFound(message: string, code: string): ImportError {
  return new ImportError(code, 'MC_IMPORT_NOT_FOUND', message);
}

export function invalidModule(message: string, cause?: unknown): KernelError {
  return new KernelError('MC_MODULE_INVALID', message, { cause });
}

/** A syntax error whose message and stack both have its place. */
export function syntaxError(what: string, place: string): SyntaxError {
  const error = new SyntaxError(`${what} (${place})`);
  error.stack = `SyntaxError: ${error.message}\n    at ${place}`;
  return error;
}

const LONGEST_LIST = 12;

export function listed(items: readonly string[]): string {
  const more = items.length - LONGEST_LIST;
  return items.slice(0, LONGEST_LIST).join(', ') + (more > 0 ? ` and ${more} more` : '');
}
