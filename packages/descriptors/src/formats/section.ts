// Conditions: `when`, and Spring's profiles. The kernel decides them when the beans are deployed.
import { profile, when, type BeanDefinition, type Condition } from '@microcontainer/core';
import { definitionsOf, fromSettings, type SettingReader } from '@microcontainer/core/spi';
import type { Element } from '../input/element';
import { quote, type Faults } from '../input/faults';
import { expand, templateOf, type Settings } from '../wiring/placeholders';
import { BOOLEAN_SETTING } from '../wiring/text-types';

/** A condition that can also be a part of another. */
export interface Test {
  readonly condition: Condition;
  holds(reader: SettingReader): boolean;
}

export function testOf(holds: Test['holds']): Test {
  return { holds, condition: fromSettings(holds) };
}

/** A part of a load whose entries are deployed only if all its tests hold. */
export class Section {
  /**
   * @param faults - Where the faults of its entries go.
   * @param deferred - Each section of the load whose faults count only if it is deployed.
   */
  constructor(
    readonly faults: Faults,
    readonly tests: readonly Test[] = [],
    readonly deferred: Section[] = [],
  ) {}

  /** With `ownFaults`, the faults of the new section fail a deployment in which it holds, and not the load. */
  narrowed(tests: readonly Test[], ownFaults?: Faults): Section {
    const section = new Section(ownFaults ?? this.faults, [...new Set([...this.tests, ...tests])], this.deferred);
    if (ownFaults) this.deferred.push(section);
    return section;
  }

  holds(reader: SettingReader): boolean {
    return this.tests.every((test) => test.holds(reader));
  }

  /** The definitions, each with the section's conditions added to its own. */
  restrict(definitions: BeanDefinition[]): BeanDefinition[] {
    return this.tests.reduce((beans, { condition }) => definitionsOf(when(condition, beans)), definitions);
  }

  /** Whether `other` is certain to hold where this section does. */
  implies(other: Section): boolean {
    return other.tests.every((test) => this.tests.includes(test));
  }
}

export function noneOf(sections: readonly Section[]): Test {
  return testOf((reader) => !sections.some((section) => section.holds(reader)));
}

export function isAnyActive(wanted: readonly string[], active: readonly string[]): boolean {
  return wanted.some((name) => active.includes(name.replace(/^!/, '')) !== name.startsWith('!'));
}

/** The test of an element's `when`, if it has one. The grammar has checked its form. */
export function whenOf({ attributes: { when: text } }: Element, settings: Settings): Test | undefined {
  if (text === undefined) return undefined;
  if (!text.includes('${') && !/^(true|false)$/i.test(text)) {
    const names = text.split(',').map((name) => name.trim());
    return { condition: profile(...names), holds: ({ profiles }) => isAnyActive(names, profiles) };
  }
  const isNegated = text.startsWith('!');
  const template = templateOf(text.slice(Number(isNegated)));
  return testOf((reader) => {
    const value =
      BOOLEAN_SETTING.convert(expand(template, { settings, skipsEmpty: true }, reader)) ??
      reader.refuse(`The value of ${quote(text)} is not true or false.`, 'Correct the setting.');
    return value !== isNegated;
  });
}
