/** A base class whose constructor returns its argument, so that a subclass adds its private fields to that object. */
class Identity {
  constructor(object: object) {
    return object;
  }
}

/** A private field on any object. No code of the user's can see it, it calls no Proxy trap, and it costs less than a WeakMap entry. */
export function privateField<T>(): { read(object: object): T | undefined; write(object: object, value: T): void } {
  return class Field extends Identity {
    #value: T | undefined;

    static read(object: object): T | undefined {
      return #value in object ? object.#value : undefined;
    }

    static write(object: object, value: T): void {
      (#value in object ? object : new Field(object)).#value = value;
    }
  };
}
