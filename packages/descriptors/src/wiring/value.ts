import { literal, type Class, type Dependency, type Injectable } from '@microcontainer/core';
import { computed } from '@microcontainer/core/spi';

/** What an element gives to be injected. */
export interface Value {
  readonly dependency: Dependency<unknown>;
  /** Works it out with no kernel. Only a value that needs no bean has this. */
  now?(): unknown;
  /** It needs no setting either. */
  readonly isConstant?: boolean;
  /** For a property: finishes the value, given what the property holds. */
  fit?(value: unknown, present: unknown, place: Place): Fitted;
}

export interface Fitted {
  readonly value: unknown;
  /** Takes back what was done to the property's present value. */
  undo?(): void;
}

/** The property that a value is being put in. */
export interface Place {
  readonly isWritable: boolean;
  /** Whether the property's present object is known to belong to this instance alone. */
  ownsPresent(): boolean;
}

/** What is known of the place that a value goes to. */
export interface Slot {
  /** From `class=` on the holder, or from the collection around it. */
  readonly className?: string | undefined;
  readonly emitted?: unknown;
  /** From the member's decorator or emitted type. */
  readonly key?: Injectable | undefined;
  /** Its name, if it is a property. Only then may the value have a `fit`. */
  readonly property?: string;
  /** The class whose constructor makes the instance that has the property, if that is known. */
  readonly owner?: Class | undefined;
  /** Whether a collection that the property holds is to be filled. */
  readonly preinstantiate?: boolean;
}

const DEPENDENCY_BRAND = Object.getOwnPropertySymbols(literal(0));

export function isDependency(value: unknown): value is Dependency<any> {
  return DEPENDENCY_BRAND.every((brand) => Object.hasOwn(Object(value) as object, brand));
}

/** A long list has one of these for each item, and never asks for their dependencies. */
class Constant implements Value {
  readonly isConstant = true;

  constructor(private readonly value: unknown) {}

  get dependency(): Dependency<unknown> {
    return literal(this.value);
  }

  now(): unknown {
    return this.value;
  }
}

export function constant(value: unknown): Value {
  return new Constant(value);
}

/** Stands where there was a fault. */
export const NOTHING = constant(undefined);

/** More than this would not fit the stack as the arguments of one call. */
const MOST_INPUTS = 4096;

/** A value that is made anew from others each time that it is injected. */
export function combined(parts: readonly Value[], make: (values: unknown[]) => unknown): Value {
  const now = parts.every((part) => part.now) ? () => make(parts.map((part) => part.now!())) : undefined;
  if (now && parts.every((part) => part.isConstant)) return { dependency: computed([], now), now, isConstant: true };
  const inputs = parts.map(({ dependency }) => dependency);
  if (inputs.length <= MOST_INPUTS) return { dependency: computed(inputs, (...values) => make(values)), now };
  const batches = Array.from({ length: Math.ceil(inputs.length / MOST_INPUTS) }, (_, at) =>
    computed(inputs.slice(at * MOST_INPUTS, (at + 1) * MOST_INPUTS), (...values) => values),
  );
  return { dependency: computed(batches, (...lists) => make(lists.flat())), now };
}
