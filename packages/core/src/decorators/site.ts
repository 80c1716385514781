import type { Member } from '../definitions/definition';
import { labelOf } from '../definitions/keys';
import { record, type Entry } from '../definitions/registry';
import { badArgument } from '../platform/errors';

export type AnyDecorator = (target: any, contextOrKey?: any, descriptorOrIndex?: any) => void;
export type SiteKind = 'class' | 'method' | 'property' | 'getter' | 'parameter' | 'method parameter';

/** What a decorator stands on, in the same terms for both decorator modes. */
export interface Site {
  readonly kind: SiteKind;
  /** Empty for a class and a constructor parameter. */
  readonly member: Member;
  readonly index: number;
  readonly isStatic: boolean;
  readonly label: string;
}

/** What a decorator accepts. */
export interface Placement {
  readonly name: string;
  readonly on: readonly SiteKind[];
  readonly allowsStatic?: boolean;
}

const WORDS: Record<SiteKind, string> = {
  class: 'a class',
  method: 'a method',
  property: 'a field, accessor or setter',
  getter: 'a getter',
  parameter: 'a constructor parameter',
  'method parameter': 'a method parameter',
};

/** Makes a decorator that works in both modes, and records what `describe` says about its site. */
export function decorator(placement: Placement, describe: (site: Site) => Entry): AnyDecorator {
  return (target: unknown, second?: unknown, third?: unknown): void => {
    const standard = typeof second === 'object' && typeof (second as DecoratorContext | null)?.kind === 'string';
    const [holder, site] = standard
      ? standardSite(second as DecoratorContext)
      : legacySite(target, second as string | symbol | undefined, third);
    const { name, on, allowsStatic } = placement;
    if (!on.includes(site.kind) || (site.isStatic && !allowsStatic)) {
      const where = site.isStatic && on.includes(site.kind) ? 'a static member' : WORDS[site.kind];
      const allowed = on.map((kind) => WORDS[kind]).join(' or ');
      throw badArgument(`@${name} is on ${site.label}, which is ${where}. Put it on ${allowed}.`);
    }
    record(holder, describe(site));
  };
}

/** Catches `@Name` written for `@Name()`, where the compiler would call the factory as if it were the decorator. */
export function assertCalled(name: string, args: readonly unknown[]): void {
  const [, second] = args;
  const isContext = typeof second === 'object' && second !== null && 'kind' in second && 'addInitializer' in second;
  if (isContext || (args.length === 3 && typeof args[0] === 'object' && typeof second !== 'object')) {
    throw badArgument(`@${name} is missing its parentheses. Write @${name}().`);
  }
}

function standardSite(context: DecoratorContext): [object, Site] {
  const { metadata } = context;
  if (!metadata) {
    throw badArgument(
      'This compiler gives decorators no metadata. Use TypeScript 5.2 or later, or `experimentalDecorators`.',
    );
  }
  const label = labelOf(context.name ?? '(anonymous class)');
  if (context.kind === 'class') return [metadata, { kind: 'class', member: '', index: 0, isStatic: false, label }];
  const kind = context.kind === 'method' || context.kind === 'getter' ? context.kind : 'property';
  const member = context.private ? privateMember(context, label) : context.name;
  return [metadata, { kind, member, index: 0, isStatic: context.static, label }];
}

function privateMember({ access }: ClassMemberDecoratorContext, name: string): Member {
  return { name, get: 'get' in access ? access.get : undefined, set: 'set' in access ? access.set : undefined };
}

function legacySite(target: unknown, key: string | symbol | undefined, third: unknown): [object, Site] {
  const isClass = typeof target === 'function';
  const holder: unknown = isClass ? target : (target as object | undefined)?.constructor;
  if (typeof holder !== 'function')
    throw badArgument('A decorator was called on something that is not part of a class.');
  const index = typeof third === 'number' ? third : 0;
  if (key === undefined) {
    const kind = typeof third === 'number' ? 'parameter' : 'class';
    return [holder, { kind, member: '', index, isStatic: false, label: labelOf(holder) }];
  }
  const descriptor = (third as PropertyDescriptor | undefined) ?? Object.getOwnPropertyDescriptor(target, key);
  const label = `${labelOf(holder)}.${labelOf(key)}`;
  const kind = typeof third === 'number' ? 'method parameter' : legacyKind(descriptor);
  return [holder, { kind, member: key, index, isStatic: isClass, label }];
}

function legacyKind(descriptor: PropertyDescriptor | undefined): SiteKind {
  if (typeof descriptor?.value === 'function') return 'method';
  return descriptor?.get && !descriptor.set ? 'getter' : 'property';
}
