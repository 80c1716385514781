// Spring's `<beans profile>`, and its rule that a later bean replaces an earlier one of the same name.
import { namesIn, SPRING } from '../grammar/spring-grammar';
import { canonicalNamespace } from '../grammar/vocabulary';
import type { Element } from '../input/element';
import { expand, templateOf, type Settings } from '../wiring/placeholders';
import { isAnyActive, noneOf, testOf, type Section, type Test } from './section';

const ACTIVE = 'spring.profiles.active';
const ACTIVE_NAMES = templateOf(`\${${ACTIVE}:}`);

const orDefault = (names: readonly string[]): readonly string[] => (names.length > 0 ? names : ['default']);

/** The active profiles, if the load's settings or the environment state them. Otherwise the kernel chooses. */
export function profilesOfLoad(settings: Settings): readonly string[] | undefined {
  const names = namesIn(expand(ACTIVE_NAMES, { settings }));
  return names.length > 0 || Object.hasOwn(settings, ACTIVE) ? orDefault(names) : undefined;
}

/** Empties each `beans` whose `profile` is not active, so that nothing in it has to be loadable. */
export function emptyInactiveProfiles(parent: Element, active: readonly string[]): void {
  const isBeans = parent.name === 'beans' && [SPRING, ''].includes(canonicalNamespace(parent.namespace));
  if (!isBeans && parent.name !== 'deployment') return;
  const wanted = namesIn(parent.attributes.profile);
  if (wanted.length > 0 && !isAnyActive(wanted, active)) parent.children = [];
  for (const child of parent.children) emptyInactiveProfiles(child, active);
}

export function profileTest({ attributes }: Element): Test {
  const wanted = namesIn(attributes.profile);
  return testOf((reader) => {
    const stated = namesIn(expand(ACTIVE_NAMES, { settings: {} }, reader));
    return wanted.length === 0 || isAnyActive(wanted, orDefault(stated.length > 0 ? stated : reader.profiles));
  });
}

interface Overridable {
  readonly element: Element;
  readonly deployment: Element;
  readonly section: Section;
}

/** Leaves a Spring bean out wherever a later `<beans>` gives another bean of its name. */
export function withOverrides<E extends Overridable>(entries: readonly E[]): E[] {
  const later = new Map<string, E[]>();
  const kept = entries.toReversed().flatMap((entry): E[] => {
    const { name } = entry.element.attributes;
    if (!entry.element.spring || name === undefined) return [entry];
    const namesakes = later.get(name) ?? [];
    // Two in one `<beans>` are a fault, in Spring too.
    const rivals = namesakes.filter(({ deployment }) => deployment !== entry.deployment).map(({ section }) => section);
    if (rivals.some((rival) => entry.section.implies(rival))) return [];
    if (namesakes.at(-1)?.deployment !== entry.deployment) later.set(name, [...namesakes, entry]);
    return [rivals.length === 0 ? entry : { ...entry, section: entry.section.narrowed([noneOf(rivals)]) }];
  });
  return kept.reverse();
}
