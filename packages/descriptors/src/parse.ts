import { readDocument } from './formats/document';
import { Section } from './formats/section';
import { extensionsWith, type DescriptorExtension } from './grammar/extension';
import { vocabularyOf } from './grammar/vocabulary';
import { assertOptions } from './input/arguments';
import { BEANS } from './input/element';
import { distinctWarnings, Faults, type Location, type WarningListener } from './input/faults';
import { limitsOf, Usage, type Limits } from './input/limits';

/** What a file declares. */
export interface Descriptor {
  /** The top-level `bean`, `beanfactory` and `lazy` entries, in document order. */
  readonly beans: readonly { readonly name?: string; readonly className?: string; readonly location: Location }[];
  /** Elements of namespaces that have no handler. Parsing keeps them; loading refuses them by name. */
  readonly unhandled: readonly { readonly namespace: string; readonly name: string; readonly location: Location }[];
}

/** The options of `parseDescriptor`. */
export interface ParseOptions {
  /** What places call the file. */
  file?: string;
  /** Bounds on the size of a file, its nesting and the like. */
  limits?: Limits;
  /** Beside those that are registered. */
  extensions?: readonly DescriptorExtension[];
  /** Receives each warning. By default they go to `process.emitWarning`. */
  onWarning?: WarningListener;
}

const LISTED = ['bean', 'beanfactory', 'lazy'];

/** Reads no file and loads no class. The format comes from `file`'s ending, else from the content. */
export function parseDescriptor(source: string | Uint8Array, options: ParseOptions = {}): Descriptor {
  assertOptions(options, ['file', 'limits', 'extensions', 'onWarning'], 'parseDescriptor(): options');
  const faults = new Faults(distinctWarnings(options.onWarning));
  const vocabulary = vocabularyOf(extensionsWith(options.extensions));
  const reading = { vocabulary, usage: new Usage(limitsOf(options.limits)), settings: {}, isOutline: true };
  const { entries, unhandled } = readDocument(source, options.file ?? '<descriptor>', reading, new Section(faults));
  faults.throwIfAny();
  return {
    beans: entries
      .filter(({ element }) => element.namespace === BEANS && LISTED.includes(element.name))
      .map(({ element: { attributes, location } }) => ({
        name: attributes.name,
        className: attributes.class,
        location,
      })),
    unhandled: unhandled.map(([{ namespace, name, location }]) => ({ namespace, name, location })),
  };
}
