// The shapes of edges, as SVG paths.

export interface Point {
  readonly x: number;
  readonly y: number;
}

/** `x` and `y` are those of its top left corner. */
export interface Box extends Point {
  readonly width: number;
  readonly height: number;
}

export type Axis = 'x' | 'y';

/** The straight end of an edge, which its arrowhead covers. */
const TIP = 7;

const middleOf = ({ x, y, width, height }: Box): Point => ({ x: x + width / 2, y: y + height / 2 });

/**
 * An edge of a graph. It runs straight through each rank and bends only between them, so that it crosses no node.
 * `ranks` has the thickness of each, by its middle on `axis`.
 */
export function pathThrough(
  from: Box,
  passes: readonly Point[],
  to: Box,
  axis: Axis,
  ranks: ReadonlyMap<number, number>,
): string {
  const [across, length, breadth] =
    axis === 'y' ? (['x', 'height', 'width'] as const) : (['y', 'width', 'height'] as const);
  const at = (along: number, side: number): string => (axis === 'y' ? `${side},${along}` : `${along},${side}`);
  const stops = [middleOf(from), ...passes, middleOf(to)];
  const forward = Math.sign(to[axis] + to[length] / 2 - stops[0][axis]);
  const half = (stop: Point): number => (forward * (ranks.get(stop[axis]) ?? 0)) / 2;
  // Each edge of a node meets it at a place of its own, towards the other end.
  const port = (box: Box, other: Point): number => {
    const middle = middleOf(box)[across];
    return middle + (box[breadth] / 2 - 10) * Math.tanh((other[across] - middle) / 400);
  };
  const sides = [port(from, stops[1]), ...passes.map((pass) => pass[across]), port(to, stops.at(-2)!)];
  const bends = stops.slice(1).map((stop, n) => {
    const leaves = stops[n][axis] + half(stops[n]);
    const enters = stop[axis] - half(stop) - (n === passes.length ? forward * TIP : 0);
    const between = (leaves + enters) / 2;
    return `L${at(leaves, sides[n])} C${at(between, sides[n])} ${at(between, sides[n + 1])} ${at(enters, sides[n + 1])}`;
  });
  const start = at(stops[0][axis] + (forward * from[length]) / 2, sides[0]);
  const end = at(stops.at(-1)![axis] - (forward * to[length]) / 2, sides.at(-1)!);
  return `M${start} ${bends.join(' ')} L${end}`;
}

/** An edge of a grid, where it has to cross other nodes. */
export function pathBetween(from: Box, to: Box): string {
  const isDown = to.y >= from.y;
  const start = { x: middleOf(from).x, y: from.y + (isDown ? from.height : 0) };
  const end = { x: middleOf(to).x, y: to.y + (to.y > from.y ? 0 : to.height) };
  const bend = Math.min(60, Math.abs(end.y - start.y) / 3 + 8) * (isDown ? 1 : -1);
  return `M${start.x},${start.y} C${start.x},${start.y + bend} ${end.x},${end.y + (to.y === from.y ? bend : -bend)} ${end.x},${end.y}`;
}
