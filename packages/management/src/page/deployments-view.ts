import type { DeploymentData } from '../console/snapshot-data';
import { h, showIfChanged } from './dom';
import { beanLink, count, sign, type Model, type View } from './model';

const MOST_LINKS = 24;

const urgencyOf = ({ condition, refusal }: DeploymentData): number =>
  condition === 'failed' ? 3 : condition === 'waiting' ? 2 : Number(refusal !== undefined);

export class DeploymentsView implements View {
  readonly element = h('div', { class: 'sheet' });

  constructor(private readonly open: (id: string) => void) {}

  update(model: Model, isSame: boolean): void {
    const { deployments, nodes } = model.snapshot;
    if (isSame) return;
    showIfChanged(this.element, [deployments, nodes], () => [
      h('h2', {}, count(deployments.length, 'deployment')),
      deployments.toSorted((a, b) => urgencyOf(b) - urgencyOf(a)).map((deployment) => this.card(deployment, model)),
    ]);
  }

  private card(
    { name, condition, state, location, beans, problem, refusal }: DeploymentData,
    model: Model,
  ): HTMLElement {
    const nodes = beans.flatMap((id) => model.nodes.get(id) ?? []);
    nodes.sort((a, b) => Number(a.condition === 'up') - Number(b.condition === 'up'));
    return h(
      'article',
      { class: 'card', 'aria-label': name },
      h(
        'header',
        {},
        h('h3', {}, name),
        h('span', { class: `pill ${condition}` }, sign(condition), state),
        h('small', {}, count(beans.length, 'bean')),
      ),
      location && h('p', { class: 'hint' }, location),
      problem && h('pre', { class: 'error' }, problem),
      refusal && [
        h('p', {}, 'A new version was refused, and this one serves on.'),
        h('pre', { class: 'error' }, refusal),
      ],
      h(
        'p',
        { class: 'links' },
        nodes.slice(0, MOST_LINKS).map((node) => beanLink(node, this.open)),
        nodes.length > MOST_LINKS && h('small', {}, `and ${nodes.length - MOST_LINKS} more`),
      ),
    );
  }
}
