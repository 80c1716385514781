import type { Class } from '@microcontainer/core';
import type { DefinitionFacts } from '@microcontainer/core/spi';
import { isPlain } from '../pointcuts/join-points';
import { annotationsOf } from '../pointcuts/matching';
import { classOf, Subject } from '../pointcuts/subject';

function isSameList(a: readonly unknown[], b: readonly unknown[]): boolean {
  return a === b || (a.length === b.length && a.every((item, at) => item === b[at]));
}

/** What a definition says of its bean's class. A factory's may be unknown. */
export function declaredSubject(type: Class | undefined, { annotations, provides }: DefinitionFacts): Subject {
  return new Subject(type ?? Object, (type ?? Object).prototype as object, annotations, provides);
}

/** Lets the beans of one class share a subject, and so what was matched against it. */
export class Subjects {
  private readonly latest = new WeakMap<object, Subject>();

  shared(subject: Subject): Subject {
    if (isPlain(subject.prototype)) return subject;
    const known = this.latest.get(subject.prototype!);
    const isAlike =
      known && isSameList(known.annotations, subject.annotations) && isSameList(known.provides, subject.provides);
    if (isAlike && known.type === subject.type) return known;
    this.latest.set(subject.prototype!, subject);
    return subject;
  }

  /** A product has the annotations of its class, and those of the factory's definition. */
  ofProduct(product: object, { annotations, provides }: DefinitionFacts): Subject {
    const prototype = Object.getPrototypeOf(product) as object | null;
    const type = classOf(prototype);
    return this.shared(new Subject(type, prototype, [...new Set([...annotationsOf(type), ...annotations])], provides));
  }
}
