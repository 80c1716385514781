import type { Command, EdgeData, NodeData, ProblemData } from '../console/snapshot-data';
import { ask } from './api';
import { h, showIfChanged, type Child } from './dom';
import { beanLink, count, duration, isLookup, sign, type Model } from './model';

const MOST_LINKS = 50;
const VERBS: Record<Command, string> = { stop: 'Stop', start: 'Start', retry: 'Retry' };

/** The panel beside the diagram: one bean, or else what is wrong in the kernel. */
export class Details {
  readonly element = h('aside', { class: 'details' });
  private model!: Model;
  private node: NodeData | undefined;
  private progress: 'confirming' | 'sending' | { readonly error: string } | undefined;

  constructor(
    private readonly open: (id: string | undefined) => void,
    private readonly refresh: () => void,
  ) {}

  update(model: Model, node: NodeData | undefined): void {
    if (node?.id !== this.node?.id) [this.progress, this.element.scrollTop] = [undefined, 0];
    [this.model, this.node] = [model, node];
    const { nodes, edges, problems, status } = model.snapshot;
    showIfChanged(this.element, [node?.id, this.progress, nodes, edges, problems, status], () =>
      node ? this.ofBean(node) : this.ofKernel(),
    );
  }

  private ofKernel(): Child {
    const { problems, problemCount, nodes, deployments } = this.model.snapshot;
    const busy = nodes.filter(({ condition }) => condition === 'working');
    const stopped = nodes.filter(({ condition }) => condition === 'stopped');
    const troubled = deployments.filter(({ problem, refusal }) => problem ?? refusal);
    return [
      h('h2', {}, problemCount > 0 ? count(problemCount, 'problem') : 'No bean is held back'),
      problems.map((problem) => this.ofProblem(problem)),
      problemCount > problems.length && h('p', { class: 'hint' }, `The first ${problems.length} are shown.`),
      troubled.length > 0 &&
        h('p', {}, h('a', { href: '#deployments' }, `See the reports on ${count(troubled.length, 'deployment')}.`)),
      this.section(
        'Working',
        busy.map((node) => [node, node.activity ?? '']),
      ),
      this.section(
        'Stopped',
        stopped.map((node) => [node, node.state]),
      ),
      h(
        'p',
        { class: 'hint' },
        'Choose a bean to see what it needs and why it waits, and to stop, start or retry it. An arrow leads from a bean to what it needs.',
      ),
    ];
  }

  private ofProblem({ kind, message, beans, blocked }: ProblemData): Child {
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

  private ofBean(node: NodeData): Child {
    const { model, progress } = this;
    const ends = (edges: readonly EdgeData[], end: 'from' | 'to'): [NodeData, string][] =>
      edges.map((edge) => [model.nodes.get(edge[end])!, edge.kind]);
    const isWaitedFor = (edge: EdgeData): boolean => node.condition === 'waiting' && !edge.satisfied;
    const needs = model.needsOf(node.id);
    const bar = model.snapshot.rounds.flatMap(({ bars }) => bars).findLast(({ id }) => id === node.id);
    const took = node.condition === 'up' && bar?.steps.reduce((ms, { start, end }) => ms + end - start, 0);
    const facts = [
      ['State', node.state],
      ...node.facts,
      ...(typeof took === 'number' ? [['Started in', duration(took)]] : []),
    ];
    return [
      h('button', { class: 'close', 'aria-label': 'Close', click: () => this.open(undefined) }, '×'),
      h('h2', {}, node.label),
      h(
        'div',
        { class: 'commands' },
        h('span', { class: `pill ${node.condition}` }, sign(node.condition), node.condition),
        this.commands(node),
      ),
      typeof progress === 'object' && h('pre', { class: 'error', role: 'alert' }, progress.error),
      node.activity && h('p', {}, `It is in its ${node.activity}.`),
      node.condition === 'missing' && h('p', {}, 'Nothing provides this key.'),
      h(
        'dl',
        {},
        facts.map(([name, text]) => [h('dt', {}, name), h('dd', {}, text)]),
      ),
      this.section('Waits for', ends(needs.filter(isWaitedFor), 'to')),
      node.problems.length > 0 && [
        h('h3', {}, 'Why'),
        node.problems.map((at) => this.ofProblem(model.snapshot.problems[at])),
      ],
      this.section(
        'Needs',
        ends(
          needs.filter((edge) => !isWaitedFor(edge)),
          'to',
        ),
      ),
      this.section('Needed by', ends(model.usersOf(node.id), 'from')),
    ];
  }

  private section(title: string, rows: readonly (readonly [NodeData, string])[]): Child {
    if (rows.length === 0) return undefined;
    const items = rows
      .slice(0, MOST_LINKS)
      .map(([node, note]) => h('li', {}, beanLink(node, this.open), h('small', {}, note)));
    const more = rows.length > MOST_LINKS && h('li', { class: 'hint' }, `and ${rows.length - MOST_LINKS} more`);
    return h('section', { 'aria-label': title }, h('h3', {}, title), h('ul', {}, items, more));
  }

  private commands(node: NodeData): Child {
    const button = (text: string, click: () => unknown, kind = ''): HTMLElement =>
      h(
        'button',
        { class: `button ${kind}`, 'data-key': kind && 'command', disabled: this.progress === 'sending', click },
        text,
      );
    return node.commands.map((command) => {
      const send = (): Promise<void> => this.send(node, command);
      if (command !== 'stop') return button(VERBS[command], send, 'primary');
      if (this.progress !== 'confirming') return button(VERBS.stop, () => this.setProgress('confirming'), 'plain');
      const others = this.dependentsOf(node);
      return [
        button(others > 0 ? `Stop it and ${count(others, 'dependent')}` : 'Stop it', send, 'danger'),
        button('Cancel', () => this.setProgress(undefined)),
      ];
    });
  }

  private dependentsOf({ id }: NodeData): number {
    const reached = new Set([id]);
    for (const each of reached) {
      for (const edge of this.model.usersOf(each)) {
        const isHeld = !isLookup(edge) && edge.kind !== 'callback';
        if (isHeld && this.model.nodes.get(edge.from)!.condition === 'up') reached.add(edge.from);
      }
    }
    return reached.size - 1;
  }

  private async send({ id, label }: NodeData, command: Command): Promise<void> {
    this.setProgress('sending');
    const outcome = await ask('console/command', { bean: label, command }).then(
      () => undefined,
      (error: Error) => ({ error: error.message }),
    );
    if (this.node?.id === id) this.setProgress(outcome);
    this.refresh();
  }

  private setProgress(progress: Details['progress']): void {
    this.progress = progress;
    this.update(this.model, this.node);
  }
}
