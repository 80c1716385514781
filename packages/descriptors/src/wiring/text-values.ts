import type { Dependency } from '@microcontainer/core';
import { fromSettings, located, settingReader, type SettingReader } from '@microcontainer/core/spi';
import type { Element } from '../input/element';
import { quote, reasonOf, refusal, type Faults } from '../input/faults';
import { initialValueOf } from './class-source';
import { expand, isConstant, lastFallbackOf, type Sources, type Template } from './placeholders';
import type { Scope } from './scope';
import {
  BIGINT,
  BOOLEAN,
  BOOLEAN_SETTING,
  NUMBER,
  STRING,
  typeAsWritten,
  typeFor,
  typeOfPresent,
  type TextType,
} from './text-types';
import { combined, constant, NOTHING, type Slot, type Value } from './value';

const RETYPE = 'Correct it, or give it another type with `class`.';

/** A text that is to be converted, as messages refer to it. */
export interface Subject {
  readonly label: string;
  readonly at: Element;
  /** Not the whole scope, which would keep the parsed file in memory for as long as the bean. */
  readonly faults: Faults;
  /** The text is all in the file. A setting may be a secret, so no message shows other text. */
  readonly isShown?: boolean;
}

/** The type that `class=` or the compiler gives to a slot. It is null after a fault. */
export async function declaredType(slot: Slot, at: Element, scope: Scope): Promise<TextType | undefined | null> {
  const { className } = slot;
  if (className === undefined) return typeFor(slot.emitted, false);
  const twin = await scope.twinOf(className);
  if (twin) return twin.text;
  const type = await scope.named(className, at);
  return type === undefined ? null : (typeFor(type, true) ?? STRING);
}

/** The value of an element's own text. */
export async function textValue(holder: Element, slot: Slot, scope: Scope): Promise<Value> {
  const { trim, replace } = holder.attributes;
  const text = trim === 'false' ? holder.text : holder.text.trim();
  if (slot.className === 'java.lang.Class') return constant(await scope.named(scope.expand(text, holder), holder));
  const declared = await declaredType(slot, holder, scope);
  if (declared === null) return NOTHING;
  // The text of a collection is split into items.
  if (declared && declared !== STRING && !declared.isCustom)
    for (const mark of ',\n') scope.load.usage.addMatches(text, mark, holder.location);

  const template = replace === 'false' ? [text] : scope.templateOf(text, holder);
  const asWritten = writtenType(holder, template);
  const isShown = isConstant(template);
  const subject = {
    label: isShown ? quote(text) : `The value of ${quote(text)}`,
    at: holder,
    faults: scope.faults,
    isShown,
  };
  const type = declared ?? (slot.property === undefined ? asWritten : undefined);
  if (type && !type.isCustom) return converted(template, type, subject, scope.load.sources);

  const expected = type || isShown ? undefined : expectedType(slot, asWritten);
  const expanded = converted(template, expected ? checkedText(expected) : STRING, subject, scope.load.sources);
  if (type) return combined([expanded], ([value]) => convert(value as string, type, subject));
  return {
    dependency: expanded.dependency,
    fit: (value, present) => ({ value: convert(value as string, typeOfPresent(present) ?? asWritten, subject) }),
  };
}

function writtenType({ written }: Element, template: Template): TextType {
  if (written === 'number' || written === 'boolean') return written === 'number' ? NUMBER : BOOLEAN;
  if (!isConstant(template)) return typeAsWritten(lastFallbackOf(template) ?? '');
  return written || template.length !== 1 ? STRING : typeAsWritten(template[0]);
}

/** The type that a field will give to text, where its class's source shows that before there is an instance. */
function expectedType({ owner, property }: Slot, asWritten: TextType): TextType | undefined {
  if (!owner || property! in owner.prototype) return undefined;
  const types: Record<string, TextType> = { number: NUMBER, boolean: BOOLEAN, bigint: BIGINT, undefined: asWritten };
  return types[initialValueOf(owner, property!)];
}

/** Text that stays text, but must fit `type`. With this, `check` finds a setting that the property would refuse. */
function checkedText(type: TextType): TextType {
  return { ...type, convert: (text) => (forSetting(type).convert(text) === undefined ? undefined : text) };
}

function forSetting(type: TextType): TextType {
  return type === BOOLEAN ? BOOLEAN_SETTING : type;
}

/** Gives undefined for text that does not fit. */
function tryConvert(text: string, type: TextType, { label, at, faults, isShown }: Subject): unknown {
  const value = (isShown ? type : forSetting(type)).convert(text);
  if (value !== undefined && type.rounds?.(text)) {
    faults.warn(
      at,
      `${label} has more digits than a number holds, and is rounded. Write fewer digits, or use a string.`,
    );
  }
  return value;
}

function whyNot(text: string, type: TextType, { label }: Subject, usualFix = RETYPE): [what: string, fix: string] {
  const [fact, fix] = type.misfit?.(text) ?? [`is not ${type.label}.`, usualFix];
  return [`${label} ${fact}`, fix];
}

/** Converts as the value is injected, and throws if the text does not fit. */
export function convert(text: string, type: TextType, subject: Subject): unknown {
  const { label, at, isShown } = subject;
  let value: unknown;
  try {
    value = tryConvert(text, type, subject);
  } catch (error) {
    if (isShown) throw refusal(at.location, `${label} is not ${type.label}: ${reasonOf(error)}`, error);
  }
  if (value === undefined) throw refusal(at.location, whyNot(text, type, subject).join(' '));
  return value;
}

function converted(template: Template, type: TextType, subject: Subject, sources: Sources): Value {
  const { at, faults } = subject;
  if (isConstant(template)) {
    const text = template.join('');
    const value = tryConvert(text, type, subject);
    if (value === undefined) return faults.add(at, whyNot(text, type, subject).join(' ')) ?? NOTHING;
    // Each bean gets an object of its own.
    return typeof value === 'object' ? combined([], () => type.convert(text)) : constant(value);
  }
  const derive = (reader: SettingReader): unknown => {
    let text = expand(template, sources, reader);
    // As in the kernel, an empty setting takes the fallback where empty text would not fit.
    if (text === '' && type.convert(text) === undefined && lastFallbackOf(template) !== undefined)
      text = expand(template, { ...sources, skipsEmpty: true }, reader);
    const fix = 'Correct the setting, or give the text another type with `class`.';
    return tryConvert(text, type, subject) ?? reader.refuse(...whyNot(text, type, subject, fix));
  };
  return { dependency: located(fromSettings(derive), at.location), now: () => derive(settingReader(sources.settings)) };
}

/** Text that stays text, expanded when it is injected. */
export function textDependency(text: string, at: Element, scope: Scope): Dependency<string> {
  const subject = { label: quote(text), at, faults: scope.faults };
  return converted(scope.templateOf(text, at), STRING, subject, scope.load.sources).dependency as Dependency<string>;
}
