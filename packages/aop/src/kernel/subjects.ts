import type { BeanContext, Class } from '@microcontainer/core';
import { labelOf, type DefinitionFacts } from '@microcontainer/core/spi';
import type { BeanNames } from '../aspects/rule';
import { isSameList } from '../lists';
import { classProperty, isPlain } from '../pointcuts/join-points';
import { annotationsOf } from '../pointcuts/matching';
import { classOf, Subject } from '../pointcuts/subject';

/** An object that the kernel does not construct has the annotations of its class, and those of its definition. */
function subjectOf(type: Class, prototype: object | null, { origin, annotations, provides }: DefinitionFacts): Subject {
  const all = origin === 'class' ? annotations : [...new Set([...annotationsOf(type), ...annotations])];
  return new Subject(type, prototype, all, provides);
}

/** The names that `bean(…)` is matched against. */
export function namesOf({ name }: BeanContext, { aliases }: DefinitionFacts): BeanNames {
  return () => [name, ...aliases].map(labelOf);
}

/** What a definition says of its bean's class. A factory's may be unknown. */
export function declaredSubject(type: Class | undefined, facts: DefinitionFacts): Subject {
  return subjectOf(type ?? Object, classProperty(type ?? Object, 'prototype') as object, facts);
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

  ofProduct(product: object, facts: DefinitionFacts): Subject {
    const prototype = Object.getPrototypeOf(product) as object | null;
    // A constructor that returns another object is a factory, too.
    return this.shared(subjectOf(classOf(prototype), prototype, { ...facts, origin: 'factory' }));
  }
}
