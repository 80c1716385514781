// Where each node goes. A few beans are drawn as a graph. Many would be a tangle, so they are set in a grid, by depth.
import dagre from '@dagrejs/dagre';
import type { EdgeData, NodeData } from '../console/snapshot-data';
import { count, isLookup } from './model';
import { pathThrough, type Axis, type Box, type Point } from './paths';

export interface Layout {
  readonly width: number;
  readonly height: number;
  readonly boxes: ReadonlyMap<string, Box>;
  /** The SVG path of each edge. Only a graph has them. */
  readonly routes?: ReadonlyMap<string, string>;
  readonly headings: readonly (Point & { readonly text: string })[];
}

const MARGIN = 20;
/** The size of a node's second line, beside that of its label. */
export const STATE_SCALE = 11.5 / 13;
const pen = document.createElement('canvas').getContext('2d')!;

/** The width of a label in the font of `.node text`. */
export function widthOf(text: string): number {
  pen.font = `13px ${getComputedStyle(document.body).fontFamily}`;
  return pen.measureText(text).width;
}

export const routeKey = ({ from, to }: EdgeData): string => JSON.stringify([from, to]);

/** The direction in which edges lead, and the gap between one rank and the next. */
const FORMS = [
  ['y', 56],
  ['x', 56],
  ['y', 22],
] as const;

/** It takes the first form that fits `room`, or else the one that comes nearest. */
export function graphLayout(nodes: readonly NodeData[], edges: readonly EdgeData[], room: DOMRect): Layout {
  // Edges that fan out need the wider gap.
  const forms = FORMS.filter(([, gap]) => gap > 22 || edges.length <= nodes.length);
  const fit = ({ width, height }: Layout): number => Math.min(1, room.width / width, room.height / height);
  return forms.map(([axis, gap]) => layered(nodes, edges, axis, gap)).sort((a, b) => fit(b) - fit(a))[0];
}

function layered(nodes: readonly NodeData[], edges: readonly EdgeData[], axis: Axis, gap: number): Layout {
  const graph = new dagre.graphlib.Graph();
  graph.setGraph({
    rankdir: axis === 'y' ? 'TB' : 'LR',
    nodesep: axis === 'y' ? 22 : 12,
    ranksep: gap,
    edgesep: 10,
    marginx: MARGIN,
    marginy: MARGIN,
  });
  // Its tables are plain objects, so it is given no name of a user's.
  const keys = new Map(nodes.map(({ id }, at) => [id, `n${at}`]));
  for (const { id, label, state } of nodes) {
    const wanted = Math.max(112, widthOf(label) + 42, widthOf(state) * STATE_SCALE + 37);
    graph.setNode(keys.get(id)!, { width: Math.min(260, wanted), height: 46 });
  }
  const drawn = edges.filter(({ from, to }) => from !== to);
  for (const { from, to } of drawn) graph.setEdge(keys.get(from)!, keys.get(to)!, {});
  dagre.layout(graph as Parameters<typeof dagre.layout>[0]);
  const boxes = new Map<string, Box>();
  /** The size of the largest node of each rank, by the rank's middle. */
  const ranks = new Map<number, number>();
  for (const [id, key] of keys) {
    const middle = graph.node(key) as Box;
    const { x, y, width, height } = middle;
    boxes.set(id, { x: x - width / 2, y: y - height / 2, width, height });
    ranks.set(middle[axis], Math.max(ranks.get(middle[axis]) ?? 0, axis === 'y' ? height : width));
  }
  const routeOf = ({ from, to }: EdgeData): string => {
    const { points } = graph.edge(keys.get(from)!, keys.get(to)!) as { points: Point[] };
    const passes = points.slice(1, -1).filter((point) => ranks.has(point[axis]));
    return pathThrough(boxes.get(from)!, passes, boxes.get(to)!, axis, ranks);
  };
  const { width, height } = graph.graph() as Box;
  return {
    width,
    height,
    boxes,
    routes: new Map(drawn.map((edge) => [routeKey(edge), routeOf(edge)])),
    headings: [],
  };
}

const MOST_BANDS = 12;
const [GAP, ROW] = [6, 26];
const collator = new Intl.Collator('en', { numeric: true });

export function gridLayout(nodes: readonly NodeData[], depths: ReadonlyMap<string, number>, width: number): Layout {
  const widths = nodes.map(({ label }) => widthOf(label)).sort((a, b) => a - b);
  const wanted = Math.min(280, Math.max(90, widths[Math.floor(widths.length * 0.97)] + 36));
  const columns = Math.max(1, Math.floor((width - 2 * MARGIN + GAP) / (wanted + GAP)));
  const step = (width - 2 * MARGIN + GAP) / columns;
  const deepest = Math.max(...nodes.map(({ id }) => depths.get(id)!));
  const span = Math.ceil((deepest + 1) / MOST_BANDS);

  const boxes = new Map<string, Box>();
  const headings: (Point & { text: string })[] = [];
  let y = MARGIN;
  for (let band = Math.floor(deepest / span); band >= 0; band--) {
    const members = nodes.filter(({ id }) => Math.floor(depths.get(id)! / span) === band);
    if (members.length === 0) continue;
    const range = span === 1 ? band : `${band * span} to ${Math.min(deepest, (band + 1) * span - 1)}`;
    headings.push({
      x: MARGIN,
      y: y + 10,
      text: `${range === 0 ? 'No dependencies' : `Depth ${range}`} · ${count(members.length, 'bean')}`,
    });
    y += 20;
    for (const [at, { id }] of members.sort((a, b) => collator.compare(a.label, b.label)).entries()) {
      const row = Math.floor(at / columns);
      boxes.set(id, { x: MARGIN + (at % columns) * step, y: y + row * ROW, width: step - GAP, height: ROW - 4 });
    }
    y += Math.ceil(members.length / columns) * ROW + 14;
  }
  return { width, height: y, boxes, headings };
}

/** The length of the longest chain of dependencies under each node. An edge that closes a cycle does not count. */
export function depthsOf(ids: Iterable<string>, needsOf: (id: string) => readonly EdgeData[]): Map<string, number> {
  const depths = new Map<string, number>();
  const entered = new Set<string>();
  for (const stack = [...ids]; stack.length > 0;) {
    const id = stack.at(-1)!;
    const needs = needsOf(id).flatMap((edge) => (isLookup(edge) ? [] : [edge.to]));
    if (entered.has(id)) {
      const depth = needs.reduce((most, need) => Math.max(most, (depths.get(need) ?? -1) + 1), 0);
      if (!depths.has(id)) depths.set(id, depth);
      stack.pop();
    } else {
      entered.add(id);
      for (const need of needs) if (!entered.has(need)) stack.push(need);
    }
  }
  return depths;
}
