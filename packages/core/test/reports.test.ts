import { bean, check, factory, Kernel, ref, self, setting, token, value } from '@microcontainer/core';
import { bench, rejection } from './support/probes';

const { probe } = bench();
const needing = (name, ...inject) => probe(name, { inject });
const Store = token('Store');
const store = (name, options = {}) => probe(name, { provides: [Store], ...options });

test('two missing keys, an ambiguous one and a cycle are one report, and nothing is built', async () => {
  const { kernel, probe: built, log } = bench();
  const beans = [
    built('PaymentGateway'),
    built('Checkout', { inject: ['PaymentGateway', 'PaymentGatway'], properties: { mail: ref('Mailer') } }),
    built('OrderRoutes', { inject: ['Checkout'] }),
    built('HttpServer', { inject: ['OrderRoutes', Store] }),
    built('Cart', { inject: ['Pricing'] }),
    built('Pricing', { inject: ['Cart'] }),
    ['Memory', 'Disk'].map((name) => built(name, { provides: [Store] })),
  ];
  const { report, message } = await rejection(kernel.deploy(beans, { name: 'app' }));
  expect(JSON.parse(JSON.stringify(report.problems))).toMatchObject([
    { kind: 'missing', beans: ['Checkout'], blocked: ['OrderRoutes', 'HttpServer'] },
    { kind: 'missing', beans: ['Checkout'] },
    { kind: 'ambiguous', beans: ['HttpServer'], blocked: [] },
    { kind: 'cycle', beans: ['Cart', 'Pricing'] },
  ]);
  expect(message).toMatchSnapshot();
  expect(String(check(beans, { name: 'app' }))).toBe(String(report));
  expect([log, kernel.contexts()]).toEqual([[], []]);
});

test.each([2, 100])(
  'a fault at the end of a chain of %i, listed dependents first, is found in time',
  async (length) => {
    const { kernel, probe: built, log } = bench();
    const chain = (...last) => [
      built('Bystander'),
      Array.from({ length }, (_, at) => built(`B${at}`, { inject: at + 1 < length ? [`B${at + 1}`] : last })),
    ];
    await expect(kernel.deploy(chain('absent'))).rejects.toThrow('MC_MISSING');
    await expect(kernel.deploy(chain('B0'))).rejects.toThrow('MC_CYCLE');
    await expect(kernel.deploy([chain('M'), built('M', { mode: 'manual' })])).rejects.toThrow('MC_HELD');
    expect(log).toEqual([]);
    await kernel.deploy(chain('Bystander'));
    expect(kernel.state('B0')).toBe('Installed');
  },
);

test.each([
  ['missing', [needing('A', Store), needing('B', Store)]],
  ['missing supply', [probe('A', { demands: ['tx', /^db/] })]],
  ['missing for now', [needing('A', Kernel, 'late')]],
  ['missing setting', [needing('A', setting('mc.test.url'))]],
  ['missing candidate', [needing('A', Store), store('Hidden', { autowireCandidate: false })]],
  ['ambiguous', [needing('A', Store), store('X', { primary: true }), store('Y', { primary: true }), store('Z')]],
  ['cycle', [needing('A', 'B'), probe('B', { properties: { c: ref('C') } }), needing('C', 'A'), needing('D', 'C')]],
  ['cycle of demands', [probe('A', { demands: ['B'] }), probe('B', { depends: ['A'] })]],
  ['cardinality', [probe('A', { callbacks: [{ key: Store, property: 'all', cardinality: '2..3' }] }), store('X')]],
  ['captive', [needing('A', 'P'), probe('P', { scope: 'prototype', inject: ['R'] }), probe('R', { scope: 'request' })]],
  ['held', [needing('A', 'M', 'D'), probe('M', { mode: 'manual' }), probe('D', { mode: 'disabled' })]],
  ['invalid', [needing('A', undefined, 5, self(), ref('B', { whenRequired: 'Start' })), probe('B')]],
  ['invalid names', [probe('A'), value('A', 1)]],
])('the wording of: %s', (title, beans) => {
  const report = check(beans);
  expect(new Set(report.problems.map(({ kind }) => kind))).toEqual(new Set([title.split(' ')[0]]));
  expect(String(report)).toMatchSnapshot();
});

test('the wording of: failed', async () => {
  const start = () => Promise.reject(new RangeError('port 80 is in use'));
  const error = await rejection(new Kernel().deploy([probe('Server', { on: { start } }), needing('Routes', 'Server')]));
  expect(error.message).toMatchSnapshot();
});

test('a sound wiring is complete, and what idle beans lack is no problem', () => {
  const report = check([needing('A', 'B'), probe('B'), probe('C', { mode: 'on-demand', inject: ['absent'] })]);
  expect([report.complete, report.problems, String(report)]).toEqual([true, [], 'The deployment is complete.']);
});

test('two classes with one name are two beans, told apart in messages', async () => {
  const Client = () => class Client {};
  const [first, second] = [Client(), Client()];
  const kernel = new Kernel();
  await kernel.install([first, second].map((type) => bean(type, { inject: ['absent'] })));
  expect(kernel.report().problems[0].beans).toEqual(['Client', 'Client#2']);
  await kernel.install(value('absent', 1));
  expect(kernel.get(second)).toBeInstanceOf(second);
});

test('long lists are cut in the text and whole in the data', () => {
  const chain = Array.from({ length: 100 }, (_, n) => needing(`B${n}`, n ? `B${n - 1}` : 'absent', `own ${n}`));
  const report = check(chain);
  expect([report.problems.length, report.problems[0].blocked.length]).toEqual([101, 99]);
  expect(String(report)).toMatch(/B7 → … \(92 more\).*… and 81 more in `report.problems`/s);
});

test('the graph is plain JSON, with an edge for each dependency', async () => {
  const kernel = new Kernel();
  await kernel.install([
    probe('A', { inject: ['B', Kernel], properties: { c: ref('C') }, depends: ['B'] }),
    probe('B'),
  ]);
  expect(JSON.parse(JSON.stringify(kernel.graph()))).toEqual({
    nodes: [
      { id: 'A', label: 'A', state: 'Instantiated' },
      { id: 'B', label: 'B', state: 'Installed' },
      { id: 'Kernel', label: 'Kernel', state: 'Installed' },
      { id: 'C', label: 'C', state: 'Missing' },
    ],
    edges: [
      { from: 'A', to: 'B', kind: 'constructor', satisfied: true },
      { from: 'A', to: 'Kernel', kind: 'constructor', satisfied: true },
      { from: 'A', to: 'C', kind: 'property', satisfied: false },
      { from: 'A', to: 'B', kind: 'depends', satisfied: true },
    ],
  });
});

test('a transition event has the bean, both states and the time that the step took', async () => {
  const kernel = new Kernel();
  const events = [];
  let now = 1000;
  const clock = jest.spyOn(performance, 'now').mockImplementation(() => now);
  kernel.on('transition', (event) => events.push(event));
  await kernel.deploy(factory('A', [], async () => (now += 25)));
  clock.mockRestore();
  expect(events[2]).toEqual({ bean: kernel.context('A'), from: 'Described', to: 'Instantiated', ms: 25 });
});

test('a chain of 100,000 beans deploys, reports and shuts down', async () => {
  const length = 100_000;
  const chain = Array.from({ length }, (_, n) => factory(`b${n}`, [`b${n + 1}`], (below) => below + 1));
  const kernel = new Kernel();
  await kernel.install(chain);
  expect(kernel.report().problems[0].blocked).toHaveLength(length - 1);
  await kernel.deploy(value(`b${length}`, 0));
  expect(kernel.get('b0')).toBe(length);
  await kernel.shutdown();
  expect(check([chain, factory(`b${length}`, ['b0'], () => 0)]).problems[0].beans).toHaveLength(length + 1);
});
