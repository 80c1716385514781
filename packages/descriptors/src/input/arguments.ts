import { KernelError } from '@microcontainer/core';
import { didYouMean } from '@microcontainer/core/spi';

export function badArgument(message: string): KernelError {
  return new KernelError('MC_BAD_ARGUMENT', message.trim());
}

/** Refuses an option that is not among `known`. */
export function assertOptions(options: unknown, known: readonly string[], place: string): void {
  if (typeof options !== 'object' || options === null) throw badArgument(`${place} must be an object.`);
  const unknown = Object.keys(options).find((name) => !known.includes(name));
  if (unknown === undefined) return;
  const hint = didYouMean(unknown, known) || `The options are ${known.join(', ')}.`;
  throw badArgument(`${place} has no option ${JSON.stringify(unknown)}. ${hint}`);
}
