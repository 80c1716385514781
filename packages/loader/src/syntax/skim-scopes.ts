// Finds the commonest inner declarations of a name in a masked source. It may miss one, and never invents one.
import { endOf, openerAround, pastCloser, previous, wordBefore } from './mask';
import { placesOf, usesOf, variablesAt } from './skim';

type Stretch = readonly [start: number, end: number];

const AFTER_FUNCTION = /(?<=(?<![\w$.#])function(?:\s*\*\s*[\w$]*|\s+[\w$]+)?\s*)\(/y;
const AFTER_ARROW = /(?<==>\s*)\{/y;
const BODY = /\s*\{/y;
const ARROW_BODY = /\s*=>\s*\{/y;
const KEYWORD = /(?:const|let|var)(?=[ \t]+[\w$])/g;

/** Tells of a place whether `name` surely means a parameter or an inner variable there. */
export function shadowsOf(masked: string, name: string): (at: number) => boolean {
  const stretches: Stretch[] = [];
  const isShadowed = (at: number): boolean => stretches.some(([start, end]) => start <= at && at < end);
  for (const at of usesOf([name], masked)) {
    const stretch = isShadowed(at) ? undefined : scopeDeclaredAt(masked, at, name);
    if (stretch) stretches.push(stretch);
  }
  return isShadowed;
}

function scopeDeclaredAt(masked: string, at: number, name: string): Stretch | undefined {
  const before = masked[previous(masked, at)];
  if (before !== '(' && before !== ',' && !/^(?:const|let|var)$/.test(wordBefore(masked, at))) return undefined;
  const opener = openerAround(masked, at);
  if (masked[opener] === '(') return functionAt(masked, opener);
  return masked[opener] === '{' && declares(masked, opener, at, name)
    ? [opener, pastCloser(masked, opener)]
    : undefined;
}

/** The parameters that begin at `opener`, if that is what they are, and their body. */
function functionAt(masked: string, opener: number): Stretch | undefined {
  const body = endOf(endOf(AFTER_FUNCTION, masked, opener) < 0 ? ARROW_BODY : BODY, masked, pastCloser(masked, opener));
  return body < 0 ? undefined : [opener, pastCloser(masked, body - 1)];
}

/** Whether the block's last declaration before `at` has the name. A `var` counts only where it reaches no further. */
function declares(masked: string, block: number, at: number, name: string): boolean {
  const keyword = placesOf(KEYWORD, masked.slice(block, at + 1))
    .map((place) => block + place)
    .findLast((place) => openerAround(masked, place) === block);
  if (keyword === undefined || (masked[keyword] === 'v' && !isFunctionBody(masked, block))) return false;
  return variablesAt(masked, endOf(/\w+/y, masked, keyword))?.includes(name) ?? false;
}

function isFunctionBody(masked: string, block: number): boolean {
  const before = previous(masked, block);
  if (masked[before] !== ')') return endOf(AFTER_ARROW, masked, block) >= 0;
  return endOf(AFTER_FUNCTION, masked, openerAround(masked, before)) >= 0;
}
