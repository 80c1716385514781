// The page of `graph --format html`: the console's view of beans, over data that is in the file itself.
import { BeansView } from '../../../management/src/page/beans-view';
import { h } from '../../../management/src/page/dom';
import { count, Model, sign } from '../../../management/src/page/model';
import type { Wiring } from '../graph/wiring';
import { troubleIn } from './excerpt';
import { Explanation } from './explanation';
import { snapshotOf } from './snapshot';

const wiring = JSON.parse(document.getElementById('wiring')!.textContent) as Wiring & { title: string };
const { title, nodes, problems } = wiring;
const [condition, verdict] = problems.length > 0 ? (['faulty', 'incomplete'] as const) : (['ok', 'complete'] as const);
const model = new Model(snapshotOf(wiring));
const view = new BeansView((open) => new Explanation(open), troubleIn(model));

document.title = `${title} · Microcontainer`;
document.body.append(
  h(
    'header',
    { class: 'top' },
    h('h1', { title }, title),
    h('small', {}, count(nodes.filter(({ kind }) => kind === 'bean').length, 'bean')),
    h('div', { class: 'status' }, h('span', { class: `pill ${condition}` }, sign(condition), verdict)),
  ),
  h('main', {}, view.element),
);
view.update(model);
