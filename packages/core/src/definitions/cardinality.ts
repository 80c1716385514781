import { badArgument } from '../platform/errors';
import { describeValue } from './keys';

/** How many matches a callback needs. Both bounds are inclusive. */
export interface Cardinality {
  readonly min: number;
  readonly max: number;
}

export const ANY_NUMBER: Cardinality = { min: 0, max: Infinity };

export function parseCardinality(text: unknown, place = 'The cardinality'): Cardinality {
  const parts = typeof text === 'string' ? /^(\d+)(?:\.\.(\d+|n))?$/.exec(text.trim()) : null;
  const min = Number(parts?.[1]);
  const max = parts?.[2] === undefined || parts[2] === 'n' ? Infinity : Number(parts[2]);
  if (min <= max) return { min, max };
  throw badArgument(
    `${place} is ${describeValue(text)}, which is not a cardinality. ` +
      `Write '2..5' (lowest first), '2..n', or '2', which also means two or more.`,
  );
}
