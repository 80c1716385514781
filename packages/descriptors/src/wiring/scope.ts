import { token, type Class, type Key } from '@microcontainer/core';
import { factsOf } from '@microcontainer/core/spi';
import type { DescriptorExtension } from '../grammar/extension';
import type { Element } from '../input/element';
import { quote, reasonOf, type Faults, type Location } from '../input/faults';
import type { Usage } from '../input/limits';
import { isDottedName } from '../loading/modules';
import { adviceOnJavaClass, adviceOnPackage } from './built-in-names';
import type { ClassFinder } from './class-finder';
import { twinOf, type Twin } from './java-types';
import { expand, shellFormWarnings, templateOf, type Sources, type Template } from './placeholders';

type At = { readonly location: Location };

/** What all the scopes of one load share. */
export interface Load {
  readonly sources: Sources;
  readonly usage: Usage;
  readonly extensions: readonly DescriptorExtension[];
  /** The text of each `<provides>`. One that names no class or token is a key as it stands. */
  readonly provided: ReadonlySet<string>;
  /** What an extension's handler makes of a value: a literal or a dependency. */
  foreignValue(element: Element, scope: Scope): Promise<unknown>;
}

const TOKEN_BRAND = Object.getOwnPropertySymbols(token(''));

/** Where the names in an element are looked up, and where its faults go. */
export class Scope {
  constructor(
    readonly load: Load,
    readonly finder: ClassFinder,
    readonly faults: Faults,
  ) {}

  /** Whatever the name stands for, or undefined after a fault. */
  async named(name: string, at: At): Promise<unknown> {
    try {
      return (
        (await this.finder.find(name)) ?? this.faults.add(at, `No class is named ${quote(name)}. ${this.advice(name)}`)
      );
    } catch (error) {
      return this.faults.add(at, `The class ${quote(name)} did not load: ${reasonOf(error)}`, error);
    }
  }

  /** For a name that may be an interface's, which leaves nothing to find. */
  perhaps(name: string): Promise<unknown> {
    return this.finder.find(name).catch(() => undefined);
  }

  async classOf(name: string, at: At): Promise<Class | undefined> {
    const found = await this.named(name, at);
    if (found === undefined || isClass(found)) return found;
    const fix = 'If one of its methods makes the bean, name it as the factory class and name that factory method.';
    return this.faults.add(at, `${quote(name)} is not a class. ${fix}`);
  }

  async keyOf(name: string, at: At): Promise<Key | undefined> {
    const isProvided = this.load.provided.has(name) && !/[#/]/.test(name);
    const found = isProvided ? ((await this.perhaps(name)) ?? name) : await this.named(name, at);
    const isToken = typeof found === 'object' && TOKEN_BRAND.every((brand) => brand in found!);
    if (found === undefined || isToken || isClass(found) || ['string', 'symbol'].includes(typeof found))
      return found as Key;
    return this.faults.add(at, `${quote(name)} cannot be a key. Name a class or a token.`);
  }

  /** The built-in meaning of a name, unless `classes` gives it another. */
  async twinOf(name: string): Promise<Twin | undefined> {
    const twin = twinOf(name);
    return twin && (await this.perhaps(name)) === twin.type ? twin : undefined;
  }

  /** The placeholders in a text of the file. After a fault, it is plain text. */
  templateOf(text: string, at: At): Template {
    try {
      this.load.usage.addMatches(text, '${', at.location);
      const template = templateOf(text);
      for (const warning of shellFormWarnings(template)) this.faults.warn(at, warning);
      return template;
    } catch (error) {
      return this.faults.absorb(error, at) ?? [text];
    }
  }

  /** Expands `${…}` now, when there is no kernel yet. */
  expand(text: string, at: At): string {
    try {
      return expand(this.templateOf(text, at), this.load.sources);
    } catch (error) {
      const [what] = reasonOf(error).split(/(?<=no value\.)/);
      const fix =
        'It is needed before there is a kernel. Give it in the `settings` option of the load or in the environment, or write a fallback.';
      this.faults.add(at, `${what} ${fix}`);
      return text;
    }
  }

  private advice(name: string): string {
    if (this.faults.isLong) return '';
    if (this.finder.lists(name)) return 'It is undefined in `classes`, most likely because of an import cycle.';
    const known = this.finder.names();
    const last = (dotted: string): string => dotted.slice(dotted.lastIndexOf('.') + 1);
    const namesake = known.find((other) => last(other) === last(name) && other !== name);
    const module = isDottedName(name) ? `./${name.replaceAll('.', '/')}.js` : name.replace(/(?<=.)#.*/, '');
    const otherwise = `It is not in \`classes\`, and there is no module ${quote(module)}.`;
    return (
      adviceOnPackage(name) ??
      adviceOnJavaClass(name) ??
      this.faults.hint(name, known, namesake ? `${otherwise} Did you mean ${quote(namesake)}?` : otherwise)
    );
  }
}

/** Whether the kernel would take it for a class. */
function isClass(value: unknown): value is Class {
  if (typeof value !== 'function') return false;
  try {
    return Boolean(factsOf(value as Class));
  } catch {
    return false;
  }
}
