import type { EdgeData, NodeData, ProblemData } from '../console/snapshot-data';
import { h, type Child } from './dom';
import { beanLink, type Model } from './model';

const MOST_LINKS = 50;

/** What stands beside the diagram, and the parts that it is made of. */
export abstract class Panel {
  readonly element = h('aside', { class: 'details' });
  protected model!: Model;

  constructor(protected readonly open: (id: string | undefined) => void) {}

  /** `node` is the bean that is chosen. */
  abstract update(model: Model, node: NodeData | undefined): void;

  protected heading({ label }: NodeData): Child {
    return [
      h('button', { class: 'close', 'aria-label': 'Close', click: () => this.open(undefined) }, '×'),
      h('h2', {}, label),
    ];
  }

  protected ends(edges: readonly EdgeData[], end: 'from' | 'to'): [NodeData, string][] {
    return edges.map((edge) => [this.model.nodes.get(edge[end])!, edge.kind]);
  }

  protected ofProblem({ kind, message, beans, blocked }: ProblemData): Child {
    const [headline, ...rest] = message.replace(/^\w+ +/, '').split('\n');
    return h(
      'article',
      { class: `problem ${kind === 'held' ? 'stopped' : 'failed'}` },
      h('p', { class: 'kind' }, kind, blocked > 0 && h('span', {}, `holds back ${blocked.toLocaleString('en')} more`)),
      h('p', { class: 'headline' }, headline),
      h('p', { class: 'advice' }, rest.join('\n').replace(/ {2,}/g, ' ')),
      h(
        'p',
        { class: 'links' },
        beans.slice(0, 8).map((id) => beanLink(this.model.nodes.get(id)!, this.open)),
      ),
    );
  }

  protected section(title: string, rows: readonly (readonly [NodeData, string])[]): Child {
    if (rows.length === 0) return undefined;
    const items = rows
      .slice(0, MOST_LINKS)
      .map(([node, note]) => h('li', {}, beanLink(node, this.open), h('small', {}, note)));
    const more = rows.length > MOST_LINKS && h('li', { class: 'hint' }, `and ${rows.length - MOST_LINKS} more`);
    return h('section', { 'aria-label': title }, h('h3', {}, title), h('ul', {}, items, more));
  }
}
