import type { Condition, Snapshot } from '../console/snapshot-data';
import { ask, hasToken, setToken, takeTokenFromAddress, Unauthorized } from './api';
import { BeansView } from './beans-view';
import { DeploymentsView } from './deployments-view';
import { Details } from './details';
import { h, show, showIfChanged } from './dom';
import { ManagedView } from './managed-view';
import { Model, sign, type View } from './model';
import { TimelineView } from './timeline-view';

const POLL_MS = 500;
const CONDITIONS: Record<string, Condition> = { ready: 'up', failed: 'failed', waiting: 'waiting', offline: 'missing' };

const beans = new BeansView((open) => new Details(open, () => void poll()));
const views = new Map<string, View>([
  ['Beans', beans],
  ['Timeline', new TimelineView(openBean)],
  ['Deployments', new DeploymentsView(openBean)],
  ['Managed', new ManagedView()],
]);
const tabs = h('nav', { class: 'tabs', 'aria-label': 'Views' });
const status = h('div', { class: 'status', role: 'status' });
const main = h('main');

let model: Model | undefined;
let etag = '';
let timer: number | undefined;
/** Only the answer to the latest request counts. */
let polls = 0;

function openBean(id: string): void {
  history.pushState(null, '', '#beans');
  showView();
  beans.open(id, model);
}

function showView(isSame = false): void {
  if (!model) return;
  const hashOf = (name: string): string => `#${name.toLowerCase()}`;
  const [current, view] = [...views].find(([name]) => hashOf(name) === location.hash) ?? ['Beans', beans];
  showIfChanged(tabs, current, () =>
    [...views.keys()].map((name) =>
      h('a', { href: hashOf(name), 'aria-current': name === current, 'data-key': name }, name),
    ),
  );
  const isShown = main.firstChild === view.element;
  if (!isShown) show(main, view.element);
  view.update(model, isSame && isShown);
}

function showStatus(word: string, note = ''): void {
  const condition = CONDITIONS[word] ?? 'stopped';
  document.title = `${word} · Microcontainer`;
  main.classList.toggle('stale', word === 'offline');
  showIfChanged(status, [word, note], () => [
    h('small', {}, note),
    h('span', { class: `pill ${condition}` }, sign(condition), word),
  ]);
}

function askForToken(): void {
  [model, etag] = [undefined, ''];
  const input = h('input', { type: 'password', 'aria-label': 'Token', autocomplete: 'off', required: true });
  const submit = (event: Event): void => {
    event.preventDefault();
    setToken(input.value.trim());
    void poll();
  };
  for (const part of [tabs, status]) showIfChanged(part, null, () => []);
  main.classList.remove('stale');
  show(
    main,
    h(
      'form',
      { class: 'card sign-in', submit },
      h('h2', {}, 'Token'),
      h(
        'p',
        { class: 'hint' },
        'The console needs the token that the management server was given, or that it printed.',
      ),
      hasToken() && h('pre', { class: 'error', role: 'alert' }, 'That token was refused.'),
      input,
      h('button', { class: 'button primary' }, 'Open'),
    ),
  );
  input.focus();
}

async function poll(): Promise<void> {
  clearTimeout(timer);
  const [turn, began] = [++polls, performance.now()];
  try {
    const response = await ask('console/state', undefined, etag ? { 'if-none-match': etag } : {});
    const snapshot = response.status === 304 ? undefined : ((await response.json()) as Snapshot);
    if (turn !== polls) return;
    if (snapshot) [model, etag] = [new Model(snapshot), response.headers.get('etag') ?? ''];
    showStatus(model!.snapshot.status);
    showView(!snapshot);
  } catch (error) {
    if (turn !== polls) return;
    if (error instanceof Unauthorized) return askForToken();
    showStatus('offline', `${(error as Error).message.replace(/\.$/, '')}. Trying again.`);
  }
  // A large kernel is asked less often, and a tab that no one looks at asks nothing.
  const pause = Math.min(10_000, Math.max(POLL_MS, 5 * (performance.now() - began)));
  timer = setTimeout(() => document.hidden || void poll(), pause);
}

document.body.append(h('header', { class: 'top' }, h('h1', {}, 'Microcontainer'), tabs, status), main);
addEventListener('hashchange', () => (takeTokenFromAddress() ? void poll() : showView()));
document.addEventListener('visibilitychange', () => {
  if (!document.hidden && !main.querySelector('.sign-in')) void poll();
});
takeTokenFromAddress();
void poll();
