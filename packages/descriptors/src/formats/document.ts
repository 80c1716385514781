import { conditionFault } from '../grammar/bean-grammar';
import { Checker } from '../grammar/checker';
import { SPRING } from '../grammar/spring-grammar';
import type { Vocabulary } from '../grammar/vocabulary';
import { decode } from '../input/decode';
import { BEANS, descendantsOf, element, is, type Element } from '../input/element';
import { DescriptorError, refusal, type Faults } from '../input/faults';
import { jsonTree } from '../input/json';
import type { Usage } from '../input/limits';
import { xmlTree } from '../input/xml';
import { yamlTree } from '../input/yaml';
import type { Settings } from '../wiring/placeholders';
import { deploymentOf } from './data-form';
import { whenOf, type Section } from './section';
import { SpringTranslator } from './spring';
import { emptyInactiveProfiles, profilesOfLoad, profileTest } from './spring-profiles';

/** Something at the top of a deployment, in the bean schema or an extension's. */
export interface Entry {
  readonly element: Element;
  /** It has only its defaults in it. */
  readonly deployment: Element;
  /** It has a fault, or something that has no handler. */
  readonly isBroken: boolean;
  readonly section: Section;
}

export interface Document {
  readonly entries: readonly Entry[];
  readonly hasSpring: boolean;
  /** In the order of the file, each with the list that its fault would go to. */
  readonly unhandled: readonly (readonly [Element, Faults])[];
}

export interface Reading {
  readonly vocabulary: Vocabulary;
  readonly usage: Usage;
  readonly settings: Settings;
  /** What is inside a bean need not be kept. */
  readonly isOutline?: boolean;
}

/** Reads one file of any format. It throws only where it cannot go on, and adds other faults to those of the section. */
export function readDocument(source: string | Uint8Array, file: string, reading: Reading, whole: Section): Document {
  const { vocabulary, usage, settings, isOutline = false } = reading;
  const text = decode(source, file, usage.limits.bytes);
  const start = { file, line: 1, column: 1 };
  if (!/\S/.test(text)) throw refusal(start, 'The file is empty. A descriptor needs a <deployment>, or `beans`.');
  const profiles = isOutline ? undefined : profilesOfLoad(settings);
  const checker = new Checker(vocabulary, usage, whole.faults, isOutline, !isOutline && !profiles);
  const format = formatOf(file, text);
  const entries: Entry[] = [];

  /** The `when` of a bean can be inherited, so it is read later. */
  const sectionOf = (item: Element, outer: Section): Section => {
    const ownFaults = checker.profileFaults.get(item);
    if (ownFaults) return outer.narrowed([profileTest(item)], ownFaults);
    const test = (is(item, 'deployment') || is(item, 'import')) && !conditionFault(item) && whenOf(item, settings);
    return test ? outer.narrowed([test]) : outer;
  };

  const gather = (item: Element, deployment: Element, spring: SpringTranslator, outer: Section): void => {
    const section = isOutline ? outer : sectionOf(item, outer);
    const { faults } = section;
    if (item.namespace === SPRING && item.name === 'annotation-config') return;
    const kind = checker.unhandled.has(item) ? undefined : vocabulary.get(item.namespace)?.get(item.name);
    if (kind?.holds === 'entries' && !kind.rule.define) {
      const isDefault = ({ name, namespace }: Element): boolean =>
        kind.children.has(name) && namespace === kind.namespace && !vocabulary.get(namespace)!.get(name)?.rule.define;
      const isSpring = item.namespace === SPRING;
      const translator = isSpring ? spring.within(item, faults) : spring;
      const defaults = item.children.filter((child) => isDefault(child) && !checker.broken.has(child));
      const own = isSpring
        ? translator.deployment(item)
        : item.namespace === BEANS
          ? { ...item, children: defaults }
          : deployment;
      for (const child of item.children) if (!isDefault(child)) gather(child, own, translator, section);
      return;
    }
    const before = faults.count;
    if (checker.sawSpring) for (const part of descendantsOf(item)) usage.addValues(namesCountOf(part), part.location);
    const isBroken = checker.broken.has(item);
    const hasSpring = checker.sawSpring && descendantsOf(item).some(({ namespace }) => namespace === SPRING);
    const translated = !hasSpring ? item : isBroken ? outline(item) : spring.entry(item);
    entries.push({ element: translated, deployment, isBroken: isBroken || faults.count > before, section });
  };

  try {
    const root =
      format === 'xml'
        ? xmlTree(text, file, usage, isOutline ? checker.checkAndEmpty.bind(checker) : undefined)
        : deploymentOf((format === 'json' ? jsonTree : yamlTree)(text, file, usage), whole.faults, checker.broken);
    if (profiles) emptyInactiveProfiles(root, profiles);
    checker.checkRoot(root);
    gather(root, element(root, 'deployment'), new SpringTranslator({}, whole.faults, isOutline), whole);
  } catch (error) {
    // Only a raised limit lets a file nest deeply enough to run out of stack.
    if (error instanceof DescriptorError || (error as Error).name !== 'RangeError') throw error;
    throw refusal(start, 'The file is nested too deeply to read. Flatten it.');
  }
  return {
    entries,
    hasSpring: checker.sawSpring,
    unhandled: [...checker.unhandled].sort(
      ([{ location: a }], [{ location: b }]) => a.line - b.line || a.column - b.column,
    ),
  };
}

/** An estimate of the names in a Spring bean's lists, of which each becomes an element. */
function namesCountOf({ name, attributes }: Element): number {
  return name === 'bean' ? ((attributes.name?.length ?? 0) + (attributes['depends-on']?.length ?? 0)) / 2 : 0;
}

/** What can be listed of a Spring bean that cannot be translated. */
function outline(item: Element): Element {
  if (item.namespace !== SPRING) return item;
  const { id, name, class: className } = item.attributes;
  return element(item, item.name, { name: id ?? name?.split(/[\s,;]+/)[0], class: className });
}

function formatOf(file: string, text: string): 'xml' | 'yaml' | 'json' {
  const ending = /\.(?:(xml)|(ya?ml)|jsonc?)$/i.exec(file);
  if (ending) return ending[1] ? 'xml' : ending[2] ? 'yaml' : 'json';
  const head = text.trimStart();
  if (head.startsWith('<')) return 'xml';
  return /^(\/[/*]|\{\s*["/}])/.test(head) ? 'json' : 'yaml';
}
