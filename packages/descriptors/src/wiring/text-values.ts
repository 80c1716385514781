import type { Dependency } from '@microcontainer/core';
import { fromSettings, located, settingReader, type SettingReader } from '@microcontainer/core/spi';
import type { Element } from '../input/element';
import { quote, reasonOf, refusal } from '../input/faults';
import { expand, isConstant, templateOf, type Template } from './placeholders';
import type { Scope } from './scope';
import { BOOLEAN, NUMBER, STRING, typeAsWritten, typeFor, typeOfPresent, type TextType } from './text-types';
import { combined, constant, NOTHING, type Slot, type Value } from './value';

const RETYPE = 'Correct it, or give it another type with `class`.';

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

  const template = replace === 'false' ? [text] : templateOf(text);
  const asWritten = writtenType(holder, template);
  // What a setting holds may be a secret, so a message shows only what the file says.
  const subject = isConstant(template) ? quote(text) : `The value of ${quote(text)}`;
  const type = declared ?? (slot.property === undefined ? asWritten : undefined);
  if (type && !type.isCustom) return converted(template, type, subject, holder, scope);

  const expanded = converted(template, STRING, subject, holder, scope);
  const shows = isConstant(template);
  if (type) return combined([expanded], ([value]) => convert(value as string, type, subject, holder, shows));
  return {
    ...expanded,
    fit: (value, present) => ({
      value: convert(value as string, typeOfPresent(present) ?? asWritten, subject, holder, shows),
    }),
  };
}

function writtenType({ written }: Element, template: Template): TextType {
  if (written === 'number' || written === 'boolean') return written === 'number' ? NUMBER : BOOLEAN;
  const [only] = template;
  if (template.length !== 1) return STRING;
  if (typeof only === 'string') return written ? STRING : typeAsWritten(only);
  return only.fallback === undefined ? STRING : typeAsWritten(only.fallback);
}

/** Converts as the value is injected. With `showsCause`, the error also says what the user's own type threw. */
export function convert(text: string, type: TextType, subject: string, at: Element, showsCause = false): unknown {
  let value: unknown;
  try {
    value = type.convert(text);
  } catch (error) {
    if (showsCause) throw refusal(at.location, `${subject} is not ${type.label}: ${reasonOf(error)}`, error);
  }
  if (value === undefined) throw refusal(at.location, `${subject} is not ${type.label}. ${RETYPE}`);
  return value;
}

function converted(template: Template, type: TextType, subject: string, at: Element, scope: Scope): Value {
  if (isConstant(template)) {
    const text = template.join('');
    const value = type.convert(text);
    if (value === undefined) return scope.faults.add(at, `${subject} is not ${type.label}. ${RETYPE}`) ?? NOTHING;
    // Each bean gets an object of its own.
    return typeof value === 'object' ? combined([], () => type.convert(text)) : constant(value);
  }
  const { settings } = scope.load;
  const derive = (reader: SettingReader): unknown =>
    type.convert(expand(template, settings, reader)) ??
    reader.refuse(
      `${subject} is not ${type.label}.`,
      'Correct the setting, or give the text another type with `class`.',
    );
  return { dependency: located(fromSettings(derive), at.location), now: () => derive(settingReader(settings)) };
}

/** Text that stays text, expanded when it is injected. */
export function textDependency(text: string, at: Element, scope: Scope): Dependency<string> {
  return converted(templateOf(text), STRING, quote(text), at, scope).dependency as Dependency<string>;
}
