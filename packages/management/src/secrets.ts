import { unescape } from 'node:querystring';
import type { BeanContext, Kernel } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';
import { describeError } from './arguments';

/** Anything shorter is as likely to be in a message by chance. */
const SHORTEST = 4;
const DEEPEST = 8;
const LONGEST_SUMMARY = 200;

const remembered = new WeakMap<Kernel, Set<unknown>>();

/** An error can outlast the bean that read a variable, as in the report on a version that was refused. */
export function rememberSettingsOf(bean: BeanContext): void {
  const { kernel } = bean;
  for (const value of inspect(kernel).settingValuesOf(bean)) {
    remembered.set(kernel, (remembered.get(kernel) ?? new Set()).add(value));
  }
}

/**
 * Takes the values of a kernel's settings out of text. The kernel's own messages have none, but an error that a bean
 * throws may quote what it was given.
 */
export function concealerFor(kernel: Kernel): (text: string) => string {
  let pieces: string[] | undefined;
  return (text) => {
    pieces ??= [...new Set(valuesOf(kernel).flatMap((value) => piecesOf(value)))]
      .filter((piece) => piece.length >= SHORTEST)
      .sort((a, b) => b.length - a.length);
    return pieces.reduce((rest, piece) => rest.replaceAll(piece, '•••'), text);
  };
}

/** Gives one short line for an error, without the values of the kernel's settings. */
export function summarizerFor(kernel: Kernel): (error: unknown) => string {
  const conceal = concealerFor(kernel);
  return (error) => {
    const { name, message } = describeError(error);
    // A refused connection to a name with several addresses has a code and no message.
    const text = message || String((error as { code?: string }).code ?? name);
    return conceal(text).split('\n')[0].slice(0, LONGEST_SUMMARY);
  };
}

function valuesOf(kernel: Kernel): unknown[] {
  return [...inspect(kernel).settingValues(), ...(remembered.get(kernel) ?? [])];
}

/** The spellings in which a value, or a telling part of it, may be quoted. */
function piecesOf(value: unknown, depth = 0): string[] {
  if (value instanceof URL) return piecesOf(value.href);
  if (typeof value === 'number' || typeof value === 'bigint') return [String(value)];
  if (typeof value === 'object' && value !== null && depth < DEEPEST && !ArrayBuffer.isView(value)) {
    return Object.values(value).flatMap((part) => piecesOf(part, depth + 1));
  }
  if (typeof value !== 'string') return [];
  const password = /^[^/\s]+\/\/[^:/\s]*:(\S+)@/.exec(value)?.[1] ?? '';
  return [value, value.trim(), JSON.stringify(value).slice(1, -1), password, unescape(password)];
}
