import { createAdaptorServer } from '@hono/node-server';
import { keepScopeOpen, requestScope } from '@microcontainer/http/hono';
import { Hono } from 'hono';
import { setCookie } from 'hono/cookie';
import { streamSSE, streamText } from 'hono/streaming';
import { gate, listen, pause, service, User } from './support/service';

let s;
beforeEach(async () => void (s = await service()));
const appOf = (handler, app = new Hono()) => app.use(requestScope(s.kernel, () => [[User, 'ann']])).get('/', handler);
const serve = (...args) => listen(createAdaptorServer({ fetch: appOf(...args).fetch }));

test('a plain response keeps its status, headers and length', async () => {
  const { ask } = await serve((c) => (setCookie(c, 'a', '1'), setCookie(c, 'b', '2'), c.json({ user: s.user() }, 201)));
  const response = await ask();
  expect(response.status).toBe(201);
  expect(response.headers.getSetCookie()).toEqual(['a=1; Path=/', 'b=2; Path=/']);
  expect(response.headers.get('content-type')).toBe('application/json');
  expect(response.headers.get('content-length')).toBe('14');
  expect(await response.json()).toEqual({ user: 'ann' });
});

test.each([
  ['text', (c) => c.text('unread')],
  ['no body', (c) => c.body(null, 204)],
])('without Node, a response with %s closes the scope even if it is not read', async (_, respond) => {
  await appOf((c) => (s.user(), respond(c))).request('/');
  expect(s.log).toEqual(['ann: closed']);
});

test("without Node, the callback of Hono's stream helper has the scope until it returns", async () => {
  const write = async (stream) => {
    await stream.write(s.note('one'));
    await pause();
    await stream.write(s.note('two'));
  };
  expect(await (await appOf((c) => streamText(c, write)).request('/')).text()).toBe('onetwo');
  expect(s.log).toEqual(['ann: one', 'ann: two', 'ann: closed']);
});

test('onAbort has the scope when the client leaves an event stream', async () => {
  const events = async (stream) => {
    await stream.writeSSE({ data: 'one' });
    await new Promise((resolve) => stream.onAbort(() => resolve(s.note('aborted'))));
  };
  await (await serve((c) => streamSSE(c, events))).leave('response');
  await s.closed;
  expect(s.log).toEqual(['ann: aborted', 'ann: closed']);
});

test('keepScopeOpen keeps it for a stream callback that goes on after the client has left', async () => {
  const work = gate();
  const write = async (stream) => (await stream.write('one'), await work.pass(), void s.note('ended'));
  await (await serve((c) => streamText(c, (stream) => keepScopeOpen(c, write(stream))))).leave('response');
  await pause();
  work.open();
  await s.closed;
  expect(s.log).toEqual(['ann: ended', 'ann: closed']);
});

test('a stream that an earlier middleware drops is cancelled', async () => {
  const app = new Hono().use(async (c, next) => (await next(), void (c.res = c.text('other'))));
  const { ask } = await serve((c) => c.body(new ReadableStream({ cancel: () => void s.note('cancelled') })), app);
  await ask();
  await s.closed;
  expect(s.log).toEqual(['ann: cancelled', 'ann: closed']);
});
