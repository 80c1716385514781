import type { BarData, Condition, EdgeData, NodeData, Snapshot } from '../console/snapshot-data';
import { h } from './dom';

/** A snapshot, with its graph indexed. */
export class Model {
  readonly nodes: ReadonlyMap<string, NodeData>;
  readonly drawable: readonly NodeData[];
  private readonly outgoing = new Map<string, EdgeData[]>();
  private readonly incoming = new Map<string, EdgeData[]>();

  constructor(readonly snapshot: Snapshot) {
    this.nodes = new Map(snapshot.nodes.map((node) => [node.id, node]));
    this.drawable = snapshot.nodes.filter(({ quiet }) => !quiet);
    for (const id of this.nodes.keys()) for (const index of [this.outgoing, this.incoming]) index.set(id, []);
    for (const edge of snapshot.edges) {
      this.outgoing.get(edge.from)!.push(edge);
      this.incoming.get(edge.to)!.push(edge);
    }
  }

  needsOf(id: string): readonly EdgeData[] {
    return this.outgoing.get(id) ?? [];
  }

  usersOf(id: string): readonly EdgeData[] {
    return this.incoming.get(id) ?? [];
  }

  neighboursOf(id: string): string[] {
    return [...this.needsOf(id).map(({ to }) => to), ...this.usersOf(id).map(({ from }) => from)];
  }
}

/** One tab of the page. */
export interface View {
  readonly element: HTMLElement;
  /** Called while the tab is shown: at each change, and `isSame` at each poll that found none. */
  update(model: Model, isSame: boolean): void;
}

/** A lookup does not hold its owner back. */
export const isLookup = ({ kind }: EdgeData): boolean => kind === 'lazy' || kind === 'provider';

/** Worst first. Each has a sign, so that colour is not all that tells them apart. */
export const SIGNS: Readonly<Record<Condition, string>> = {
  failed: '✕',
  faulty: '✕',
  missing: '?',
  waiting: '◔',
  blocked: '◔',
  working: '▸',
  stopped: '■',
  idle: '○',
  up: '●',
  ok: '●',
};

export function sign(condition: Condition): HTMLElement {
  return h('span', { class: `sign ${condition}`, title: condition, 'aria-hidden': 'true' }, SIGNS[condition]);
}

export function beanLink(node: NodeData, open: (id: string) => void): HTMLElement {
  const attributes = { class: 'link', 'data-key': `bean ${node.id}`, title: node.label, click: () => open(node.id) };
  return h('button', attributes, sign(node.condition), h('span', {}, node.label));
}

export function count(n: number, noun: string): string {
  return `${n.toLocaleString('en')} ${noun}${n === 1 ? '' : 's'}`;
}

export function duration(ms: number): string {
  return ms >= 1000 ? `${Number((ms / 1000).toFixed(2))} s` : `${Number(ms.toFixed(ms < 10 ? 1 : 0))} ms`;
}

/** How long a bean's own actions took, without its waits for other beans. */
export const ownTime = ({ steps }: BarData): number => steps.reduce((ms, { start, end }) => ms + end - start, 0);
