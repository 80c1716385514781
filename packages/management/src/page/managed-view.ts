// A Jolokia client like any other, so it can reach nothing that is not listed.
import { parseExactly } from '../exact-json';
import { ask } from './api';
import { h, show, showIfChanged, type Child } from './dom';
import { count, type Model, type View } from './model';

interface Info {
  readonly class: string;
  readonly desc: string;
  readonly attr: Record<string, { readonly type: string; readonly rw: boolean }>;
  readonly op: Record<string, { readonly args: readonly { readonly type: string }[] }>;
}

async function jolokia<T>(request: object): Promise<T> {
  const { status, value, error } = (await (await ask('jolokia', request)).json()) as {
    status: number;
    value: T;
    error: string;
  };
  if (status !== 200) throw new Error(error.replace(/^javax?\.\S+ : /, ''));
  return value;
}

const textOf = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value, undefined, 2));

const SCALARS = ['double', 'long', 'boolean'];

/** The server converts text to a type that it knows. For any other, it is JSON if that changes nothing that was typed. */
function valueOf(text: string, type: string): unknown {
  if (type === 'java.lang.String') return text;
  if (SCALARS.includes(type)) return text.trim();
  let value: unknown;
  try {
    value = parseExactly(text);
  } catch {
    return text;
  }
  return typeof value === 'number' && String(value) !== text.trim() ? text : value;
}

export class ManagedView implements View {
  private readonly search = h('input', {
    type: 'search',
    placeholder: 'Search names',
    'aria-label': 'Search names',
    input: () => this.showNames(),
  });
  private readonly list = h('nav', { 'aria-label': 'Managed beans' });
  private readonly sheet = h('div', { class: 'sheet' });
  readonly element = h(
    'div',
    { class: 'split managed' },
    h('div', { class: 'names' }, this.search, this.list),
    this.sheet,
  );
  private names: readonly string[] = [];
  private chosen: string | undefined;
  /** The bean that the sheet is of, with the cell of each attribute. */
  private shown: { readonly name: string; readonly cells: Map<string, HTMLElement> } | undefined;
  private isReading = false;

  update({ snapshot }: Model): void {
    this.names = snapshot.managed;
    this.choose(this.chosen ?? this.names.at(0));
  }

  private choose(name: string | undefined): void {
    this.chosen = name;
    this.showNames();
    if (name !== undefined && this.names.includes(name)) return void this.read(name);
    this.shown = undefined;
    const why = name ? `${name} is not Installed now.` : 'No bean is managed. Put @Managed on a bean to show it here.';
    show(this.sheet, h('p', { class: 'hint' }, why));
  }

  private showNames(): void {
    const names = this.names.filter((name) => name.toLowerCase().includes(this.search.value.toLowerCase()));
    showIfChanged(this.list, [names, this.chosen], () => [
      h('small', {}, count(names.length, 'managed bean')),
      names.map((name) =>
        h('button', { 'aria-current': name === this.chosen, 'data-key': name, click: () => this.choose(name) }, name),
      ),
    ]);
  }

  private async read(mbean: string): Promise<void> {
    if (this.isReading && this.shown?.name === mbean) return;
    this.isReading = true;
    try {
      if (this.shown?.name !== mbean) {
        const info = await jolokia<Info>({ type: 'list', path: mbean.replace(/[!/]/g, '!$&').replace(':', '/') });
        if (mbean !== this.chosen) return;
        this.shown = { name: mbean, cells: new Map(Object.keys(info.attr).map((name) => [name, h('pre')])) };
        show(this.sheet, this.ofBean(mbean, info));
      }
      const { cells } = this.shown;
      const values = await jolokia<Record<string, unknown>>({ type: 'read', mbean, config: { ignoreErrors: true } });
      for (const [name, cell] of cells) showIfChanged(cell, [values[name]], () => textOf(values[name]));
    } catch (error) {
      // A sheet that is showing keeps what was typed in it, and the next poll says if the bean or the server has gone.
      if (mbean === this.chosen && this.shown?.name !== mbean) {
        this.shown = undefined;
        show(this.sheet, h('pre', { class: 'error', role: 'alert' }, (error as Error).message));
      }
    } finally {
      this.isReading = false;
    }
  }

  private ofBean(mbean: string, { attr, op, desc, class: type }: Info): Child {
    const attributes = Object.entries(attr).map(([attribute, { rw, type }]) => {
      const write = async ([value]: unknown[]): Promise<string> =>
        `It was ${textOf(await jolokia({ type: 'write', mbean, attribute, value }))}.`;
      const editor = rw ? this.form([{ type, label: `New ${attribute}` }], 'Set', write) : h('small', {}, 'read-only');
      return h('tr', {}, h('th', {}, attribute), h('td', {}, this.shown!.cells.get(attribute)), h('td', {}, editor));
    });
    const operations = Object.entries(op).map(([operation, { args }]) => {
      const exec = async (values: unknown[]): Promise<string> => {
        const result = await jolokia({ type: 'exec', mbean, operation, arguments: values });
        return result === null ? 'Done.' : textOf(result);
      };
      const fields = args.map(({ type }, at) => ({ type, label: `Argument ${at + 1}` }));
      return h('tr', {}, h('th', {}, `${operation}()`), h('td', { colspan: 2 }, this.form(fields, 'Run', exec)));
    });
    return [
      h('h2', {}, mbean),
      h('p', { class: 'hint' }, [type, desc].filter(Boolean).join(' · ')),
      attributes.length > 0 && [h('h3', {}, 'Attributes'), h('table', {}, attributes)],
      operations.length > 0 && [h('h3', {}, 'Operations'), h('table', {}, operations)],
    ];
  }

  private form(
    fields: readonly { type: string; label: string }[],
    verb: string,
    send: (values: unknown[]) => Promise<string>,
  ): HTMLElement {
    const inputs = fields.map(({ label }) => h('input', { placeholder: label, 'aria-label': label }));
    const button = h('button', { class: 'button' }, verb);
    const outcome = h('pre', { role: 'status' });
    const sendAsTyped = async (): Promise<string> =>
      send(inputs.map(({ value }, at) => valueOf(value, fields[at].type)));
    const submit = async (event: Event): Promise<void> => {
      event.preventDefault();
      button.disabled = true;
      [outcome.className, outcome.textContent] = await sendAsTyped().then(
        (text) => ['', text],
        (error: Error) => ['error', error.message],
      );
      button.disabled = false;
      this.choose(this.chosen);
    };
    return h('form', { submit }, inputs, button, outcome);
  }
}
