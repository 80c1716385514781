/** Each error that the kernel raises. `code` is stable, and the manual has an entry for each. */
export class KernelError extends Error {
  /** Such as `MC_MISSING`. The message begins with it. */
  readonly code: string;

  constructor(code: string, message: string, options?: { cause?: unknown }) {
    super(`${code}: ${message}`, options);
    this.name = 'KernelError';
    this.code = code;
  }
}

export function badArgument(message: string): KernelError {
  return new KernelError('MC_BAD_ARGUMENT', message);
}

/** One line about a thrown value, whatever it is. */
export function summarize(error: unknown): string {
  try {
    const { name, message } = Object(error) as Partial<Error>;
    if (typeof message !== 'string') return String(error);
    return name === undefined || name === 'Error' || error instanceof KernelError ? message : `${name}: ${message}`;
  } catch {
    return 'a value that cannot be printed';
  }
}
