import { Checker } from '../grammar/checker';
import { SPRING } from '../grammar/spring-grammar';
import type { Vocabulary } from '../grammar/vocabulary';
import { decode } from '../input/decode';
import { BEANS, descendantsOf, element, type Element } from '../input/element';
import { DescriptorError, refusal, type Faults } from '../input/faults';
import { jsonTree } from '../input/json';
import { type Limits } from '../input/limits';
import { xmlTree } from '../input/xml';
import { yamlTree } from '../input/yaml';
import { deploymentOf } from './data-form';
import { applyProfiles, SpringTranslator } from './spring';

/** Something at the top of a deployment, in the bean schema or an extension's. */
export interface Entry {
  readonly element: Element;
  /** It has only its defaults in it. */
  readonly deployment: Element;
  /** It has a fault, or something that has no handler. */
  readonly isBroken: boolean;
}

export interface Document {
  readonly entries: readonly Entry[];
  readonly unhandled: readonly Element[];
}

export interface Reading {
  readonly vocabulary: Vocabulary;
  readonly limits: Required<Limits>;
  readonly faults: Faults;
  /** What is inside a bean need not be kept. */
  readonly isOutline?: boolean;
  /** Gives the names of Spring's active profiles. Without it, all profiles are read. */
  readonly profiles?: () => string;
}

/** Reads one file of any format. It throws only where it cannot go on, and adds other faults to `faults`. */
export function readDocument(source: string | Uint8Array, file: string, reading: Reading): Document {
  const { vocabulary, limits, faults } = reading;
  const text = decode(source, file, limits.bytes);
  const start = { file, line: 1, column: 1 };
  if (!/\S/.test(text)) throw refusal(start, 'The file is empty. A descriptor needs a <deployment>, or `beans`.');
  const checker = new Checker(vocabulary, faults, reading.isOutline);
  const format = formatOf(file, text);
  const entries: Entry[] = [];

  const gather = (item: Element, deployment: Element, spring: SpringTranslator): void => {
    const kind = checker.unhandled.has(item) ? undefined : vocabulary.get(item.namespace)?.get(item.name);
    if (kind?.holds === 'entries' && !kind.rule.define) {
      const isDefault = ({ name, namespace }: Element): boolean =>
        kind.children.has(name) && namespace === kind.namespace && !vocabulary.get(namespace)!.get(name)?.rule.define;
      const isSpring = item.namespace === SPRING;
      const translator = isSpring ? spring.within(item) : spring;
      const defaults = item.children.filter((child) => isDefault(child) && !checker.broken.has(child));
      const own = isSpring
        ? translator.deployment(item)
        : item.namespace === BEANS
          ? { ...item, children: defaults }
          : deployment;
      for (const child of item.children) if (!isDefault(child)) gather(child, own, translator);
      return;
    }
    const before = faults.count;
    const isBroken = checker.broken.has(item);
    const hasSpring = checker.sawSpring && descendantsOf(item).some(({ namespace }) => namespace === SPRING);
    const translated = !hasSpring ? item : isBroken ? outline(item) : spring.translate(item);
    entries.push({ element: translated, deployment, isBroken: isBroken || faults.count > before });
  };

  try {
    const root =
      format === 'xml'
        ? xmlTree(text, file, limits.depth, reading.isOutline ? checker.checkAndEmpty.bind(checker) : undefined)
        : deploymentOf((format === 'json' ? jsonTree : yamlTree)(text, file, limits), faults, checker.broken);
    if (reading.profiles) applyProfiles(root, reading.profiles);
    checker.checkRoot(root);
    gather(root, element(root, 'deployment'), new SpringTranslator({}, faults));
  } catch (error) {
    // Only a raised limit lets a file nest deeply enough to run out of stack.
    if (error instanceof DescriptorError || (error as Error).name !== 'RangeError') throw error;
    throw refusal(start, 'The file is nested too deeply to read. Flatten it.');
  }
  return {
    entries,
    unhandled: [...checker.unhandled].sort(
      ({ location: a }, { location: b }) => a.line - b.line || a.column - b.column,
    ),
  };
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
