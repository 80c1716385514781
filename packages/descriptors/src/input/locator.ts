import type { Location } from './faults';

/** Turns offsets into places. It is quick as long as they mostly rise. */
export function locator(text: string, file: string): (offset: number) => Location {
  let line = 1;
  let start = 0;
  let end = text.indexOf('\n');
  return (offset) => {
    for (; offset < start; line--) {
      end = start - 1;
      start = end === 0 ? 0 : text.lastIndexOf('\n', end - 1) + 1;
    }
    for (; end >= 0 && offset > end; line++) {
      start = end + 1;
      end = text.indexOf('\n', start);
    }
    return { file, line, column: offset - start + 1 };
  };
}
