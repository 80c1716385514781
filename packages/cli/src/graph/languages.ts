// The wiring in the languages of Mermaid and Graphviz. Ids are made up, so a user's name is only ever in a label.
import { printable } from '../terminal';
import type { Wiring, WiringNode } from './wiring';

const COLOURS = {
  ok: { fill: '#ffffff', line: '#9aa4b2' },
  cause: { fill: '#fde3e3', line: 'red' },
  casualty: { fill: '#ffefd5', line: 'orange' },
};

interface Language {
  readonly head: readonly string[];
  node(id: string, node: WiringNode): string;
  group(id: string, name: string): readonly [opening: string, closing: string];
  /** A lookup does not hold its owner back, and is drawn dashed with its kind. */
  edge(from: string, to: string, lookup: string | undefined): string;
  readonly tail: readonly string[];
}

const labelOf = ({ label, kind }: WiringNode): string => (kind === 'missing' ? `${label} (missing)` : label);
const indented = (line: string): string => `  ${line}`;

function written({ nodes, edges }: Wiring, language: Language): string {
  const ids = new Map(nodes.map(({ id }, at) => [id, `n${at}`]));
  const groups = new Map<string | undefined, string[]>();
  for (const node of nodes) {
    if (!groups.has(node.deployment)) groups.set(node.deployment, []);
    groups.get(node.deployment)!.push(language.node(ids.get(node.id)!, node));
  }
  const isGrouped = groups.size - Number(groups.has(undefined)) > 1;
  const boxes = [...groups].flatMap(([name, lines], at) => {
    if (name === undefined || !isGrouped) return lines;
    const [opening, closing] = language.group(`cluster${at}`, name);
    return [opening, ...lines.map(indented), closing];
  });
  const arrows = edges.map(({ from, to, kind }) =>
    language.edge(ids.get(from)!, ids.get(to)!, kind === 'lazy' || kind === 'provider' ? kind : undefined),
  );
  return [...language.head, ...[...boxes, ...new Set(arrows)].map(indented), ...language.tail].join('\n');
}

/** Mermaid reads HTML, Markdown, formulas and icons in a label, so each sign that could begin one is an entity. */
const inMermaid = (text: string): string =>
  `"${printable(text).replace(/[^\p{L}\p{M}\p{N} .,/()=@-]|(?<=^\d*)[.)-]/gu, (sign) => `#${sign.codePointAt(0)};`) || ' '}"`;

export function mermaid(wiring: Wiring): string {
  return written(wiring, {
    head: ['flowchart LR'],
    node: (id, node) => `${id}[${inMermaid(labelOf(node))}]${node.status === 'ok' ? '' : `:::${node.status}`}`,
    group: (id, name) => [`subgraph ${id}[${inMermaid(name)}]`, 'end'],
    edge: (from, to, lookup) => `${from} ${lookup ? `-. ${lookup} .->` : '-->'} ${to}`,
    tail: (['cause', 'casualty'] as const)
      .filter((status) => wiring.nodes.some((node) => node.status === status))
      .map((status) => {
        const { fill, line } = COLOURS[status];
        return `  classDef ${status} fill:${fill},stroke:${line},stroke-width:2px,color:#1b2330`;
      }),
  });
}

const inDot = (text: string): string =>
  `"${printable(text).replace(/["\\]/g, '\\$&').replaceAll('\n', '\\n').replaceAll('&', '&amp;')}"`;

export function dot(wiring: Wiring): string {
  const paint = (status: WiringNode['status']): string =>
    `color="${COLOURS[status].line}", fillcolor="${COLOURS[status].fill}"`;
  return written(wiring, {
    head: [
      'digraph wiring {',
      '  graph [rankdir=LR, fontname="Helvetica", style=rounded, color="#dde1e7"];',
      `  node [shape=box, style="rounded,filled", fontname="Helvetica", ${paint('ok')}];`,
      '  edge [fontname="Helvetica", fontsize=10, color="#5d6878"];',
    ],
    node: (id, node) =>
      `${id} [label=${inDot(labelOf(node))}${node.status === 'ok' ? '' : `, ${paint(node.status)}, penwidth=2`}];`,
    group: (id, name) => [`subgraph ${id} { label=${inDot(name)};`, '}'],
    edge: (from, to, lookup) => `${from} -> ${to}${lookup ? ` [style=dashed, label="${lookup}"]` : ''};`,
    tail: ['}'],
  });
}
