import type { Location } from './faults';
import { numberOf } from './numbers';

/** A value of YAML or JSON, with its place. */
export type Data = Scalar | List | Mapping;

export interface Scalar {
  readonly kind: 'string' | 'number' | 'boolean' | 'null';
  /** As it was written, also for a number or a boolean. */
  readonly text: string;
  readonly location: Location;
}

export interface List {
  readonly kind: 'list';
  readonly items: Data[];
  readonly location: Location;
}

export interface Mapping {
  readonly kind: 'map';
  /** In the order of the file. A key may be repeated, which is for the reader to refuse. */
  readonly fields: Field[];
  readonly location: Location;
}

export interface Field {
  readonly key: string;
  readonly value: Data;
  /** That of the key. */
  readonly location: Location;
}

/** A number that would lose a leading zero or digits, or overflow, is more likely a code or a hash, and stays a string. */
export function numberAt(text: string, location: Location): Scalar {
  const isCode = /^[+-]?\d+$/.test(text) && (/^[+-]?0\d/.test(text) || !Number.isSafeInteger(Number(text)));
  return { kind: isCode || numberOf(text) === undefined ? 'string' : 'number', text, location };
}
