import { Kernel } from '@microcontainer/core';
import { traceCalls } from '@microcontainer/management';
import { SpanStatusCode } from '@opentelemetry/api';
import { InMemorySpanExporter, NodeTracerProvider, SimpleSpanProcessor } from '@opentelemetry/sdk-trace-node';

const exporter = new InMemorySpanExporter();
const provider = new NodeTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] });
beforeAll(() => provider.register());
beforeEach(() => exporter.reset());
afterAll(() => provider.shutdown());

class Rows {
  *read() {
    yield 0;
    yield this.fetch();
    throw new Error('cursor lost');
  }
  async *stream() {
    yield await 0;
    yield this.fetch();
    throw new Error('cursor lost');
  }
  fetch() {
    return 1;
  }
  request() {
    return Object.assign(Promise.resolve(), { cancel: () => 'cancelled' });
  }
}

test.each(['read', 'stream'])(
  'the span of %s() lasts for its iteration, and is the parent of its calls',
  async (name) => {
    await using kernel = new Kernel();
    await kernel.deploy([Rows, traceCalls(Rows)]);
    const rows = kernel.get(Rows)[name]();
    await rows.next();
    expect(exporter.getFinishedSpans()).toEqual([]);
    await rows.next();
    await expect((async () => rows.next())()).rejects.toThrow('cursor lost');
    const [inner, outer] = exporter.getFinishedSpans();
    expect(outer).toMatchObject({ name: `Rows.${name}`, status: { code: SpanStatusCode.ERROR } });
    expect(inner.parentSpanContext.spanId).toBe(outer.spanContext().spanId);
  },
);

test('a traced promise keeps its members', async () => {
  await using kernel = new Kernel();
  await kernel.deploy([Rows, traceCalls(Rows)]);
  expect(kernel.get(Rows).request().cancel()).toBe('cancelled');
});
