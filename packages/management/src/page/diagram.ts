import type { EdgeData, NodeData } from '../console/snapshot-data';
import { h, show, svg } from './dom';
import { depthsOf, graphLayout, gridLayout, routeKey, STATE_SCALE, widthOf, type Layout } from './layout';
import { isLookup, SIGNS, type Model } from './model';
import { pathBetween, type Box } from './paths';

/** Beyond these, a graph is too tangled to read. */
export const MOST_IN_GRAPH = 40;
const MOST_EDGES_IN_GRAPH = 160;
const MOST_LINES_IN_GRID = 60;
/** A bean with more is a hub. */
const FEW_NEIGHBOURS = 8;
/** A graph that would need less than this to fit scrolls instead. */
const SMALLEST_SCALE = 0.85;

/** What to draw. */
export interface Scene {
  readonly model: Model;
  readonly nodes: readonly NodeData[];
  /** Those that were searched for. The others are there as their neighbours. */
  readonly matches: ReadonlySet<string> | undefined;
  readonly selected: string | undefined;
}

/** Draws beans and their edges. Pointing at a bean picks out what it needs and what needs it. */
export class Diagram {
  readonly element = h('div', { class: 'diagram' });
  private scene: Scene | undefined;
  private layout: Layout | undefined;
  private layoutKey = '';
  private drawnKey = '';
  private readonly lines = svg('g', { class: 'edges' });
  private readonly shapes = new Map<string, SVGGElement>();
  private edges: EdgeData[] = [];
  /** Where the grid was scrolled to, for the way back from a bean's graph. */
  private gridScroll = 0;

  constructor(private readonly choose: (id: string | undefined) => void) {
    this.element.addEventListener('click', ({ target }) => {
      if (!(target as Element).closest('.node')) choose(undefined);
    });
    new ResizeObserver(() => this.scene && this.draw(this.scene)).observe(this.element);
  }

  get isGrid(): boolean {
    return this.layout !== undefined && !this.layout.routes;
  }

  draw(scene: Scene): void {
    const { model, nodes, selected, matches } = scene;
    if (this.isGrid) this.gridScroll = this.element.scrollTop;
    const isNewChoice = selected !== this.scene?.selected;
    this.scene = scene;
    const { clientWidth, clientHeight } = this.element;
    if (clientWidth === 0) return;
    const ids = new Set(nodes.map(({ id }) => id));
    this.edges = model.snapshot.edges.filter(({ from, to }) => from !== to && ids.has(from) && ids.has(to));

    const layoutKey = JSON.stringify([clientWidth, [...ids], this.edges.map(routeKey)]);
    const isNewLayout = layoutKey !== this.layoutKey;
    this.layoutKey = layoutKey;
    if (isNewLayout) this.layout = this.arrange(scene);

    const drawnKey = JSON.stringify([
      layoutKey,
      nodes.map(({ id, state, condition }) => [state, condition, matches?.has(id)]),
    ]);
    if (drawnKey !== this.drawnKey)
      show(this.element, this.layout && this.picture(this.layout, clientWidth, clientHeight));
    this.drawnKey = drawnKey;
    this.pickOut(selected);
    if (isNewLayout && isNewChoice && this.isGrid) this.element.scrollTop = this.gridScroll;
    if (selected !== undefined && (isNewChoice || isNewLayout)) {
      this.shapes.get(selected)?.scrollIntoView({ block: isNewLayout ? 'center' : 'nearest', inline: 'nearest' });
    }
  }

  private arrange({ model, nodes }: Scene): Layout | undefined {
    if (nodes.length === 0) return undefined;
    if (nodes.length <= MOST_IN_GRAPH && this.edges.length <= MOST_EDGES_IN_GRAPH) {
      const room = this.element.getBoundingClientRect();
      const graph = graphLayout(nodes, this.edges, room);
      if (nodes.every(({ id }) => showsNeighbours(graph, [id, ...model.neighboursOf(id)], room))) return graph;
    }
    const ids = nodes.map(({ id }) => id);
    const depths = depthsOf(ids, (id) => model.needsOf(id));
    return gridLayout(nodes, depths, this.element.clientWidth);
  }

  private picture({ width, height, boxes, headings, routes }: Layout, across: number, down: number): SVGElement {
    const scale = routes ? Math.max(SMALLEST_SCALE, Math.min(1.15, across / width, down / height)) : 1;
    this.shapes.clear();
    for (const [id, box] of boxes) this.shapes.set(id, this.shape(this.scene!.model.nodes.get(id)!, box));
    const arrow = (id: string): SVGElement =>
      svg(
        'marker',
        {
          id,
          viewBox: '0 0 8 8',
          refX: 8,
          refY: 4,
          markerWidth: 8,
          markerHeight: 8,
          markerUnits: 'userSpaceOnUse',
          orient: 'auto',
        },
        svg('path', { d: 'M0,0.5 L8,4 L0,7.5 z' }),
      );
    return svg(
      'svg',
      {
        class: routes ? 'graph' : 'grid',
        viewBox: `0 0 ${width} ${height}`,
        width: Math.floor(width * scale),
        height: Math.floor(height * scale),
      },
      svg('defs', {}, ['arrow', 'arrow-unmet', 'arrow-picked'].map(arrow)),
      headings.map(({ x, y, text }) => svg('text', { class: 'heading', x, y }, text)),
      this.lines,
      [...this.shapes.values()],
    );
  }

  private shape({ id, label, state, condition }: NodeData, { x, y, width, height }: Box): SVGGElement {
    const isTall = height > 30;
    const baseline = isTall ? 20 : 15.5;
    return svg(
      'g',
      {
        class: `node ${condition}${this.scene!.matches?.has(id) === false ? ' context' : ''}`,
        transform: `translate(${x} ${y})`,
        tabindex: 0,
        role: 'button',
        'aria-label': `${label}: ${condition}`,
        'data-key': id,
        click: () => this.choose(id),
        keydown: ({ key }: KeyboardEvent) => key === 'Enter' && this.choose(id),
        mouseenter: () => this.pickOut(id),
        mouseleave: () => this.pickOut(this.scene!.selected),
      },
      svg('title', {}, `${label}: ${state}`),
      svg('rect', { width, height, rx: isTall ? 8 : 5 }),
      svg('text', { class: 'sign', x: isTall ? 16 : 13, y: baseline - 1 }, SIGNS[condition]),
      svg('text', { x: isTall ? 28 : 24, y: baseline }, shortened(label, width - (isTall ? 36 : 30))),
      isTall && svg('text', { class: 'state', x: 28, y: 36 }, shortened(state, (width - 36) / STATE_SCALE)),
    );
  }

  private pickOut(picked: string | undefined): void {
    const { layout, scene } = this;
    if (!layout || !scene) return;
    const isPicked = ({ from, to }: EdgeData): boolean => from === picked || to === picked;
    const near = new Set(this.edges.filter(isPicked).flatMap(({ from, to }) => [from, to]));
    for (const [id, { classList }] of this.shapes) {
      classList.toggle('selected', id === scene.selected);
      classList.toggle('near', near.has(id));
    }
    const { boxes, routes } = layout;
    const drawn = routes ? this.edges : this.edges.filter(isPicked).slice(0, MOST_LINES_IN_GRID);
    show(
      this.lines,
      drawn.map((edge) => {
        const kinds = [isPicked(edge) && 'picked', !edge.satisfied && 'unmet', isLookup(edge) && 'lookup'];
        const d = routes?.get(routeKey(edge)) ?? pathBetween(boxes.get(edge.from)!, boxes.get(edge.to)!);
        return svg('path', { class: kinds.filter(Boolean).join(' '), d }, svg('title', {}, edge.kind));
      }),
    );
    // In a grid, lines have to cross other beans.
    if (!routes) this.lines.parentNode?.append(this.lines);
  }
}

/** A graph sets the neighbours of a hub in one line. Where that would leave the screen, a grid wraps them instead. */
function showsNeighbours({ boxes }: Layout, ids: readonly string[], room: DOMRect): boolean {
  const drawn = [...new Set(ids)].flatMap((id) => boxes.get(id) ?? []);
  const extent = (axis: 'x' | 'y', size: 'width' | 'height'): number =>
    Math.max(...drawn.map((box) => box[axis] + box[size])) - Math.min(...drawn.map((box) => box[axis]));
  const fits =
    extent('x', 'width') * SMALLEST_SCALE <= room.width && extent('y', 'height') * SMALLEST_SCALE <= room.height;
  return fits || drawn.length <= FEW_NEIGHBOURS;
}

/** Names often differ only at one end, so the middle goes. */
function shortened(label: string, room: number): string {
  const letters = [...label];
  let text = label;
  for (let half = Math.min(40, letters.length >> 1); half > 1 && widthOf(text) > room; half--) {
    text = `${letters.slice(0, half).join('')}…${letters.slice(1 - half).join('')}`;
  }
  return text;
}
