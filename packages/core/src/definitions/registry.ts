import 'reflect-metadata';
import '../platform/symbols';
import type { AnnotationUse, CallbackSpec, DemandSpec, InstallSpec, Member, Phase, ProducerSpec } from './definition';
import type { Class, Name } from './keys';

const ENTRIES = Symbol.for('microcontainer.entries');

/** Stands where a decorator was given no key, so that the emitted type is to be used. */
export const EMITTED = Symbol.for('microcontainer.emitted');

/** A spec whose arguments may still have to come from emitted types. */
type Unfinished<Spec> = Omit<Spec, 'inject'> & { readonly inject: readonly unknown[] | undefined };

/** What one decorator says about a class. */
export type Entry =
  | { readonly kind: 'bean'; readonly options: object }
  | { readonly kind: 'parameter'; readonly index: number; readonly value: unknown }
  | { readonly kind: 'property'; readonly member: Member; readonly value: unknown }
  | { readonly kind: Phase; readonly member: Member; readonly inject: readonly unknown[] | undefined }
  | ({ readonly kind: 'install' | 'uninstall' } & Unfinished<InstallSpec>)
  | ({ readonly kind: 'callback' } & CallbackSpec)
  | ({ readonly kind: 'demand' } & DemandSpec)
  | { readonly kind: 'supply'; readonly what: readonly Name[] }
  | { readonly kind: 'depends'; readonly keys: readonly unknown[] }
  | ({ readonly kind: 'producer' } & Unfinished<ProducerSpec>)
  | ({ readonly kind: 'annotation' } & AnnotationUse)
  | { readonly kind: 'plugin'; readonly plugin: { readonly name: string } };

/** What has been worked out from a class's entries. Decorating the class again forgets it. */
export const readings = new WeakMap<object, unknown>();

/** @param holder - The class, or the metadata object that standard decorators share. */
export function record(holder: object, entry: Entry): void {
  const entries = entriesIn(holder);
  if (entries) entries.push(entry);
  else Reflect.defineMetadata(ENTRIES, [entry], holder);
  readings.delete(holder);
}

function entriesIn(holder: object): Entry[] | undefined {
  return Reflect.getOwnMetadata(ENTRIES, holder) as Entry[] | undefined;
}

/** The entries of the class itself, in the order in which its decorators ran. */
export function ownEntries(type: Class): readonly Entry[] {
  // A subclass inherits its parent's metadata object as a static property, and that must not count twice.
  const metadata = Object.hasOwn(type, Symbol.metadata) ? type[Symbol.metadata] : null;
  const standard = metadata ? entriesIn(metadata) : undefined;
  const legacy = entriesIn(type);
  return standard && legacy ? [...standard, ...legacy] : (standard ?? legacy ?? []);
}

/** The parameter types that the compiler emitted for a constructor, or for a member of `holder`. */
export function emittedParameters(holder: object, member?: Member): readonly unknown[] | undefined {
  if (typeof member === 'object') return undefined;
  return Reflect.getOwnMetadata('design:paramtypes', holder, member!) as unknown[] | undefined;
}

/** The emitted type of a property, in a list, because a type that is undefined differs from none. */
export function emittedType(prototype: object, member: Member): readonly unknown[] | undefined {
  if (typeof member === 'object' || !Reflect.hasOwnMetadata('design:type', prototype, member)) return undefined;
  return [Reflect.getOwnMetadata('design:type', prototype, member)];
}
