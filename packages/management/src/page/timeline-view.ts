import type { BarData, RoundData } from '../console/snapshot-data';
import { h, showIfChanged, type Child } from './dom';
import { beanLink, count, duration, ownTime, type Model, type View } from './model';

const MOST_ROWS = 1000;
/** Among more, the critical path would be lost, so it is shown alone at first. */
const MOST_AT_FIRST = 40;
const ORDERS = ['In order', 'Slowest first', 'Critical path'] as const;
const KINDS: Record<string, string> = { Error: 'failed', Running: 'working' };

/** When each bean's actions ran. */
export class TimelineView implements View {
  readonly element = h('div', { class: 'sheet timeline' });
  private model!: Model;
  /** When the chosen round began. */
  private chosen: number | undefined;
  private order: (typeof ORDERS)[number] | undefined;

  constructor(private readonly open: (id: string) => void) {}

  update(model: Model, isSame = false): void {
    if (isSame) return;
    this.model = model;
    const { rounds, unrecorded, nodes } = model.snapshot;
    const round = rounds.find(({ began }) => began === this.chosen) ?? rounds.at(0);
    showIfChanged(this.element, [rounds, unrecorded, nodes, this.chosen, this.order], () => [
      unrecorded > 0 &&
        h(
          'p',
          { class: 'hint' },
          `${count(unrecorded, 'bean')} started before recording began. To see all, give the kernel the plugin recordTimeline.`,
        ),
      round ? this.ofRound(round) : h('p', { class: 'hint' }, 'No bean has started since recording began.'),
    ]);
  }

  private ofRound(round: RoundData): Child {
    const { rounds, unrecorded } = this.model.snapshot;
    const path = round.bars.filter(({ critical }) => critical);
    const current = this.order ?? (round.bars.length > MOST_AT_FIRST ? 'Critical path' : 'In order');
    const ordered = {
      'In order': round.bars,
      'Slowest first': round.bars.toSorted((a, b) => ownTime(b) - ownTime(a)),
      'Critical path': path,
    }[current];
    const choice = (text: string, isOn: boolean, choose: () => unknown): HTMLElement =>
      h(
        'button',
        {
          class: 'pill',
          'aria-pressed': String(isOn),
          'data-key': text,
          click: () => (choose(), this.update(this.model)),
        },
        text,
      );
    const nameOf = ({ began }: RoundData, at: number): string =>
      at === 0 && unrecorded === 0 ? 'Start-up' : new Date(began).toLocaleTimeString();
    const [slowest] = path.toSorted((a, b) => ownTime(b) - ownTime(a));
    return [
      h('h2', {}, `${count(round.bars.length, 'bean')} in ${duration(round.ms)}`),
      h(
        'p',
        { class: 'hint' },
        h('span', { class: 'swatch' }),
        `The critical path is the chain of dependencies that ended last. It has ${count(path.length, 'bean')}, and ` +
          `${this.model.nodes.get(slowest.id)!.label} takes longest: ${duration(ownTime(slowest))}.`,
      ),
      h(
        'div',
        { class: 'choices' },
        h(
          'div',
          { class: 'filters' },
          ORDERS.map((order) => choice(order, order === current, () => (this.order = order))),
        ),
        rounds.length > 1 &&
          h(
            'div',
            { class: 'filters' },
            rounds.map((each, at) => choice(nameOf(each, at), each === round, () => (this.chosen = each.began))),
          ),
      ),
      h(
        'div',
        { class: 'row axis' },
        h('span'),
        h(
          'div',
          { class: 'track' },
          ticksOf(round).map((ms) =>
            placed(h('span', { class: ms > 0.8 * round.ms && 'near-end' }, duration(ms)), round, ms),
          ),
        ),
        h('span', {}, 'Own time'),
      ),
      ordered.slice(0, MOST_ROWS).map((bar) => this.ofBar(bar, round)),
      ordered.length > MOST_ROWS && h('p', { class: 'hint' }, `The first ${MOST_ROWS} are shown.`),
    ];
  }

  private ofBar(bar: BarData, round: RoundData): HTMLElement {
    const { id, steps, critical } = bar;
    const pieces = steps.map(({ state, start, end }) => {
      const title = `${state}: ${duration(end - start)}, from ${duration(start)}`;
      return placed(h('i', { class: `step ${KINDS[state] ?? ''}`, title }), round, start, end);
    });
    return h(
      'div',
      { class: critical ? 'row critical' : 'row' },
      beanLink(this.model.nodes.get(id)!, this.open),
      h(
        'div',
        { class: 'track' },
        placed(h('i', { class: 'wait', title: 'Waiting for other beans' }), round, steps[0].start, steps.at(-1)!.end),
        pieces,
      ),
      h('span', {}, duration(ownTime(bar))),
    );
  }
}

function placed(element: HTMLElement, { ms }: RoundData, start: number, end?: number): HTMLElement {
  const share = (part: number): string => `${(100 * part) / (ms || 1)}%`;
  element.style.left = share(start);
  if (end !== undefined) element.style.width = share(end - start);
  return element;
}

function ticksOf({ ms }: RoundData): number[] {
  const power = 10 ** Math.floor(Math.log10(Math.max(ms, 1) / 8));
  const step = [1, 2, 5, 10].map((factor) => factor * power).find((size) => ms / size <= 8)!;
  return Array.from({ length: Math.max(1, Math.ceil((ms * 0.95) / step)) }, (_, at) => at * step);
}
