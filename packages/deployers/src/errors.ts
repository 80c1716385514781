import { KernelError } from '@microcontainer/core';
import { didYouMean } from '@microcontainer/core/spi';

export function badArgument(message: string): KernelError {
  return new KernelError('MC_BAD_ARGUMENT', message);
}

/** A file of a deployment says something that cannot be used. */
export function invalidMetadata(place: string, message: string, cause?: unknown): KernelError {
  return new KernelError('MC_METADATA', `${place}: ${message}`, cause === undefined ? undefined : { cause });
}

export function codeOf(error: unknown): string | undefined {
  const { code } = Object(error) as { code?: unknown };
  return typeof code === 'string' ? code : undefined;
}

export function messageOf(error: unknown): string {
  const { name, message } = Object(error) as Partial<Error>;
  if (typeof message !== 'string') return String(error);
  return name === 'Error' || codeOf(error)?.startsWith('MC_') ? message : `${name}: ${message}`;
}

/** The file and line at which an error arose, if its stack names one outside Node and the framework. */
function placeIn(error: unknown): string | undefined {
  const stack = String((Object(error) as Error).stack);
  // A syntax error has its place above its message.
  const [, above] = /^(.+:\d+)\n/.exec(stack) ?? [];
  const [, frame] = /\n\s+at (?:.*? \()?(?!node:)(.+?:\d+:\d+)\)?$/m.exec(stack) ?? [];
  return above ?? ((error as Error)?.name === 'SyntaxError' ? undefined : frame);
}

export function messageWithPlace(error: unknown): string {
  const [message, place] = [messageOf(error), placeIn(error)];
  return place && !message.includes(place) ? `${message} (${place})` : message;
}

export function choices(given: string, known: readonly string[]): string {
  return didYouMean(given, known) || `Use one of ${known.join(', ')}.`;
}

export function assertOptions(options: unknown, known: readonly string[], place: string): void {
  if (typeof options !== 'object' || options === null) throw badArgument(`${place} must be an object.`);
  const stray = Object.keys(options).find((key) => !known.includes(key));
  if (stray !== undefined) throw badArgument(`${place} has no "${stray}". ${choices(stray, known)}`);
}
