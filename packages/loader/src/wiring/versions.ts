import { Range, SemVer, valid, validRange } from 'semver';

/** A semantic version, or `major.minor.micro.qualifier` with parts left out. A qualifier sorts above none. */
export interface Version {
  readonly text: string;
  /** @internal Left out of the published types, so that users do not need `@types/semver`. */
  readonly semver: SemVer;
  readonly qualifier: string;
}

export interface VersionRange {
  readonly text: string;
  has(version: Version): boolean;
}

export const ANY_VERSION: VersionRange = { text: '*', has: () => true };

const DOTTED = /^(\d{1,15})(?:\.(\d{1,15})(?:\.(\d{1,15})(?:\.([\w-]+))?)?)?$/;
const INTERVAL = /^([[(])([^,]*)(?:,([^,]*))?([\])])$/;

/** Whether it is a version in the original's form, which may leave parts out. */
export function isDotted(text: string): boolean {
  return DOTTED.test(text);
}

export function parseVersion(given: string): Version | undefined {
  const text = given.trim();
  if (valid(text)) return { text, semver: new SemVer(text), qualifier: '' };
  const [whole, major, minor = 0, micro = 0, qualifier = ''] = DOTTED.exec(text) ?? [];
  if (!whole) return undefined;
  const numbers = [major, minor, micro].map(Number).join('.');
  return { text: qualifier ? `${numbers}.${qualifier}` : numbers, semver: new SemVer(numbers), qualifier };
}

export function compareVersions(a: Version, b: Version): number {
  return a.semver.compare(b.semver) || Number(a.qualifier > b.qualifier) - Number(a.qualifier < b.qualifier);
}

/** Undefined for what is no range, and for an interval that holds nothing. */
export function parseRange(given: string): VersionRange | undefined {
  const text = given.trim();
  if (text === '*' || text === '') return ANY_VERSION;
  const interval = INTERVAL.exec(DOTTED.exec(text)?.[4] ? `[${text}]` : text);
  if (!interval) {
    const range = validRange(text) === null ? undefined : new Range(text);
    return range && { text, has: ({ semver }) => range.test(semver) };
  }
  const [, opening, from, to = from, closing] = interval;
  const [low, high] = [from, to].map((bound) => (bound.trim() === '' ? null : parseVersion(bound)));
  if (low === undefined || high === undefined) return undefined;
  const inOrder = (a: Version | null, b: Version | null, orEqual: boolean): boolean =>
    !a || !b || compareVersions(a, b) < Number(orEqual);
  if (!inOrder(low, high, opening === '[' && closing === ']')) return undefined;
  return { text, has: (version) => inOrder(low, version, opening === '[') && inOrder(version, high, closing === ']') };
}
