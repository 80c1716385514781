import { annotation, KernelError, value, type BeanDefinition, type Key } from '@microcontainer/core';
import { labelOf, refine } from '@microcontainer/core/spi';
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

/** `T`, with each method, and `T` itself if it is a function, also typed as a mock function. */
export type Mocked<T> = 0 extends 1 & T ? any : T & AsMock<T> & { [K in keyof T]: AsMock<T[K]> };

type AsMock<F> = [F] extends [(...args: infer Args) => infer Result] ? MockFunction<Args, Result> : unknown;

/** The members that promises, test runners and printers read to find out what kind of object they have. */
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

/** The members by which jest, Vitest and node:test program and read a mock function. */
const CONTROLS = /^(_?mock|_isMockFunction$|_protoImpl$|getMock|withImplementation$)/;

/** A mock would otherwise become NaN or "[object Object]", and the test would fail far from the cause. */
function refusingConversion(subject: string, fix: string): () => never {
  return () => {
    throw new KernelError('MC_MOCK_VALUE', `${subject} is a mock, and was used as a number or a string. ${fix}`);
  };
}

/**
 * An object whose methods are mock functions, each made when it is first read. Interfaces and arrow functions in fields
 * cannot be seen at run time, so any name counts as a method. None of the class's own code ever runs.
 * A token or a string may be the key of a function, so its mock can also be called.
 */
export function createMock(key: unknown, makeFunction: () => AnyFunction): object {
  const label = labelOf(key);
  const isCallable = typeof key !== 'function';
  const prototype = isCallable ? Object.prototype : (key.prototype as object);
  const members = (isCallable ? bareFunction() : {}) as Record<string | symbol, unknown>;
  let made: AnyFunction | undefined;
  const itself = (): AnyFunction => (made ??= makeFunction());
  const override = `overrides: value(${typeof key === 'string' ? JSON.stringify(key) : label}, …)`;

  function method(member: string | symbol): AnyFunction {
    const mock = makeFunction();
    const fix = `Assign a value to it in \`mocks\`, or override the bean, as in ${override}.`;
    // Printers put a function's name in a string, as when an assertion fails.
    const toPrimitive =
      isCallable && member === 'name' ? () => label : refusingConversion(`${label}.${String(member)}`, fix);
    Reflect.defineProperty(mock, Symbol.toPrimitive, { value: toPrimitive, configurable: true });
    if (!isCallable || (member !== 'call' && member !== 'apply' && member !== 'bind')) return mock;
    // It may be a method of an interface or of a function. Until it is given a result, it acts as the function's.
    const ofFunction = Reflect.get(Function.prototype, member) as AnyFunction;
    return new Proxy(mock, {
      apply(_, self, args: unknown[]): unknown {
        const result: unknown = Reflect.apply(mock, self, args);
        const fits = member !== 'apply' || Array.isArray(args[1] ?? []);
        return result === undefined && fits ? Reflect.apply(ofFunction, itself(), args) : result;
      },
    });
  }

  return new Proxy(members, {
    get(_, member): unknown {
      if (Object.hasOwn(members, member)) return members[member];
      if (member === 'constructor') return prototype.constructor;
      if (member === Symbol.toPrimitive && !Object.hasOwn(members, 'toString') && !Object.hasOwn(members, 'valueOf'))
        return refusingConversion(label, `Override it with a real value, as in ${override}.`);
      if (member in Object.prototype || member === 'then') return members[member];
      if (isCallable && typeof member === 'string' && CONTROLS.test(member)) {
        const control: unknown = Reflect.get(itself(), member);
        if (control !== undefined) return typeof control === 'function' ? control.bind(itself()) : control;
      }
      const descriptor = declared(prototype, member);
      const isMethod = descriptor
        ? typeof descriptor.value === 'function'
        : typeof member === 'string' && !isProbe(member);
      return isMethod ? (members[member] = method(member)) : undefined;
    },
    has: (_, member) =>
      member in members ||
      (isCallable && member === '_isMockFunction' && member in itself()) ||
      (member !== 'then' && declared(prototype, member) !== undefined),
    getPrototypeOf: () => prototype,
    apply: (_, self, args): unknown => Reflect.apply(itself(), self, args),
    construct: (_, args) => Reflect.construct(itself(), args) as object,
  });
}

/** The aop package knows this annotation by its name, and does not report that a mock has no advice. */
const Mock = annotation('microcontainer.mock');

/** The bean that gives a mock. */
export function mockBean(key: Key, mock: object): BeanDefinition {
  return refine(value(key, mock), { annotationUses: [{ annotation: Mock, value: undefined }] });
}

/** A function that `new` accepts, with no members of its own or of `Function.prototype`. */
function bareFunction(): object {
  const bare = function () {}.bind(undefined);
  for (const member of Reflect.ownKeys(bare)) Reflect.deleteProperty(bare, member);
  return Object.setPrototypeOf(bare, Object.prototype) as object;
}
