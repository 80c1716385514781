import { execFileSync } from 'node:child_process';
import { annotation, Bean, bean, factory, setting, Start, Stop, token, value } from '@microcontainer/core';
import { Managed, traceCalls, traceStartup } from '@microcontainer/management';
import { SpanStatusCode, trace } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';
import { Counter, Registry } from 'prom-client';
import { gate, newKernel, served } from './support/rig';

const exporter = new InMemorySpanExporter();
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
beforeAll(() => provider.register());
beforeEach(() => exporter.reset());
afterAll(() => provider.shutdown());

const spanNamed = (name) => exporter.getFinishedSpans().find((span) => span.name === name);
const ms = ([seconds, nanos]) => seconds * 1000 + nanos / 1e6;
/** Each span as `parent > name`, with a mark where it failed. */
function tree() {
  const spans = exporter.getFinishedSpans();
  return spans.map(({ name, parentSpanContext, status }) => {
    const parent = spans.find((other) => other.spanContext().spanId === parentSpanContext?.spanId);
    return `${parent ? `${parent.name} > ` : ''}${name}${status.code === SpanStatusCode.ERROR ? ' !' : ''}`;
  });
}

test('metrics tell of states, problems, start times and numeric attributes, beside those of the user', async () => {
  @Managed({ name: 'shop:type=Cache', attributes: ['hits', 'label', 'broken'] })
  class Cache {
    hits = 7;
    label = 'text';
    get broken() {
      throw new Error('unset');
    }
  }
  const registry = new Registry();
  new Counter({ name: 'orders_total', help: 'Orders.', registers: [registry] }).inc(2);
  const beans = [
    Cache,
    value('a "b"\n\\', 1),
    factory('web', ['db'], () => 1),
    factory('bad', [], () => JSON.parse('')),
  ];
  const { ask, kernel } = await served(beans, {}, { registry });
  const { text, headers } = await ask('/metrics');
  expect(headers['content-type']).toBe('text/plain; version=0.0.4; charset=utf-8');
  expect(text.split('\n').filter((line) => /^[^#].* (?!0$)\S+$/.test(line))).toEqual([
    'microcontainer_bean_failures_total 1',
    'microcontainer_problems{kind="missing"} 1',
    'microcontainer_problems{kind="failed"} 1',
    'microcontainer_beans{state="Described"} 1',
    'microcontainer_beans{state="Installed"} 2',
    'microcontainer_beans{state="Error"} 1',
    expect.stringMatching(/^microcontainer_bean_start_seconds{bean="Cache"} [\d.e-]+$/),
    expect.stringContaining('microcontainer_bean_start_seconds{bean="a \\"b\\"\\n\\\\"} '),
    'microcontainer_managed_attribute{name="shop:type=Cache",attribute="hits"} 7',
    'orders_total 2',
  ]);
  for (const name of ['web', 'bad', Cache]) await kernel.uninstall(name);
  const later = (await ask('/metrics')).text;
  expect(later).toContain('microcontainer_ready 1');
  expect(later).not.toContain('Cache');
});

test('a deployment is a span, with one under it for each bean from its first action to Installed', async () => {
  const connecting = gate();
  @Bean()
  class Database {
    @Start() connect() {
      return connecting.pass();
    }
  }
  const kernel = newKernel({ plugins: [traceStartup] });
  const deploying = trace.getTracer('test').startActiveSpan('main', (span) => {
    return kernel.deploy([factory('web', [Database], () => 1), Database], { name: 'shop' }).then(() => span.end());
  });
  await connecting.reached;
  const meanwhile = trace.getTracer('test').startSpan('meanwhile', { startTime: performance.now() });
  meanwhile.end(performance.now());
  connecting.open();
  await deploying;
  await kernel.child().deploy(value('tenant', 1), { name: 'child' });
  expect(tree()).toEqual([
    'meanwhile',
    'deploy shop > start Database',
    'deploy shop > start web',
    'main > deploy shop',
    'main',
    'deploy child > start tenant',
    'deploy child',
  ]);
  const { startTime, endTime, events } = spanNamed('start Database');
  expect(events.map(({ name }) => name).slice(-5)).toEqual([
    'Instantiated',
    'Configured',
    'Create',
    'Start',
    'Installed',
  ]);
  // The SDK sets each span's clock by the whole millisecond.
  expect(ms(startTime)).toBeLessThan(ms(spanNamed('meanwhile').startTime) + 2);
  expect(ms(endTime)).toBeGreaterThan(ms(spanNamed('meanwhile').endTime) - 2);
});

test('a failed deployment ends its spans with the error, less the value of a setting', async () => {
  const kernel = newKernel({ plugins: [traceStartup], settings: { url: 'db://sesame' } });
  const db = factory('db', [setting('url')], (url) => Promise.reject(new Error(`${url} is down`)));
  await expect(kernel.deploy(db, { name: 'shop' })).rejects.toThrow();
  await expect(
    kernel.deploy(
      factory('web', ['none'], () => 1),
      { name: 'unsound' },
    ),
  ).rejects.toThrow();
  expect(tree()).toEqual(['deploy shop > start db !', 'deploy shop !', 'deploy unsound !']);
  expect(spanNamed('start db').status.message).toBe('••• is down');
  expect(JSON.stringify(spanNamed('start db').events)).not.toContain('sesame');
  expect(spanNamed('start db').attributes['error.type']).toBe('Error');
});

const mark = (name) => trace.getTracer('test').startSpan(name).end();

test("a span made in a constructor, a factory or a start hook is a child of that bean's start", async () => {
  @Bean()
  class Database {
    constructor() {
      mark('construct');
    }
    @Start() async connect() {
      await new Promise(setImmediate);
      mark('connect');
    }
    @Stop() close() {
      mark('close');
    }
  }
  const kernel = newKernel({ plugins: [traceStartup] });
  const cache = factory('cache', [], async () => (await new Promise(setImmediate), mark('warm')));
  await kernel.deploy([Database, cache, traceCalls(Database)], { name: 'shop' });
  await kernel.shutdown();
  expect(tree().filter((line) => !line.includes('deploy shop'))).toEqual([
    'start Database > construct',
    'start Database > connect',
    'start cache > warm',
    'close',
  ]);
});

test('each attempt of a restarting bean has its own span', async () => {
  let attempt = 0;
  const connect = () => (mark(`attempt ${++attempt}`), attempt < 2 ? Promise.reject(new Error('No.')) : {});
  await newKernel({ plugins: [traceStartup] }).deploy(factory('db', [], connect, { restart: { delay: 1 } }));
  expect(tree()).toEqual([
    'start db > attempt 1',
    'deploy > start db !',
    'start db > attempt 2',
    'deploy > start db',
    'deploy',
  ]);
});

test("a request bean starts in the span of its request, not in its bean's", async () => {
  const kernel = newKernel({ plugins: [traceStartup] });
  await kernel.deploy(factory('session', [], () => mark('load'), { scope: 'request' }));
  exporter.reset();
  const scope = kernel.scope();
  trace.getTracer('test').startActiveSpan('request', (span) => (scope.get('session'), span.end()));
  await scope.close();
  expect(tree()).toEqual(['request > load', 'request']);
});

test("span names are short and have none of the kernel's numbering, and attributes have the whole name", async () => {
  class Client {
    send() {}
  }
  const kernel = newKernel({ plugins: [traceStartup] });
  const [first, second, long] = [token('client'), token('client'), 'x'.repeat(5000)];
  await kernel.deploy([bean(Client, { name: first }), bean(Client, { name: second }), traceCalls(Client)]);
  await kernel.deploy(value(long, 1), { name: long });
  kernel.get(second).send();
  const cut = `${'x'.repeat(99)}…`;
  expect(
    exporter
      .getFinishedSpans()
      .map(({ name, attributes }) => [
        name,
        attributes['microcontainer.bean'] ?? attributes['microcontainer.deployment'],
      ]),
  ).toEqual([
    ['start CallTracing', 'CallTracing'],
    ['start client', 'client'],
    ['start client', 'client#2'],
    ['deploy', 'deployment-1'],
    [`start ${cut}`, long],
    [`deploy ${cut}`, long],
    ['client.send', 'client#2'],
  ]);
});

test('advised calls are spans that nest across awaits, and a synchronous call stays so', async () => {
  const Traced = annotation('Traced');
  @Traced()
  class Orders {
    async place(count) {
      await Promise.resolve();
      return this.check(count);
    }
    check(count) {
      if (count < 1) throw new RangeError('Too few');
      return count;
    }
  }
  const kernel = newKernel();
  await kernel.deploy([Orders, traceCalls(Traced), traceCalls(annotation('Other'))]);
  expect(kernel.get(Orders).check(1)).toBe(1);
  expect(await kernel.get(Orders).place(2)).toBe(2);
  await expect(kernel.get(Orders).place(0)).rejects.toThrow(RangeError);
  expect(tree()).toEqual([
    'Orders.check',
    'Orders.place > Orders.check',
    'Orders.place',
    'Orders.place > Orders.check !',
    'Orders.place !',
  ]);
  expect(exporter.getFinishedSpans().at(-1).attributes['error.type']).toBe('RangeError');
});

test('neither library is loaded until it is used', () => {
  const program = `
    const { Kernel, value } = require('@microcontainer/core');
    const { serveManagement } = require('@microcontainer/management');
    const loaded = () => console.log(Object.keys(require.cache).some((file) => /prom-client|opentelemetry/.test(file)));
    const kernel = new Kernel();
    serveManagement(kernel).then(async ({ url, token, close }) => {
      await kernel.deploy(value('a', 1));
      await fetch(url + 'health/ready').then(loaded);
      await fetch(url + 'metrics', { headers: { authorization: 'Bearer ' + token } }).then(loaded);
      await close();
    });`;
  const output = execFileSync(process.execPath, ['-e', program], { cwd: __dirname, encoding: 'utf8', timeout: 50_000 });
  expect(output).toBe('false\ntrue\n');
});

test('a registry that is set to OpenMetrics makes the whole reply OpenMetrics', async () => {
  const registry = new Registry();
  registry.setContentType(Registry.OPENMETRICS_CONTENT_TYPE);
  const jobs = new Counter({ name: 'jobs_total', help: 'Jobs.', registers: [registry], enableExemplars: true });
  jobs.inc({ value: 1, exemplarLabels: { traceId: 'abc' } });
  const { text, headers } = await (await served([], {}, { registry })).ask('/metrics');
  expect(headers['content-type']).toBe(Registry.OPENMETRICS_CONTENT_TYPE);
  expect(text).toMatch(/^jobs_total 1 # \{traceId="abc"\}/m);
  expect(text).toContain('# TYPE microcontainer_bean_failures counter\nmicrocontainer_bean_failures_total 0\n');
  expect(text.slice(text.indexOf('# EOF'))).toBe('# EOF\n');
  expect(text).not.toContain('\n\n');
});

test('an async attribute is a metric, unless its getter fails or hangs', async () => {
  @Managed({ name: 'shop:type=Queue', readOnly: ['hung', 'depth', 'broken'] })
  @Bean()
  class Queue {
    getHung = () => new Promise(() => {});
    getDepth = async () => 5;
    getBroken = () => Promise.reject(new Error('No.'));
  }
  const { text } = await (await served(Queue)).ask('/metrics');
  expect(text.match(/attribute=.*/g)).toEqual(['attribute="depth"} 5']);
});
