import type { Location } from './faults';

/** Turns offsets into places. It is quick as long as they mostly rise. */
export function locator(text: string, file: string): (offset: number) => Location {
  const starts = [0];
  for (let at = text.indexOf('\n'); at >= 0; at = text.indexOf('\n', at + 1)) starts.push(at + 1);
  let line = 0;
  return (offset) => {
    while (line > 0 && starts[line] > offset) line--;
    while (line + 1 < starts.length && starts[line + 1] <= offset) line++;
    return { file, line: line + 1, column: offset - starts[line] + 1 };
  };
}
