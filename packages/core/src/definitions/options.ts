import { badArgument } from '../platform/errors';
import { describeValue } from './keys';
import { didYouMean } from './near-match';
import { STATES } from './states';

/** Throws unless `value`, found at `place`, is acceptable. */
export type Check = (value: unknown, place: string) => void;
export type Shape = Readonly<Record<string, Check>>;

export function expecting(expected: string, accepts: (value: unknown) => boolean): Check {
  return (value, place) => {
    if (!accepts(value)) throw badArgument(`${place} must be ${expected}, and is ${describeValue(value)}.`);
  };
}

/** Accepts only these strings, and suggests the nearest one for a misspelling. */
export function oneOf(choices: readonly string[]): Check {
  return (value, place) => {
    if (choices.includes(value as string)) return;
    const hint = typeof value === 'string' ? didYouMean(value, choices) : '';
    throw badArgument(`${place} must be one of ${choices.join(', ')}, and is ${describeValue(value)}. ${hint}`.trim());
  };
}

export function listOf(check: Check): Check {
  return (value, place) => {
    aList(value, place);
    (value as unknown[]).forEach((item, at) => check(item, `${place}[${at}]`));
  };
}

/** Accepts an object that has no other options than these. An option that is undefined counts as absent. */
export function optionsOf(shape: Shape, required: readonly string[] = []): Check {
  return (value, place) => {
    anObject(value, place);
    const options = value as Record<string, unknown>;
    for (const name in options) {
      if (!Object.hasOwn(options, name)) continue;
      if (!Object.hasOwn(shape, name)) {
        const known = Object.keys(shape);
        const hint = didYouMean(name, known) || `The options are ${known.join(', ')}.`;
        throw badArgument(`${place} has no option ${JSON.stringify(name)}. ${hint}`);
      }
      if (options[name] !== undefined) shape[name](options[name], `${place}.${name}`);
    }
    if (required.length === 0) return;
    for (const name of required) if (!(name in options)) throw badArgument(`${place} needs the option "${name}".`);
  };
}

export const anything: Check = () => undefined;
export const aBoolean = expecting('true or false', (value) => typeof value === 'boolean');
export const aString = expecting('a string', (value) => typeof value === 'string');
export const aFunction = expecting('a function', (value) => typeof value === 'function');
export const aList = expecting('an array', Array.isArray);
export const anObject = expecting(
  'an object',
  (value) => typeof value === 'object' && value !== null && !Array.isArray(value),
);
const aState = oneOf(STATES);

export const aDuration = expecting('a number of milliseconds', (value) => typeof value === 'number' && value >= 0);
export const timeouts = optionsOf({ start: aDuration, stop: aDuration });
export const TIMING: Shape = { state: aState, whenRequired: oneOf(STATES.slice(1)) };
