// What the source text of a class shows about its members, where reflection shows nothing.
import type { Class } from '@microcontainer/core';
import type { MemberName } from './expression';
import { chainOf } from './join-points';

const ASSIGNMENT = /\bthis\.([\w$]+)\s*(?:\?\?|\|\||&&)?=(?!=)/g;
/** `for (const key in levels) this[key] = …` */
const ASSIGNMENT_IN_LOOP = /\bfor\s*\((?:const|let|var) ([\w$]+) (?:in|of)\b[^]*?\bthis\[\1\]\s*=(?!=)/;
/** `this.save.bind(…)` as an argument of a call, or as an element or a property of a literal. */
const BOUND_AND_PASSED_ON = /[(,[:]\s*this\.([\w$]+)\.bind\(/g;

function sourceOf(value: unknown): string {
  return typeof value === 'function' ? Function.prototype.toString.call(value) : '';
}

/** The members that methods and setters assign to. It is `any` if one assigns in a loop, as a logger does for its levels. */
export function assignedNames(prototype: object | null): ReadonlySet<MemberName> | 'any' {
  const names = new Set<MemberName>();
  for (const holder of chainOf(prototype)) {
    for (const name of Reflect.ownKeys(holder)) {
      if (name === 'constructor') continue;
      const descriptor = Object.getOwnPropertyDescriptor(holder, name)!;
      const source = sourceOf(descriptor.set ?? descriptor.value);
      if (ASSIGNMENT_IN_LOOP.test(source)) return 'any';
      for (const [, assigned] of source.matchAll(ASSIGNMENT)) names.add(assigned);
    }
  }
  return names;
}

/** The methods that these classes bind and pass to other code, such as an event emitter. */
export function namesBoundAndPassedOn(lineage: readonly Class[]): Set<MemberName> {
  return new Set(Array.from(lineage.map(sourceOf).join().matchAll(BOUND_AND_PASSED_ON), ([, name]) => name));
}
