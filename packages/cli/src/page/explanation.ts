import type { Condition, NodeData } from '../../../management/src/console/snapshot-data';
import { h, showIfChanged, type Child } from '../../../management/src/page/dom';
import { count, sign, type Model } from '../../../management/src/page/model';
import { Panel } from '../../../management/src/page/panel';

const MOST_PROBLEMS = 100;
const LEGEND: readonly (readonly [Condition, string])[] = [
  ['faulty', 'The cause of a problem.'],
  ['missing', 'A cause too: nothing provides it.'],
  ['blocked', 'A casualty, held back by a cause.'],
  ['ok', 'Nothing holds it back.'],
];

/** One bean, or else the problems and how to read the diagram. */
export class Explanation extends Panel {
  update(model: Model, node: NodeData | undefined): void {
    this.model = model;
    showIfChanged(this.element, [node?.id], () => {
      this.element.scrollTop = 0;
      return node ? this.ofBean(node) : this.ofAll();
    });
  }

  private ofAll(): Child {
    const { problems, nodes } = this.model.snapshot;
    const legend = LEGEND.filter(([condition]) => nodes.some((node) => node.condition === condition));
    return [
      h('h2', {}, problems.length > 0 ? count(problems.length, 'problem') : 'No problems'),
      problems.slice(0, MOST_PROBLEMS).map((problem) => this.ofProblem(problem)),
      problems.length > MOST_PROBLEMS && h('p', { class: 'hint' }, `The first ${MOST_PROBLEMS} are shown.`),
      h(
        'p',
        { class: 'hint' },
        'An arrow leads from a bean to what it needs. Choose a bean to see what it needs and what needs it.',
      ),
      problems.length > 0 && [
        h('h3', {}, 'Colours'),
        h(
          'ul',
          { class: 'legend' },
          legend.map(([condition, meaning]) =>
            h('li', {}, h('span', { class: 'link' }, sign(condition), condition), h('small', {}, meaning)),
          ),
        ),
      ],
    ];
  }

  private ofBean(node: NodeData): Child {
    const { model } = this;
    const { id, condition, facts, problems } = node;
    return [
      this.heading(node),
      h('span', { class: `pill ${condition}` }, sign(condition), condition),
      h(
        'dl',
        {},
        facts.map(([name, text]) => [h('dt', {}, name), h('dd', {}, text)]),
      ),
      problems.length > 0 && [h('h3', {}, 'Why'), problems.map((at) => this.ofProblem(model.snapshot.problems[at]))],
      this.section('Needs', this.ends(model.needsOf(id), 'to')),
      this.section('Needed by', this.ends(model.usersOf(id), 'from')),
    ];
  }
}
