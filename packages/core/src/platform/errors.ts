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

/** One bean cannot be registered, so the whole call is refused. `check` reports it as a problem of that bean. */
export class RegistrationError extends KernelError {
  constructor(
    code: string,
    readonly label: string,
    readonly fact: string,
    readonly fix: string,
  ) {
    super(code, `${fact} ${fix}`);
  }
}

export function badArgument(message: string): KernelError {
  return new KernelError('MC_BAD_ARGUMENT', message);
}

export function hasCode(error: unknown, code: string): boolean {
  return error instanceof KernelError && error.code === code;
}

const MOST_INNER_ERRORS = 3;

/** One line about a thrown value, whatever it is. */
export function summarize(error: unknown, depth = 0): string {
  try {
    const { name, message, errors, cause, code } = Object(error) as Partial<AggregateError & { code: unknown }>;
    if (typeof message !== 'string') return String(error);
    // An error with no message, such as Node's when each address of a host refuses, has its reason elsewhere.
    const inner: unknown[] = depth > 1 ? [] : Array.isArray(errors) ? errors : cause === undefined ? [] : [cause];
    const reasons = (): string =>
      inner
        .slice(0, MOST_INNER_ERRORS)
        .map((one) => summarize(one, depth + 1))
        .join('; ');
    const text = message || reasons() || (typeof code === 'string' ? code : 'an error with no message');
    return name === undefined || name === 'Error' || error instanceof KernelError ? text : `${name}: ${text}`;
  } catch {
    return 'a value that cannot be printed';
  }
}

/** For what a listener or a plugin threw. */
export function extensionError(who: string, cause: unknown): KernelError {
  return new KernelError('MC_LISTENER', `${who} threw, and the kernel continued: ${summarize(cause)}`, { cause });
}
