// What the source text of a class shows about its members, where reflection shows nothing.
import type { Class } from '@microcontainer/core';
import type { MemberName } from './expression';
import { chainOf, isPlain } from './join-points';

const ASSIGNMENT = /\bthis\.([\w$]+)\s*(?:\?\?|\|\||&&)?=(?!=)/g;
/** `for (const key in levels) this[key] = …` */
const ASSIGNMENT_IN_LOOP = /\bfor\s*\((?:const|let|var) ([\w$]+) (?:in|of)\b[^]*?\bthis\[\1\]\s*=(?!=)/;
/** `this.save` or `this.save.bind(…)` as an argument, in a literal, or assigned to a `#private` field or another object. */
const PASSED_ON = /(?:[(,[:]|(?:#|(?<!\bthis)\.)[\w$]+\s*=)\s*this\.([\w$]+)(?:\.bind\(|(?=\s*[,)\]};]))/g;
/** The same as the first argument of something that does not keep it. */
const USED_AT_ONCE =
  /\b(?:if|map|flatMap|forEach|filter|find|findIndex|some|every|reduce|sort|then|catch|finally|off|removeListener)\s*\(\s*this\./g;
/** `this.save = debounce(this.save)`. The wrapper gets the advice. */
const WRAPPED_IN_PLACE = /\bthis\.([\w$]+)\s*=(?!=)[^;\n]*?\bthis\.\1\b/g;
const SELF_CALL = /\bthis\.([\w$]+)\(/g;
const LOCAL_VARIABLE = /\b(?:const|let|var)\b[^;\n]*/g;
/** `save = () => …`, or `define(this, "save", () => …)` as some compilers write it. */
const FUNCTION_FIELD = /\b([\w$]+)(?:\s*=|",)\s*(?:async\b|function\b|(?:\([^()]*\)|[\w$]+)\s*=>)/g;
/** `this.save = () => …` */
const FUNCTION_ASSIGNMENT = /\bthis\.([\w$]+)\s*(?:\?\?|\|\|)?=\s*(?:async\b|function\b|(?:\([^()]*\)|[\w$]+)\s*=>)/g;
/** What comes before the body of an arrow function or a `#private` method. */
const INNER_FUNCTION = /=>\s*|#[\w$]+\s*\([^()]*\)\s*(?=\{)/g;

function sourceOf(value: unknown): string {
  return typeof value === 'function' ? Function.prototype.toString.call(value) : '';
}

/** The code of a class that can run after its constructor has returned. */
function laterSources(prototype: object | null): string[] {
  return chainOf(prototype).flatMap((holder) =>
    Reflect.ownKeys(holder).flatMap((name) => {
      const descriptor = Object.getOwnPropertyDescriptor(holder, name)!;
      const source = sourceOf(descriptor.set ?? descriptor.value);
      return name === 'constructor' ? innerBodies(source) : source;
    }),
  );
}

/** The bodies of the arrow functions and `#private` methods in `source`. */
function innerBodies(source: string): string[] {
  return Array.from(source.matchAll(INNER_FUNCTION), ({ 0: head, index }) => {
    const start = index + head.length;
    if (source[start] !== '{') return source.slice(start).split(/[,;\n](?![^(]*\)\s*=>)/, 1)[0];
    let end = start + 1;
    for (let depth = 1; depth > 0 && end < source.length; end++) {
      if (source[end] === '{') depth++;
      else if (source[end] === '}') depth--;
    }
    return source.slice(start, end);
  });
}

/** The members that a class assigns after construction. It is `any` if it assigns in a loop, as a logger does for its levels. */
export function assignedNames(prototype: object | null): ReadonlySet<MemberName> | 'any' {
  const sources = laterSources(prototype);
  return sources.some((source) => ASSIGNMENT_IN_LOOP.test(source)) ? 'any' : namesIn(sources.join(';'), ASSIGNMENT);
}

const NO_NAMES: ReadonlySet<MemberName> = new Set();

/** The members that a class assigns a new function to after construction. */
export function namesOfLaterFunctions(prototype: object | null): ReadonlySet<MemberName> {
  // Few classes have such an assignment, and one search of each class's source rules the others out.
  for (let at = prototype; !isPlain(at); at = Object.getPrototypeOf(at) as object | null) {
    const source = sourceOf(Object.getOwnPropertyDescriptor(at, 'constructor')?.value);
    if (source.startsWith('class') && source.search(FUNCTION_ASSIGNMENT) < 0) continue;
    return namesIn(laterSources(prototype).join(';'), FUNCTION_ASSIGNMENT);
  }
  return NO_NAMES;
}

function namesIn(source: string, pattern: RegExp): Set<MemberName> {
  return new Set(Array.from(source.matchAll(pattern), ([, name]) => name));
}

/** Whether a getter may replace itself with a property of the object. */
export function definesProperty(getter: unknown): boolean {
  return sourceOf(getter).includes('defineProperty');
}

/** The fields to which these classes assign a function. */
export function namesOfFunctionFields(lineage: readonly Class[]): Set<MemberName> {
  return namesIn(lineage.map(sourceOf).join(), FUNCTION_FIELD);
}

/** The members that these classes call on `this`. */
export function namesCalledOnThis(lineage: readonly Class[]): Set<MemberName> {
  return namesIn(lineage.map(sourceOf).join(), SELF_CALL);
}

/** The name and the source of each function that these objects have. */
function memberSources(holders: readonly object[]): [MemberName, string][] {
  return holders.flatMap((holder) =>
    Reflect.ownKeys(holder).flatMap((name): [MemberName, string][] => {
      const source = name === 'constructor' ? '' : sourceOf(Object.getOwnPropertyDescriptor(holder, name)!.value);
      return source ? [[name, source]] : [];
    }),
  );
}

function namesPassedOnIn(source: string): Set<MemberName> {
  return namesIn(source.replace(WRAPPED_IN_PLACE, '').replace(USED_AT_ONCE, ''), PASSED_ON);
}

/** The members that these classes pass to other code, such as an event emitter. */
export function namesPassedOn(lineage: readonly Class[]): Set<MemberName> {
  return namesPassedOnIn(lineage.map(sourceOf).join());
}

/**
 * The members that are passed to other code by the constructors, the field initialisers, and the methods that they call.
 * @param instance - An instance whose own functions have not been replaced yet.
 */
export function namesPassedOnInConstruction(lineage: readonly Class[], instance: object): Set<MemberName> {
  return namesPassedOnIn(constructionSource(lineage, instance));
}

/** The same for methods that the instance wraps. A wrapper often keeps its method in a variable, so those do not count. */
export function wrappedNamesPassedOn(lineage: readonly Class[], instance: object): Set<MemberName> {
  return namesPassedOnIn(constructionSource(lineage, instance).replace(LOCAL_VARIABLE, ''));
}

function constructionSource(lineage: readonly Class[], instance: object): string {
  const members = memberSources([instance, ...lineage.map((type) => type.prototype as object)]);
  const parts = new Set([members.reduce((rest, [, source]) => rest.replace(source, ''), lineage.map(sourceOf).join())]);
  for (const part of parts) {
    for (const [, called] of part.matchAll(SELF_CALL)) {
      for (const [name, source] of members) if (name === called) parts.add(source);
    }
  }
  return [...parts].join();
}
