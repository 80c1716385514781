/** The number of insertions, deletions, changes and swaps of neighbours between two texts. */
function distance(a: string, b: string): number {
  let beforeLast: number[] = [];
  let last = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 1; i <= a.length; i++) {
    const row = [i];
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(last[j] + 1, row[j - 1] + 1, last[j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1));
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], beforeLast[j - 2] + 1);
      }
    }
    [beforeLast, last] = [last, row];
  }
  return last[b.length];
}

const LONGEST_COMPARED = 200;

/** The sentence that offers the closest of `known` for a misspelt `text`, or '' when none is close. */
export function didYouMean(text: string, known: Iterable<string>): string {
  if (text.length > LONGEST_COMPARED) return '';
  const wanted = text.toLowerCase();
  let best: string | undefined;
  let least = Math.min(3, Math.floor(text.length / 3)) + 1;
  for (const candidate of known) {
    if (candidate === text || Math.abs(candidate.length - text.length) >= least) continue;
    const apart = distance(wanted, candidate.toLowerCase());
    if (apart < least) [best, least] = [candidate, apart];
  }
  return best === undefined ? '' : `Did you mean ${JSON.stringify(best)}?`;
}
