import type { Annotation } from '../definitions/bean-options';
import { assertClass } from '../definitions/builders';
import { definitionOf } from '../definitions/class-definition';
import type { AnnotationUse } from '../definitions/definition';
import type { Class } from '../definitions/keys';
import { aString } from '../definitions/options';
import { assertCalled, decorator, type AnyDecorator } from './target';

/** Makes a marker decorator for classes and members. Pointcuts and descriptors know it as `@name`. */
export function annotation<V = void>(name: string): Annotation<V> {
  aString(name, 'annotation(): the name');
  const decorate = (...args: unknown[]): AnyDecorator => {
    assertCalled(name, args);
    return decorator({ name, on: ['class', 'method', 'property', 'getter'], allowsStatic: true }, (decorated) => {
      const use = { kind: 'annotation', annotation: made, value: args[0] } as const;
      if (decorated.kind === 'class') return use;
      const { member, isStatic } = decorated;
      const isPrivate = typeof member === 'object';
      return { ...use, member: isPrivate ? member.name : member, isStatic, isPrivate };
    });
  };
  const useOn = (target: Class, member?: string | symbol): AnnotationUse | undefined => {
    assertClass(target, `The target of @${name}`);
    return definitionOf(target).wiring.annotations.findLast((use) => use.annotation === made && use.member === member);
  };
  const made: Annotation<V> = Object.assign(decorate, {
    annotationName: name,
    isOn: (target: Class, member?: string | symbol) => useOn(target, member) !== undefined,
    valueOn: (target: Class, member?: string | symbol) => useOn(target, member)?.value as V | undefined,
  });
  return made;
}
