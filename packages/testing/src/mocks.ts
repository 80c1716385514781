import type { AnyFunction } from './runner';

/** What the mock functions of jest and of Vitest have in common. */
export interface MockFunction<Args extends unknown[], Result> {
  readonly mock: {
    readonly calls: Args[];
    readonly lastCall?: Args;
    readonly results: { readonly type: string; readonly value: unknown }[];
  };
  mockClear(): this;
  mockReset(): this;
  mockName(name: string): this;
  mockImplementation(implementation: (...args: Args) => Result): this;
  mockImplementationOnce(implementation: (...args: Args) => Result): this;
  mockReturnThis(): this;
  mockReturnValue(value: Result): this;
  mockReturnValueOnce(value: Result): this;
  mockResolvedValue(value: Awaited<Result>): this;
  mockResolvedValueOnce(value: Awaited<Result>): this;
  mockRejectedValue(reason: unknown): this;
  mockRejectedValueOnce(reason: unknown): this;
}

/** `T`, each method also typed as a mock function of its own arguments and result. */
export type Mocked<T> = 0 extends 1 & T
  ? any
  : T & { [K in keyof T]: T[K] extends (...args: infer Args) => infer Result ? MockFunction<Args, Result> : unknown };

/** What promises, test runners and printers look for, to tell what kind of thing they have. */
const PROBES = new Set(['then', 'toJSON', 'asymmetricMatch', 'nodeType', 'tagName', 'hasAttribute', '_isMockFunction']);

function isProbe(member: string): boolean {
  return PROBES.has(member) || member.startsWith('$$') || member.startsWith('@@');
}

function declared(prototype: object, member: string | symbol): PropertyDescriptor | undefined {
  for (let at: unknown = prototype; at && Object.getPrototypeOf(at); at = Object.getPrototypeOf(at)) {
    const descriptor = Object.getOwnPropertyDescriptor(at, member);
    if (descriptor) return descriptor;
  }
  return undefined;
}

/**
 * An object whose each method is a mock function, made when it is first read. An interface leaves no trace at run time,
 * and nor does an arrow function in a field, so any name counts as a method. None of the class's own code ever runs.
 */
export function createMock(key: unknown, makeFunction: () => AnyFunction): object {
  const prototype = typeof key === 'function' ? (key.prototype as object) : Object.prototype;
  const members: Record<string | symbol, unknown> = {};
  return new Proxy(members, {
    get(_, member): unknown {
      if (Object.hasOwn(members, member)) return members[member];
      if (member === 'constructor') return prototype.constructor;
      if (member in Object.prototype || member === 'then') return members[member];
      const descriptor = declared(prototype, member);
      const isMethod = descriptor
        ? typeof descriptor.value === 'function'
        : typeof member === 'string' && !isProbe(member);
      return isMethod ? (members[member] = makeFunction()) : undefined;
    },
    has: (_, member) => member in members || (member !== 'then' && declared(prototype, member) !== undefined),
    getPrototypeOf: () => prototype,
  });
}
