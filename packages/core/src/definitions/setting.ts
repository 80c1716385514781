import { badArgument, KernelError, summarize } from '../platform/errors';
import { isObject, isPromise } from '../platform/host';
import { dependency, type Dependency, type SettingReader, type SettingRecipe } from './injectables';
import { describeValue } from './keys';
import { didYouMean } from './near-match';
import { aString } from './options';
import { SettingSources, spellingsOf, type FoundSetting, type Settings } from './setting-sources';

interface ValidationResult {
  readonly value?: unknown;
  readonly issues?: readonly { readonly message: string }[];
}
interface StandardSchema {
  readonly '~standard': { validate(value: unknown): ValidationResult | Promise<ValidationResult> };
}

/** A configuration value as text: from the kernel's `settings`, else the environment, else its `defaults`. */
export function setting(name: string): Dependency<string>;
/** A configuration value that a Standard Schema (zod, valibot) validates. */
export function setting<T>(
  name: string,
  schema: { '~standard': { types?: { output: T } } },
  fallback?: NoInfer<T>,
): Dependency<T>;
/**
 * A parsed configuration value. String, Number, Boolean and BigInt convert strictly: 'false' is false, and '8o' is an
 * error. Any other function is a parser.
 */
export function setting<T>(name: string, parse: (text: string) => T, fallback?: NoInfer<T>): Dependency<T>;
/** A configuration value that is an absolute URL. */
export function setting(name: string, type: typeof URL, fallback?: URL): Dependency<URL>;
export function setting(name: string, type: unknown = String, ...fallback: unknown[]): Dependency<unknown> {
  aString(name, 'setting(): the name');
  if (typeof type !== 'function' && !isSchema(type)) {
    throw badArgument(
      `setting("${name}") needs a type, a parser or a schema as its second argument. ` +
        `A fallback goes third, as in setting("${name}", ${typeof type === 'number' ? 'Number' : 'String'}, fallback).`,
    );
  }
  return dependency({ kind: 'setting', name, type, fallback: fallback.length ? { value: fallback[0] } : undefined });
}

/** A value worked out from the kernel's settings. `check` runs `derive` too, so it must only read, and throw only by the reader. */
export function fromSettings<T>(derive: (settings: SettingReader) => T): Dependency<T> {
  return dependency({ kind: 'setting', name: '', type: undefined, fallback: undefined, derive });
}

/** Reads `settings`, then the environment, as a kernel would. */
export function settingReader(settings: Settings): SettingReader {
  return readerOf(new SettingSources({ settings }));
}

export function readerOf(settings: SettingSources): SettingReader {
  return {
    get profiles() {
      return settings.profiles;
    },
    find: (name) => settings.find(spellingsOf(name))?.raw,
    missing(name): never {
      throw absent(name, settings);
    },
    refuse(what, fix): never {
      throw new SettingError(false, what, fix);
    },
  };
}

function isSchema(type: unknown): type is StandardSchema {
  return isObject(type) && '~standard' in type;
}

/** A setting that is absent or does not convert. Nothing in it shows the value, so it has no `cause` either. */
export class SettingError extends KernelError {
  constructor(
    readonly absent: boolean,
    readonly what: string,
    readonly fix: string,
  ) {
    super(absent ? 'MC_MISSING' : 'MC_INVALID', `${what} ${fix}`);
  }
}

/** Whether a setting is converted by the kernel's own code, and so is never a promise. */
export function isStrict({ type }: SettingRecipe): boolean {
  return STRICT.has(type);
}

/** Gives the function that reads a setting: its converted value, or a promise of that if its parser is asynchronous. */
export function settingGetter(recipe: SettingRecipe): (settings: SettingSources) => unknown {
  const { name, type, fallback, derive } = recipe;
  if (derive) return (settings) => derive(readerOf(settings), settings);
  const names = spellingsOf(name);
  let last: { readonly raw: unknown; readonly value: unknown } | undefined;
  return (settings) => {
    // An empty variable is a string like any other. For another type it counts only if there is nothing else.
    const found = settings.find(names, type !== String) ?? (fallback ? undefined : settings.find(names));
    const raw = found?.raw;
    if (last && Object.is(last.raw, raw)) return last.value;
    const value = convert(recipe, found, settings);
    // Each instance gets an object of its own, and a user's parser runs each time.
    if (isStrict(recipe) && !isObject(value)) last = { raw, value };
    return value;
  };
}

function convert(
  { name, type, fallback }: SettingRecipe,
  found: FoundSetting | undefined,
  settings: SettingSources,
): unknown {
  const raw = found?.raw;
  if (raw === undefined && fallback) return fallback.value;
  const refuse = (reason: string): never => {
    if (!found) throw absent(name, settings);
    throw new SettingError(false, `The setting "${name}" ${reason}.`, `Correct ${found.place}.`);
  };
  const refuseThrown = (error: unknown): never => refuse(`was refused${withoutValue(summarize(error), raw)}`);
  const validated = ({ value, issues }: ValidationResult): unknown =>
    issues ? refuse(`does not fit its schema${withoutValue(issues.map((i) => i.message).join('; '), raw)}`) : value;

  if (raw === undefined && !isSchema(type)) throw absent(name, settings);
  const strict = STRICT.get(type);
  if (strict) return strict.convert(raw) ?? refuse(`is not ${strict.expected}`);
  let result: unknown;
  try {
    result = isSchema(type) ? type['~standard'].validate(raw) : (type as (text: string) => unknown)(textOf(raw));
  } catch (error) {
    return refuseThrown(error);
  }
  const accept = (outcome: unknown): unknown => (isSchema(type) ? validated(outcome as ValidationResult) : outcome);
  return isPromise(result) ? result.then(accept, refuseThrown) : accept(result);
}

function absent(name: string, settings: SettingSources): SettingError {
  const fix = `Give it in the kernel's \`settings\`, or set ${spellingsOf(name).at(-1)} in the environment.`;
  return new SettingError(
    true,
    `The setting "${name}" has no value.`,
    `${didYouMean(
      name,
      settings.entries().map(([known]) => known),
    )} ${fix}`.trim(),
  );
}

function textOf(raw: unknown): string {
  if (raw instanceof URL) return raw.href;
  return typeof raw === 'object' ? JSON.stringify(raw) : `${raw as string}`;
}

const REVEALING_LENGTH = 4;

/** Another library's message, unless it quotes the value or a piece of it. */
function withoutValue(message: string, raw: unknown): string {
  if (raw === undefined) return '';
  const shown = message.replace(/,? (but )?(received|got|was)\b[^;]*/gi, '').replace(/\.$/, '');
  const secret = describeDeeply(raw).trim().toLowerCase();
  const text = shown.toLowerCase();
  const width = Math.min(REVEALING_LENGTH, secret.length);
  for (let at = 0; width > 0 && at + width <= text.length; at++) {
    if (secret.includes(text.slice(at, at + width))) return '';
  }
  return `: ${shown}`;
}

function describeDeeply(raw: unknown): string {
  try {
    return textOf(raw);
  } catch {
    return describeValue(raw);
  }
}

function matching<T>(pattern: RegExp, convert: (text: string) => T | undefined): (raw: unknown) => T | undefined {
  return (raw) => {
    const text = isObject(raw) ? '' : String(raw).trim();
    return pattern.test(text) ? convert(text) : undefined;
  };
}

const finite = (text: string): number | undefined => (Number.isFinite(Number(text)) ? Number(text) : undefined);
const decimal = matching(/^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i, finite);

/** Each converter gives undefined for a value that does not fit. */
const STRICT = new Map<unknown, { expected: string; convert(raw: unknown): unknown }>([
  [String, { expected: 'text', convert: (raw) => (isObject(raw) || raw === null ? undefined : textOf(raw)) }],
  [Number, { expected: 'a number', convert: (raw) => (raw === Infinity ? raw : decimal(raw)) }],
  [
    Boolean,
    {
      expected: 'true or false',
      convert: matching(/^(true|false|1|0|yes|no|on|off)$/i, (text) => /^([t1y]|on)/i.test(text)),
    },
  ],
  [BigInt, { expected: 'a whole number', convert: matching(/^[+-]?\d+$/, BigInt) }],
  [
    URL,
    { expected: 'an absolute URL', convert: (raw) => (URL.canParse(String(raw)) ? new URL(String(raw)) : undefined) },
  ],
]);
