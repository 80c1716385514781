import 'reflect-metadata';
import '../platform/symbols';
import { builtInKeyOf } from './built-in';
import { openClassRecords } from './class-records';
import { NONE } from './definition';
import type {
  Writable,
  AnnotationUse,
  CallbackSpec,
  Definition,
  DemandSpec,
  InstallSpec,
  Member,
  Phase,
  ProducerSpec,
} from './definition';
import type { BeanOptions } from './bean-options';
import type { Class, Name } from './keys';

/** Stands where a decorator was given no key, so that the emitted type is to be used. */
export const EMITTED = Symbol.for('microcontainer.emitted');

/** A spec whose arguments may still have to come from emitted types. */
type Unfinished<Spec> = Omit<Spec, 'inject'> & { readonly inject: readonly unknown[] | undefined };

/** What one decorator says about a class. */
export type Entry =
  | { readonly kind: 'parameter'; readonly index: number; readonly value: unknown }
  | { readonly kind: 'property'; readonly member: Member; readonly value: unknown }
  | {
      readonly kind: 'hook';
      readonly phase: Phase;
      readonly member: Member;
      readonly inject: readonly unknown[] | undefined;
    }
  | ({ readonly kind: 'install' | 'uninstall' } & Unfinished<InstallSpec>)
  | ({ readonly kind: 'callback' } & CallbackSpec)
  | ({ readonly kind: 'demand' } & DemandSpec)
  | { readonly kind: 'supply'; readonly what: readonly Name[] }
  | { readonly kind: 'depends'; readonly keys: readonly unknown[] }
  | ({ readonly kind: 'producer' } & Unfinished<ProducerSpec>)
  | ({ readonly kind: 'annotation' } & AnnotationUse)
  | { readonly kind: 'plugin'; readonly plugin: { readonly name: string } };

/** What the decorators of one class say. */
export interface Decorations {
  /** Those of its `@Bean`, if it has one. */
  readonly options: BeanOptions | undefined;
  /** In the order in which the decorators ran. */
  readonly entries: readonly Entry[];
}

/** What is known of one class, or of the metadata object that its standard decorators share. */
interface ClassRecord extends Writable<Decorations> {
  /** The cached definition. Decorating the class again clears it. Other copies of this package use this name too. */
  reading: Definition | undefined;
}

const records = openClassRecords() as WeakMap<object, ClassRecord>;

function recordOf(holder: object): ClassRecord {
  let known = records.get(holder);
  if (!known) records.set(holder, (known = { options: undefined, entries: NONE, reading: undefined }));
  return known;
}

/** @param holder - The class, or the metadata object that standard decorators share. */
export function record(holder: object, entry: Entry | { readonly kind: 'bean'; readonly options: BeanOptions }): void {
  const known = recordOf(holder);
  if (entry.kind !== 'bean') known.entries = known.entries === NONE ? [entry] : [...known.entries, entry];
  else known.options = known.options ? { ...known.options, ...entry.options } : entry.options;
  known.reading = undefined;
}

export function cachedDefinitionOf(type: object): Definition | undefined {
  return records.get(type)?.reading;
}

export function cacheDefinition(type: Class, definition: Definition): void {
  // A class that has a record is taken for a plain key, which `Kernel` and `Bus` are not.
  if (records.has(type) || !builtInKeyOf(type)) recordOf(type).reading = definition;
}

/** Those of the class itself, or undefined if it has none. */
export function decorationsOf(type: object): Decorations | undefined {
  // A subclass inherits its parent's metadata object as a static property, and that must not count twice.
  const metadata = Object.hasOwn(type, Symbol.metadata) ? (Reflect.get(type, Symbol.metadata) as object | null) : null;
  const standard = metadata ? records.get(metadata) : undefined;
  const known = records.get(type);
  const legacy = known && (known.options || known.entries.length > 0) ? known : undefined;
  if (!standard || !legacy) return standard ?? legacy;
  const options = standard.options && legacy.options && { ...standard.options, ...legacy.options };
  return { options: options ?? standard.options ?? legacy.options, entries: standard.entries.concat(legacy.entries) };
}

/** The parameter types that the compiler emitted for a constructor, or for a member of `holder`. */
export function emittedParameters(holder: object, member?: Member): readonly unknown[] | undefined {
  if (typeof member === 'object') return undefined;
  return Reflect.getOwnMetadata('design:paramtypes', holder, member!) as unknown[] | undefined;
}

/** The emitted type of a property, in a list, because a type that is undefined differs from none. */
export function emittedType(prototype: object, member: Member): readonly unknown[] | undefined {
  if (typeof member === 'object' || !Reflect.hasOwnMetadata('design:type', prototype, member)) return undefined;
  return [Reflect.getOwnMetadata('design:type', prototype, member) as unknown];
}
