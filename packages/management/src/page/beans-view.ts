import type { Condition, NodeData } from '../console/snapshot-data';
import { Diagram, MOST_IN_GRAPH } from './diagram';
import { h, showIfChanged } from './dom';
import { count, sign, SIGNS, type Model, type View } from './model';
import type { Panel } from './panel';

const MOST_DRAWN = 2000;
/** How far a bean's surroundings reach, if its own neighbours leave room. */
const MOST_AROUND = 24;

export interface Excerpt {
  readonly ids: ReadonlySet<string>;
  /** Such as `the causes`. */
  readonly title: string;
}

export class BeansView implements View {
  readonly element: HTMLElement;
  private readonly search = h('input', {
    type: 'search',
    placeholder: 'Search beans (press /)',
    'aria-label': 'Search beans',
    input: () => this.narrow(),
    keydown: ({ key }: KeyboardEvent) => key === 'Enter' && this.open(this.bestMatch()),
  });
  private readonly filters = h('div', { class: 'filters' });
  private readonly caption = h('div', { class: 'caption' });
  private readonly diagram = new Diagram((id) => this.select(id));
  private readonly details: Panel;
  private model!: Model;
  private condition: Condition | undefined;
  private selected: string | undefined;
  /** Whether only the surroundings of the selected bean are drawn, where all are too many for a graph. */
  private isFocused = false;
  private isWhole = false;

  /** @param excerpt - What to draw at first, where all are too many for a graph. */
  constructor(
    panelFor: (open: (id: string | undefined) => void) => Panel,
    private readonly excerpt?: Excerpt,
  ) {
    this.details = panelFor((id) => this.open(id));
    const tools = h('div', { class: 'toolbar' }, this.search, this.filters);
    this.element = h(
      'div',
      { class: 'split' },
      h('div', { class: 'stage' }, tools, this.caption, this.diagram.element),
      this.details.element,
    );
    document.addEventListener('keydown', (event) => {
      if (!this.element.isConnected || event.target instanceof HTMLInputElement) return;
      if (event.key === 'Escape') this.select(undefined);
      if (event.key !== '/') return;
      event.preventDefault();
      this.search.select();
    });
  }

  update(model: Model, isSame = false): void {
    if (isSame) return;
    this.model = model;
    const all = model.drawable;
    const chosen = model.nodes.get(this.selected!);
    const isLarge = all.length > MOST_IN_GRAPH;
    const around = chosen && !chosen.quiet && this.isFocused && isLarge ? this.surroundingsOf(chosen.id) : undefined;
    const matches = around ? undefined : this.matches();
    const excerpt = isLarge && !around && !matches ? this.excerpt : undefined;
    const ids = around ?? (matches && this.withContext(matches)) ?? (this.isWhole ? undefined : excerpt?.ids);
    const nodes = ids ? all.filter(({ id }) => ids.has(id)) : all;
    this.details.update(model, chosen);
    this.showFilters(all);
    this.diagram.draw({ model, nodes: nodes.slice(0, MOST_DRAWN), matches, selected: chosen?.id });

    const words = [
      around ? `${chosen!.label} and ${count(around.size - 1, 'bean')} around it.` : '',
      matches ? `${matches.size} of ${count(all.length, 'bean')} match.` : '',
      excerpt && !this.isWhole ? `These are ${excerpt.title}.` : '',
      all.length === 0 ? 'Nothing is deployed.' : '',
      nodes.length > MOST_DRAWN ? `The first ${MOST_DRAWN} are drawn: search for the others.` : '',
      this.diagram.isGrid ? `Point at a bean to see its edges${isLarge ? ', or choose it to see its graph' : ''}.` : '',
    ].filter(Boolean);
    const back = (): HTMLElement => h('button', { class: 'link back', click: () => this.select(undefined) }, '← Back');
    const click = (): void => ((this.isWhole = !this.isWhole), this.narrow());
    showIfChanged(this.caption, [words, !excerpt], () => [
      around && back(),
      h('span', { role: 'status' }, words.join(' ')),
      excerpt &&
        h(
          'button',
          { class: 'link back', 'data-key': 'whole', click },
          this.isWhole ? 'Show the problems' : 'Show all',
        ),
    ]);
  }

  /** Shows a bean, whatever is being searched for. */
  open(id: string | undefined, model = this.model): void {
    this.model = model;
    if (id !== undefined && this.matches()?.has(id) === false) [this.search.value, this.condition] = ['', undefined];
    this.select(id);
  }

  private select(id: string | undefined): void {
    [this.selected, this.isFocused] = [id, id !== undefined];
    this.update(this.model);
  }

  private narrow(): void {
    this.isFocused = false;
    this.update(this.model);
    this.diagram.element.scrollTo(0, 0);
  }

  private matches(): Set<string> | undefined {
    const words = this.search.value.toLowerCase().split(/\s+/).filter(Boolean);
    if (words.length === 0 && !this.condition) return undefined;
    const fits = ({ label, facts, condition }: NodeData): boolean => {
      const names = facts.flatMap(([name, text]) =>
        ['Class', 'Aliases', 'Managed', 'Path'].includes(name) ? text : [],
      );
      const text = [label, ...names].join('\n').toLowerCase();
      return condition === (this.condition ?? condition) && words.every((word) => text.includes(word));
    };
    return new Set(this.model.drawable.filter(fits).map(({ id }) => id));
  }

  private bestMatch(): string | undefined {
    return [...(this.matches() ?? [])].sort((a, b) => a.length - b.length)[0];
  }

  /** A few matches are drawn with their neighbours. */
  private withContext(matches: ReadonlySet<string>): ReadonlySet<string> {
    const wider = new Set([...matches].flatMap((id) => [id, ...this.model.neighboursOf(id)]));
    return wider.size <= MOST_AROUND ? wider : matches;
  }

  /** Its neighbours; then the way to what it waits for; then what it needs in turn, while there is room. */
  private surroundingsOf(id: string): Set<string> {
    const { model } = this;
    const ids = new Set([id, ...model.neighboursOf(id)]);
    for (const isUnmetOnly of [true, false]) {
      const below = new Set([id]);
      for (const each of below) {
        for (const { to, satisfied } of model.needsOf(each)) {
          if ((isUnmetOnly && satisfied) || (ids.size >= (isUnmetOnly ? MOST_AROUND : MOST_AROUND / 2) && !ids.has(to)))
            continue;
          below.add(to);
          ids.add(to);
        }
      }
    }
    return ids;
  }

  private showFilters(nodes: readonly NodeData[]): void {
    const counts = (Object.keys(SIGNS) as Condition[])
      .map((condition) => [condition, nodes.filter((node) => node.condition === condition).length] as const)
      .filter(([condition, n]) => n > 0 || condition === this.condition);
    showIfChanged(this.filters, [counts, this.condition], () =>
      counts.map(([condition, n]) => {
        const isOn = condition === this.condition;
        const click = (): void => ((this.condition = isOn ? undefined : condition), this.narrow());
        const attributes = { class: `pill ${condition}`, 'aria-pressed': String(isOn), 'data-key': condition, click };
        return h('button', attributes, sign(condition), `${n} ${condition}`);
      }),
    );
  }
}
