// Finds where names are assigned and used in a masked source.
import { BEFORE_EXPRESSION, endOf, openerAround, pastCloser, previous, wordBefore } from './mask';
import { liveUseAt, type Edit } from './outline';
import { placesOf, usesOf } from './skim';
import { shadowsOf } from './skim-scopes';

const NAME = /[A-Za-z_$][\w$]*/g;
/** Each begins with its operator, which is far rarer than a name, and looks back from there. */
const ASSIGNED = /=(?![=>])(?<=(?<![\w$.#]|\b(?:const|let|var)\s+)([\w$]+)[\s)]*(?:[-+*/%&|^?]+|<<|>>>?)?=)/g;
const STEPPED = /(?:\+\+|--)(?<=([\w$]*)[\s)]*..)[\s(]*([\w$]*)/g;
const LOOPED = /for\s*(?:await\s*)?\([\s(]*([\w$]+)[\s)]*(?:in|of)\b/g;
/** It passes over the commonest members that are assigned, such as `a[0] =` and `a.b[i + 1] =`. */
const PATTERN_END = /[\]}]\s*(?:=(?![=>])(?<!(?:\[\s*\d+\s*|\.\w+\[[\w\s+*.-]*)\]\s*=)|(?:in|of)\b)/g;
const BODY = /\)\s*\{/g;

/** Where each name may be assigned other than by its declaration, in any scope. With `eval` that is anywhere: undefined. */
export function assignments(masked: string): Map<string, number[]> | undefined {
  if (placesOf(/eval\s*[()]/g, masked).length > 0) return undefined;
  const places = new Map<string, number[]>();
  const add = (name: string, at: number): unknown => places.get(name)?.push(at) ?? places.set(name, [at]);
  for (const pattern of [ASSIGNED, STEPPED, LOOPED]) {
    for (let match; (match = pattern.exec(masked));) {
      add(match[1], match.index);
      if (match[2]) add(match[2], match.index);
    }
  }
  for (let match; (match = PATTERN_END.exec(masked));) {
    const start = openerAround(masked, match.index);
    const word = wordBefore(masked, start);
    const isDeclarationOrMember = word !== '' && !BEFORE_EXPRESSION.test(word) && masked[start] === '[';
    if (isDeclarationOrMember || /^(?:const|let|var)$/.test(word)) continue;
    for (const name of masked.slice(start, match.index).match(NAME) ?? []) add(name, start);
  }
  return places;
}

/**
 * Makes each use of `names` a call, outside the stretches in `taken`. Where one of them has a declaration that `shadowsOf`
 * misses, or is a label or a method, the result is not valid code, so compiling it shows whether this was right. None of them may be assigned.
 */
export function skimUses(masked: string, names: readonly string[], taken: readonly Edit[]): Edit[] {
  const shadows = new Map(names.map((name) => [name, shadowsOf(masked, name)]));
  return usesOf(names, masked).flatMap((at) => {
    const end = endOf(/[\w$]+/y, masked, at);
    const name = masked.slice(at, end);
    if (taken.some(([start, end]) => start <= at && at < end) || shadows.get(name)!(at)) return [];
    const [before, after] = [masked[previous(masked, at)], masked[endOf(/\s*\S/y, masked, end) - 1]];
    const isItem = before === '{' || before === ',';
    if (isItem && after === ':') return [];
    const shorthand = isItem && (after === ',' || after === '}') && masked[openerAround(masked, at)] === '{';
    return [liveUseAt(at, name, { shorthand, constructed: wordBefore(masked, at) === 'new' })];
  });
}

/** The edits that empty each block or body that has none of `names` in it, so that a parser has little left to read. */
export function hollowing(masked: string, names: readonly string[]): Edit[] {
  const uses = usesOf(names, masked);
  const edits: Edit[] = [];
  for (let start = 0, next = 0; (start = endOf(BODY, masked, start)) >= 0;) {
    const end = pastCloser(masked, start - 1) - 1;
    while (uses[next] < start) next++;
    if (uses[next] < end) continue;
    edits.push([start, end, ' '.repeat(end - start)]);
    start = end;
  }
  return edits;
}
