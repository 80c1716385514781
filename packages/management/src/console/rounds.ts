import type { Step } from '../startup/climbs';
import type { BarData, EdgeData, RoundData } from './snapshot-data';

const PAUSE_MS = 1000;
const MOST_ROUNDS = 10;

const rounded = (ms: number): number => Math.round(ms * 100) / 100;
const endOf = ({ steps }: BarData): number => steps.at(-1)!.end;

/** The first round and the latest ones. `hosts` deploy other beans as they start, so their time is that of those. */
export function roundsOf(
  steps: ReadonlyMap<string, readonly Step[]>,
  edges: readonly EdgeData[],
  hosts: ReadonlySet<string>,
): RoundData[] {
  const rounds: { start: number; end: number; bars: Map<string, BarData> }[] = [];
  const inOrder = [...steps].flatMap(([id, own]) => own.map((step) => ({ id, ...step })));
  for (const { id, state, start, end } of inOrder.sort((a, b) => a.start - b.start)) {
    if (rounds.length === 0 || start > rounds.at(-1)!.end + PAUSE_MS) rounds.push({ start, end, bars: new Map() });
    const round = rounds.at(-1)!;
    round.end = Math.max(round.end, end);
    if (!round.bars.has(id)) round.bars.set(id, { id, steps: [], critical: false });
    round.bars.get(id)!.steps.push({ state, start: rounded(start - round.start), end: rounded(end - round.start) });
  }
  rounds.splice(1, Math.max(0, rounds.length - MOST_ROUNDS));

  const needs = new Map<string, string[]>();
  for (const { from, to, kind } of edges) {
    if (kind === 'lazy' || kind === 'provider') continue;
    if (!needs.has(from)) needs.set(from, []);
    needs.get(from)!.push(to);
  }
  return rounds.map(({ start, end, bars }) => {
    const guests = new Map([...bars].filter(([id]) => !hosts.has(id)));
    markCriticalPath(guests.size > 0 ? guests : bars, needs);
    return { began: Math.round(performance.timeOrigin + start), ms: rounded(end - start), bars: [...bars.values()] };
  });
}

/** From the bean that ended last, back through the dependency that ended last before each. */
function markCriticalPath(bars: ReadonlyMap<string, BarData>, needs: ReadonlyMap<string, readonly string[]>): void {
  let candidates = [...bars.values()];
  while (candidates.length > 0) {
    const last = candidates.reduce((latest, bar) => (endOf(bar) >= endOf(latest) ? bar : latest));
    last.critical = true;
    const needed = needs.get(last.id)?.flatMap((id) => bars.get(id) ?? []) ?? [];
    candidates = needed.filter((bar) => !bar.critical && endOf(bar) <= endOf(last));
  }
}
