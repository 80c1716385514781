import type { Command, EdgeData, NodeData } from '../console/snapshot-data';
import { ask } from './api';
import { h, showIfChanged, type Child } from './dom';
import { count, duration, isLookup, ownTime, sign, type Model } from './model';
import { Panel } from './panel';

const VERBS: Record<Command, string> = { stop: 'Stop', start: 'Start', retry: 'Retry' };
const CONDITIONS = { pending: 'waiting', passing: 'up', failing: 'failed' } as const;

/** Of a running kernel: one bean, or else what is wrong in the kernel. */
export class Details extends Panel {
  private node: NodeData | undefined;
  private progress: 'confirming' | 'sending' | { readonly error: string } | undefined;

  constructor(
    open: (id: string | undefined) => void,
    private readonly refresh: () => void,
  ) {
    super(open);
  }

  update(model: Model, node: NodeData | undefined): void {
    if (node?.id !== this.node?.id) [this.progress, this.element.scrollTop] = [undefined, 0];
    [this.model, this.node] = [model, node];
    const { nodes, edges, problems, status, changes } = model.snapshot;
    showIfChanged(this.element, [node?.id, this.progress, nodes, edges, problems, status, changes], () =>
      node ? this.ofBean(node) : this.ofKernel(),
    );
  }

  private ofKernel(): Child {
    const { problems, problemCount, nodes, deployments } = this.model.snapshot;
    const busy = nodes.filter(({ condition }) => condition === 'working');
    const stopped = nodes.filter(({ condition }) => condition === 'stopped');
    const troubled = deployments.filter(({ problem, refusal }) => problem ?? refusal);
    return [
      h('h2', {}, problemCount > 0 ? count(problemCount, 'problem') : 'No problems'),
      problems.map((problem) => this.ofProblem(problem)),
      problemCount > problems.length && h('p', { class: 'hint' }, `The first ${problems.length} are shown.`),
      troubled.length > 0 &&
        h('p', {}, h('a', { href: '#deployments' }, `See the reports on ${count(troubled.length, 'deployment')}.`)),
      this.section(
        'Restarting',
        nodes.flatMap((node) => (node.restart ? [[node, node.restart] as const] : [])),
      ),
      this.checks(nodes),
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
      this.changes(),
    ];
  }

  private ofBean(node: NodeData): Child {
    const { model, progress } = this;
    const isWaitedFor = (edge: EdgeData): boolean => node.condition === 'waiting' && !edge.satisfied;
    const needs = model.needsOf(node.id);
    const bar = model.snapshot.rounds.flatMap(({ bars }) => bars).findLast(({ id }) => id === node.id);
    const took = node.condition === 'up' && bar && ownTime(bar);
    const facts = [
      ['State', node.state],
      ...node.facts,
      ...(typeof took === 'number' ? [['Started in', duration(took)]] : []),
    ];
    return [
      this.heading(node),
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
      this.checks([node]),
      this.section('Waits for', this.ends(needs.filter(isWaitedFor), 'to')),
      node.problems.length > 0 && [
        h('h3', {}, 'Why'),
        node.problems.map((at) => this.ofProblem(model.snapshot.problems[at])),
      ],
      this.section(
        'Needs',
        this.ends(
          needs.filter((edge) => !isWaitedFor(edge)),
          'to',
        ),
      ),
      this.section('Needed by', this.ends(model.usersOf(node.id), 'from')),
      this.changes(node),
    ];
  }

  /** A bean that is gone is listed too, so these are no links. */
  private changes(of?: NodeData): Child {
    const changes = this.model.snapshot.changes?.filter(({ label }) => !of || label === of.label) ?? [];
    const rows = changes.map(({ at, label, what }) =>
      h('li', {}, h('span', {}, `${label} ${what}`), h('small', {}, new Date(at).toLocaleTimeString())),
    );
    const attributes = { class: 'changes', 'aria-label': 'Recent changes' };
    return rows.length > 0 && h('section', attributes, h('h3', {}, 'Recent changes'), h('ul', {}, rows));
  }

  private checks(nodes: readonly NodeData[]): Child {
    const rows = nodes.flatMap((node) => (node.checks ?? []).map((check) => ({ node, ...check })));
    rows.sort((a, b) => Number(a.status === 'passing') - Number(b.status === 'passing'));
    return this.section(
      'Health checks',
      rows.map(({ node, name, critical, status, error }) => [
        { ...node, condition: CONDITIONS[status] },
        `${name}${critical ? '' : ' (not critical)'} is ${status}${error ? `: ${error}` : ''}`,
      ]),
    );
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
