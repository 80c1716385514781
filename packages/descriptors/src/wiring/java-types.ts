import type { Class } from '@microcontainer/core';
import * as text from './text-types';
import type { TextType } from './text-types';

export type CollectionKind = 'list' | 'set' | 'map' | 'object';

/** What a common Java type, or a JavaScript one, means here. */
export interface Twin {
  readonly type: Class;
  readonly text: TextType;
  readonly collection?: CollectionKind;
  readonly isSorted?: boolean;
  /** Stands in for the Java constructor, which may take a capacity where JavaScript's takes content. */
  make?(...args: unknown[]): unknown;
}

const twins = new Map<string, Twin>();

function add(names: string, twin: Twin): void {
  for (const name of names.split(' ')) twins.set(name, twin);
}

function addPrimitive(names: string, type: unknown, as: TextType): void {
  const make = (value: unknown = ''): unknown => {
    const made = as.convert(String(value));
    if (made === undefined) throw new TypeError(`Its argument is not ${as.label}.`);
    return made;
  };
  add(names, { type: type as Class, text: as, make });
}

/** Its first content is sorted. What is added later goes at the end, as in any `Set` or `Map`. */
function addSorted(names: string, unsortedName: string, sort: (collection: never) => unknown): void {
  const unsorted = twins.get(unsortedName)!;
  const inOrder = (collection: unknown): unknown => collection && sort(collection as never);
  add(within('java.util', names), {
    ...unsorted,
    isSorted: true,
    text: { ...unsorted.text, convert: (written) => inOrder(unsorted.text.convert(written)) },
    make: (source) => inOrder(unsorted.make!(source)),
  });
}

const within = (place: string, names: string): string => names.replace(/\S+/g, `${place}.$&`);
const content = (source: unknown): Iterable<never> => (typeof source === 'object' && source ? (source as never) : []);
const entries = (source: unknown): Iterable<[string, unknown]> =>
  text.isPlainObject(source) ? Object.entries(source) : content(source);

addPrimitive(`string ${within('java.lang', 'String CharSequence StringBuffer StringBuilder')}`, String, text.STRING);
addPrimitive('java.net.URI java.net.InetAddress java.io.File javax.management.ObjectName', String, text.STRING);
addPrimitive('char java.lang.Character', String, text.CHARACTER);
addPrimitive('boolean java.lang.Boolean', Boolean, text.BOOLEAN);
addPrimitive('byte java.lang.Byte', Number, text.wholeNumber(8));
addPrimitive('short java.lang.Short', Number, text.wholeNumber(16));
addPrimitive('int java.lang.Integer', Number, text.wholeNumber(32));
addPrimitive('long java.lang.Long', Number, text.wholeNumber(64));
addPrimitive(
  `number float double java.math.BigDecimal ${within('java.lang', 'Float Double Number')}`,
  Number,
  text.NUMBER,
);
addPrimitive('bigint java.math.BigInteger', BigInt, text.BIGINT);
add('java.lang.Object', { type: Object, text: text.STRING });
add('java.net.URL', { type: URL, text: text.ADDRESS });
add('java.util.Date', { type: Date, text: text.DATE });
add('java.util.regex.Pattern', { type: RegExp, text: text.PATTERN });
add(
  `array ${within('java.util', 'Collection List ArrayList LinkedList Vector Stack Queue concurrent.CopyOnWriteArrayList')}`,
  { type: Array, text: text.listOf(text.STRING), collection: 'list', make: (source) => [...content(source)] },
);
add(`set ${within('java.util', 'Set HashSet LinkedHashSet concurrent.CopyOnWriteArraySet')}`, {
  type: Set,
  text: text.SET,
  collection: 'set',
  make: (source) => new Set(content(source)),
});
add(`map ${within('java.util', 'Map HashMap LinkedHashMap Hashtable concurrent.ConcurrentHashMap')}`, {
  type: Map,
  text: text.MAP,
  collection: 'map',
  make: (source) => new Map(entries(source)),
});
addSorted('SortedSet NavigableSet TreeSet', 'set', (set: Set<unknown>) => new Set(text.sorted([...set]) ?? set));
addSorted(
  'SortedMap NavigableMap TreeMap',
  'map',
  (map: Map<unknown, unknown>) => new Map(text.sorted([...map], ([key]) => key) ?? map),
);
add('object java.util.Properties', {
  type: Object,
  text: text.PROPERTIES,
  collection: 'object',
  make: (source) => Object.fromEntries(entries(source)),
});

// The short names of Java and JavaScript.
for (const name of 'String Integer Long Double Boolean Number Object'.split(' '))
  add(name, twins.get(`java.lang.${name}`)!);
for (const name of 'Date List Set Map Properties'.split(' ')) add(name, twins.get(`java.util.${name}`)!);
add('URL', twins.get('java.net.URL')!);
add('Array', twins.get('array')!);

const LETTERS: Record<string, string> = {
  B: 'byte',
  C: 'char',
  D: 'double',
  F: 'float',
  I: 'int',
  J: 'long',
  S: 'short',
  Z: 'boolean',
};

/** The name of the elements' type, if `name` is that of an array type: `int[]`, or as the JVM writes it. */
export function componentOf(name: string): string | undefined {
  if (name.endsWith('[]')) return name.slice(0, -2);
  const [, className, letter] = /^\[(?:L(.+);|([BCDFIJSZ]))$/.exec(name) ?? [];
  return className ?? LETTERS[letter];
}

export function twinOf(name: string): Twin | undefined {
  const component = componentOf(name);
  if (component === undefined) return twins.get(name);
  return { ...twins.get('array')!, text: text.listOf(twins.get(component)?.text ?? text.STRING) };
}

export function twinNames(): Iterable<string> {
  return twins.keys();
}
