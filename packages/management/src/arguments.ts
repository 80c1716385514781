import { KernelError } from '@microcontainer/core';
import { didYouMean } from '@microcontainer/core/spi';

export function badArgument(message: string): KernelError {
  return new KernelError('MC_BAD_ARGUMENT', message);
}

/** What an option must be, in words, and the test for it. */
export type Shape = Readonly<Record<string, readonly [expected: string, fits: (value: unknown) => boolean]>>;

export const isText = (value: unknown): value is string => typeof value === 'string';
export const isTextList = (value: unknown): value is string[] => Array.isArray(value) && value.every(isText);

export function isRecord(value: unknown): value is Record<string, unknown> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** An option that is undefined is absent. No message shows a value, since one may be a token. */
export function assertOptions(options: unknown, shape: Shape, place: string): void {
  if (!isRecord(options)) throw badArgument(`${place}: the options must be an object.`);
  const known = Object.keys(shape);
  for (const [name, value] of Object.entries(options)) {
    if (!known.includes(name)) {
      throw badArgument(`${place} has no option "${name}". ${didYouMean(name, known) || `Use ${known.join(', ')}.`}`);
    }
    const [expected, fits] = shape[name];
    if (value !== undefined && !fits(value)) throw badArgument(`${place}: \`${name}\` must be ${expected}.`);
  }
}

/** The name and message of whatever was thrown. */
export function describeError(error: unknown): { name: string; message: string } {
  try {
    const { name, message } = Object(error) as Partial<Error>;
    return { name: isText(name) ? name : 'Error', message: isText(message) ? message : String(error) };
  } catch {
    return { name: 'Error', message: 'a value that cannot be printed' };
  }
}
