import { unescape } from 'node:querystring';
import type { Kernel } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';

/** Anything shorter is as likely to be in a message by chance. */
const SHORTEST = 4;
const DEEPEST = 8;

/**
 * Takes the values of a kernel's settings out of text. The kernel's own messages have none, but an error that a bean
 * throws may quote what it was given.
 */
export function concealerFor(kernel: Kernel): (text: string) => string {
  let pieces: string[] | undefined;
  return (text) => {
    pieces ??= [
      ...new Set(
        inspect(kernel)
          .settingValues()
          .flatMap((value) => piecesOf(value)),
      ),
    ]
      .filter((piece) => piece.length >= SHORTEST)
      .sort((a, b) => b.length - a.length);
    return pieces.reduce((rest, piece) => rest.replaceAll(piece, '•••'), text);
  };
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
