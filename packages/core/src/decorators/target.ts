import { memberName, type Member } from '../definitions/definition';
import { labelOf } from '../definitions/keys';
import { record } from '../definitions/registry';
import { badArgument, KernelError } from '../platform/errors';

export type AnyDecorator = (target: any, contextOrKey?: any, descriptorOrIndex?: any) => void;
export type TargetKind = 'class' | 'method' | 'property' | 'getter' | 'parameter' | 'method parameter';

/** The class, member or parameter that a decorator is on, in the same terms for both decorator modes. */
export class DecoratorTarget {
  /**
   * @param holder - The class, or the metadata object that its standard decorators share.
   * @param member - Empty for a class and a constructor parameter.
   */
  constructor(
    readonly holder: object,
    readonly kind: TargetKind,
    readonly member: Member,
    readonly isStatic: boolean,
    /** A parameter's position, or the number of parameters that a method requires. */
    readonly index = 0,
    private readonly className?: string,
  ) {}

  get label(): string {
    const owner = typeof this.holder === 'function' ? labelOf(this.holder) : this.className;
    return [owner, memberName(this.member)].filter(Boolean).join('.');
  }
}

/** What a decorator accepts. */
export interface Placement {
  readonly name: string;
  readonly on: readonly TargetKind[];
  readonly allowsStatic?: boolean;
}

const WORDS: Record<TargetKind, string> = {
  class: 'a class',
  method: 'a method',
  property: 'a field, accessor or setter',
  getter: 'a getter',
  parameter: 'a constructor parameter',
  'method parameter': 'a method parameter',
};

/** Makes a decorator that works in both modes, and records what `describe` says. Its errors are given their place. */
export function decorator<Given = undefined>(
  placement: Placement,
  describe: (decorated: DecoratorTarget, given: Given) => Parameters<typeof record>[1],
  given?: Given,
): AnyDecorator {
  return (target: unknown, second?: unknown, third?: unknown): void => {
    const standard = typeof second === 'object' && typeof (second as DecoratorContext | null)?.kind === 'string';
    const decorated = standard
      ? standardTarget(target, second as DecoratorContext)
      : legacyTarget(target, second as string | symbol | undefined, third);
    const { name, on, allowsStatic } = placement;
    if (!on.includes(decorated.kind) || (decorated.isStatic && !allowsStatic)) {
      const where = decorated.isStatic && on.includes(decorated.kind) ? 'a static member' : WORDS[decorated.kind];
      const allowed = on.map((kind) => WORDS[kind]).join(' or ');
      throw badArgument(`@${name} is on ${decorated.label}, which is ${where}. Put it on ${allowed}.`);
    }
    try {
      record(decorated.holder, describe(decorated, given!));
    } catch (error) {
      if (!(error instanceof KernelError)) throw error;
      throw badArgument(`@${name} on ${decorated.label}: ${error.message.replace(`${error.code}: `, '')}`);
    }
  };
}

/** Catches `@Name` written for `@Name()`, where the compiler would call the factory as if it were the decorator. */
export function assertCalled(name: string, args: readonly unknown[]): void {
  if (args.length < 2) return;
  const second = args[1];
  const isContext = typeof second === 'object' && second !== null && 'kind' in second && 'addInitializer' in second;
  if (isContext || (args.length === 3 && typeof args[0] === 'object' && typeof second !== 'object')) {
    throw badArgument(`@${name} is missing its parentheses. Write @${name}().`);
  }
}

function standardTarget(target: unknown, context: DecoratorContext): DecoratorTarget {
  const { metadata } = context;
  if (!metadata) {
    throw badArgument(
      'This compiler gives decorators no metadata. Use TypeScript 5.2 or later, or `experimentalDecorators`.',
    );
  }
  if (context.kind === 'class')
    return new DecoratorTarget(metadata, 'class', '', false, 0, context.name ?? '(anonymous class)');
  const kind = context.kind === 'method' || context.kind === 'getter' ? context.kind : 'property';
  return new DecoratorTarget(
    metadata,
    kind,
    context.private ? privateMember(context, String(context.name)) : context.name,
    context.static,
    kind === 'method' ? (target as () => void).length : 0,
  );
}

function privateMember({ access }: ClassMemberDecoratorContext, name: string): Member {
  return { name, get: 'get' in access ? access.get : undefined, set: 'set' in access ? access.set : undefined };
}

function legacyTarget(target: unknown, key: string | symbol | undefined, third: unknown): DecoratorTarget {
  const isClass = typeof target === 'function';
  const holder: unknown = isClass ? target : Reflect.get(Object(target) as object, 'constructor');
  if (typeof holder !== 'function' || holder === Object) {
    throw badArgument('A decorator was called on something that is not part of a class.');
  }
  if (typeof third === 'number')
    return new DecoratorTarget(holder, key === undefined ? 'parameter' : 'method parameter', key ?? '', false, third);
  if (key === undefined) return new DecoratorTarget(holder, 'class', '', false);
  const descriptor = (third as PropertyDescriptor | undefined) ?? Object.getOwnPropertyDescriptor(target, key);
  const method: unknown = descriptor?.value;
  if (typeof method === 'function') return new DecoratorTarget(holder, 'method', key, isClass, method.length);
  return new DecoratorTarget(holder, descriptor?.get && !descriptor.set ? 'getter' : 'property', key, isClass);
}
