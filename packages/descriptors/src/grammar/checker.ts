import { BEANS, type Element } from '../input/element';
import { quote, type Faults, type Location } from '../input/faults';
import type { Usage } from '../input/limits';
import { isBlank } from '../input/xml';
import type { AttributeRule } from './extension';
import { SPRING } from './spring-grammar';
import { CONTEXT } from './spring-namespaces';
import { canonicalNamespace, type Kind, type Vocabulary } from './vocabulary';

const BOOLEANS = new Map([
  ['true', 'true'],
  ['false', 'false'],
  ['1', 'true'],
  ['0', 'false'],
]);
/** Attributes whose value is data. From all others, which are names, the space around them is taken. */
const VERBATIM = new Set(['value', 'key', 'parameter', 'default']);

/** Other words that the original has for a choice. Each bean here may start asynchronously. */
const SYNONYMS = new Map([
  ['asynchronous', 'automatic'],
  ['property', 'standard'],
  ['field', 'fields'],
  ['publicmember', 'fields'],
]);

/** What a collection costs beside its items, in the units of `limits.values`. */
const VALUES_OF_A_COLLECTION = 2;

/** Marks an element that is checked already. */
const EMPTIED: Element[] = [];

const plain = (text: string): string => text.toLowerCase().replace(/[\s_-]/g, '');

/** Checks elements against their rules, and puts namespaces and choices into one spelling as it goes. */
export class Checker {
  /** Elements of namespaces that have no handler, each with the list that its fault would go to. */
  readonly unhandled = new Map<Element, Faults>();
  /** For each `<beans profile>` that the kernel is to choose, the faults of its content. */
  readonly profileFaults = new Map<Element, Faults>();
  /** Elements that have a fault or something unhandled in them, which cannot be given a meaning. */
  readonly broken = new Set<Element>();
  sawSpring = false;
  private troubles = 0;

  /**
   * @param isOutline - The file is only parsed, so what is unsupported is no fault.
   * @param defersProfiles - The faults inside a Spring profile are kept apart.
   */
  constructor(
    private readonly vocabulary: Vocabulary,
    private readonly usage: Usage,
    private faults: Faults,
    private readonly isOutline = false,
    private readonly defersProfiles = false,
  ) {}

  checkRoot(root: Element): void {
    const written = canonicalNamespace(root.namespace);
    const kind = this.vocabulary.get(written)?.get(root.name) ?? (written ? undefined : this.anywhere(root, 'isEntry'));
    if (kind?.isEntry) return this.check(root, kind, written);
    const known = this.kindsIn(written).flatMap(({ name, isEntry }) => (isEntry ? [name] : []));
    const hint = this.faults.hint(root.name, known);
    const isForeign = written ? !this.vocabulary.has(written) : !hint;
    if (isForeign) this.unhandled.set(root, this.faults);
    else this.fault(root, `A descriptor cannot begin with <${root.name}>. ${hint || choices('Use', known)}`);
    this.broken.add(root);
  }

  /** Checks a bean of a deployment at once and empties it, so that a large file's tree never piles up. */
  checkAndEmpty(entry: Element, root: Element): void {
    const isPlain = entry.name === 'bean' && root.name === 'deployment' && entry.namespace === root.namespace;
    if (!isPlain || this.sawSpring || canonicalNamespace(root.namespace) !== BEANS) return;
    this.check(entry, this.vocabulary.get(BEANS)!.get('bean')!, BEANS);
    // Spring's elements have faults that show only when they are translated.
    if (!this.sawSpring) entry.children = EMPTIED;
  }

  /** @param written - The namespace that the element was written in, which its children may share. */
  private check(element: Element, kind: Kind, written: string): void {
    const before = this.troubles;
    element.namespace = kind.namespace;
    this.sawSpring ||= kind.namespace === SPRING;
    this.checkAttributes(element, kind);
    const { faults } = this;
    if (this.defersProfiles && kind.namespace === SPRING && kind.name === 'beans' && element.attributes.profile)
      this.profileFaults.set(element, (this.faults = faults.separate()));
    if (kind.holds !== 'anything') this.checkContent(element, kind, written);
    this.faults = faults;
    if (kind.holds === 'values' || kind.name === 'map') this.usage.addValues(VALUES_OF_A_COLLECTION, element.location);
    // Checking an annotation parses it.
    if (kind.name === 'annotation') this.usage.addMatches(element.text, ',', element.location);
    const message = this.troubles === before ? kind.rule.verify?.(element) : undefined;
    if (message) this.fault(element, message);
    const warning = this.troubles === before ? kind.rule.warn?.(element) : undefined;
    if (warning) this.faults.warn(element, warning);
    const reason = kind.rule.unsupported?.(element);
    if (reason && this.isOutline) this.troubles++;
    else if (reason && !message) this.fault(element, reason);
    if (this.troubles > before) this.broken.add(element);
  }

  private checkAttributes(element: Element, kind: Kind): void {
    const { attributes } = element;
    let offered = '';
    for (const name in attributes) {
      const value = attributes[name];
      if (value === undefined) continue;
      const rule = kind.attributes.get(name);
      if (rule === 'text' || rule === 'required') {
        const isPadded = value.charCodeAt(0) <= 0x20 || value.charCodeAt(value.length - 1) <= 0x20;
        if (isPadded && !VERBATIM.has(name)) attributes[name] = value.trim();
      } else if (rule) {
        attributes[name] = choose(rule, name, value, element, this.faults);
        if (attributes[name] === undefined) this.troubles++;
      } else if (!(kind.rule.isOpen && name.startsWith('{'))) {
        const known = [...kind.attributes.keys()];
        const hint = this.faults.hint(name, known);
        offered += hint;
        this.fault(
          element,
          `<${kind.name}> has no attribute ${quote(name)}. ${hint || choices('Its attributes are', known)}`,
        );
      }
    }
    for (const name of kind.required) {
      if (!attributes[name] && !offered.includes(`"${name}"`))
        this.fault(element, `This ${kind.name} needs "${name}".`);
    }
  }

  private checkContent(element: Element, kind: Kind, written: string): void {
    const { holds } = kind;
    let values = 0;
    let seen: string[] | undefined;
    for (const child of element.children) {
      if (child.children === EMPTIED) continue;
      const { name } = child;
      const namespace = child.namespace === written ? written : canonicalNamespace(child.namespace);
      const isNear = namespace === written || namespace === '' || namespace === BEANS || namespace === kind.namespace;
      const isSingle = isNear ? kind.children.get(name) : undefined;
      const found = isSingle === undefined ? this.heldKind(child, namespace, kind, written) : this.ownKind(name, kind);
      if (isSingle && seen?.includes(name)) this.fault(child, `<${kind.name}> can have only one <${name}>.`);
      else if (isSingle) (seen ??= []).push(name);
      if (isSingle === undefined && found && ++values === 2 && holds === 'value') {
        this.fault(child, `<${kind.name}> holds one value. For several, put them in a <list>.`);
      }
      if (found) this.check(child, found, namespace);
      else this.refuse(child, namespace, kind, written);
    }
    if (element.text === '' || holds === 'text' || (holds === 'value' && values === 0) || isBlank(element.text)) return;
    // The schemas allow text among elements, so files in use have the odd ">" or "-->" that an edit left behind.
    if (element.children.length > 0 && !/[\p{L}\p{N}]/u.test(element.text)) return;
    const fix = holds === 'values' ? 'Put it in a <value>.' : 'Remove it, or make it a comment.';
    const beside = holds === 'value' ? ' beside a value' : '';
    this.fault(element, `<${kind.name}> cannot hold the text ${quote(element.text.trim())}${beside}. ${fix}`);
  }

  private ownKind(name: string, parent: Kind): Kind | undefined {
    return this.vocabulary.get(parent.namespace)!.get(name) ?? this.vocabulary.get(BEANS)!.get(name);
  }

  /** The kind of a child that is a value or an entry. */
  private heldKind(child: Element, namespace: string, parent: Kind, written: string): Kind | undefined {
    const role = roleIn(parent);
    if (!role) return undefined;
    const direct = this.vocabulary.get(namespace)?.get(child.name);
    if (direct?.[role]) return direct;
    if (namespace !== written && namespace !== '') return undefined;
    // An element that was written with no namespace of its own is taken for one of its surroundings.
    for (const home of [parent.namespace, BEANS]) {
      const near = this.vocabulary.get(home)!.get(child.name);
      if (near?.[role] && !(home === BEANS && parent.namespace === SPRING)) return near;
    }
    return namespace === '' && written === '' ? this.anywhere(child, role) : undefined;
  }

  private anywhere({ name }: Element, role: 'isEntry' | 'isValue'): Kind | undefined {
    return this.kindsIn('').find((kind) => kind.name === name && kind[role]);
  }

  private kindsIn(namespace: string): Kind[] {
    const homes = namespace === '' ? [...this.vocabulary.keys()] : [namespace];
    return homes.flatMap((home) =>
      [...(this.vocabulary.get(home)?.values() ?? [])].filter((kind) => namespace !== '' || kind.namespace === home),
    );
  }

  private refuse(child: Element, namespace: string, parent: Kind, written: string): void {
    const role = roleIn(parent);
    // Only some elements of Spring's `context` namespace are supported, and the others must still parse.
    const isForeign =
      namespace !== written && (namespace === '' || namespace === CONTEXT || !this.vocabulary.has(namespace));
    const homes = namespace === written || isForeign ? [parent.namespace, BEANS] : [namespace];
    const held = homes.flatMap((home) => this.kindsIn(home)).filter((kind) => role && kind[role]);
    const known = [...new Set([...parent.children.keys(), ...held.map(({ name }) => name)])];
    const hint = this.faults.hint(child.name, known);
    if (isForeign && (namespace !== '' || (role && !hint))) {
      this.troubles++;
      this.unhandled.set(child, this.faults);
    } else this.fault(child, `<${parent.name}> cannot hold <${child.name}>. ${hint || choices('It can hold', known)}`);
    this.broken.add(child);
  }

  private fault(element: Element, message: string): void {
    this.troubles++;
    this.faults.add(element, message);
  }
}

/** The choice as the rule lists it, or undefined after a fault. */
export function choose(
  rule: Exclude<AttributeRule, 'text' | 'required'>,
  name: string,
  value: string,
  at: { readonly location: Location },
  faults: Faults,
): string | undefined {
  if (rule !== 'boolean' && rule.includes(value)) return value;
  const wanted = plain(value);
  const isWanted = (choice: string): boolean => plain(choice) === wanted || choice === SYNONYMS.get(wanted);
  const chosen = rule === 'boolean' ? BOOLEANS.get(wanted) : rule.find(isWanted);
  if (chosen !== undefined) return chosen;
  const known = rule === 'boolean' ? ['true', 'false'] : rule;
  return faults.add(at, `"${name}" cannot be ${quote(value)}. ${faults.hint(value, known, choices('Use', known))}`);
}

function roleIn({ holds }: Kind): 'isEntry' | 'isValue' | undefined {
  return holds === 'entries' ? 'isEntry' : holds === 'value' || holds === 'values' ? 'isValue' : undefined;
}

function choices(lead: string, known: readonly string[]): string {
  return known.length === 0 ? 'Remove it.' : `${lead} ${[...new Set(known)].join(', ')}.`;
}
