/** @jest-environment ./packages/interop/test/support/es-modules.cjs */
import { Readable } from 'node:stream';
import { requestScope } from '@microcontainer/http/fastify';
import { gate, listen, pause, service, User } from './support/service';

let s, app;
beforeEach(async () => {
  s = await service();
  // inject() needs a package that is an ES module only.
  const { fastify } = await importModule('fastify');
  app = fastify().register(requestScope(s.kernel, (request) => [[User, request.headers['x-user']]]));
});
const serve = async (handler) => listen((await app.get('/', handler).ready()).server);

test('each later hook has the scope', async () => {
  const hooks = ['onRequest', 'preParsing', 'preValidation', 'preHandler', 'preSerialization', 'onSend', 'onResponse'];
  for (const hook of hooks) app.addHook(hook, async () => void s.note(hook));
  await (await serve(() => ({}))).ask();
  await s.closed;
  expect(s.log).toEqual([...hooks, 'closed'].map((text) => `ann: ${text}`));
});

test.each(['preHandler', 'onSend'])('a slow %s hook keeps the scope when the client leaves', async (hook) => {
  const work = gate();
  app.addHook(hook, async () => void (await work.pass(), s.note(hook)));
  await (await serve(async () => 'text')).leave(work.reached);
  await pause();
  work.open();
  await s.closed;
  expect(s.log).toEqual([`ann: ${hook}`, 'ann: closed']);
});

test('a handler that returns its reply does not keep the scope when the client leaves the stream', async () => {
  const { leave } = await serve(async (_request, reply) => {
    const endless = new Readable({ read: () => endless.push(Buffer.alloc(1 << 16)) });
    s.note('began');
    return reply.send(endless);
  });
  await leave('response');
  await s.closed;
  expect(s.log).toEqual(['ann: began', 'ann: closed']);
});

test('a handler has the scope after it has awaited its reply', async () => {
  const { ask } = await serve(async (_request, reply) => {
    await reply.send(Readable.from(['text']));
    await pause();
    s.note('afterwards');
  });
  await ask();
  await s.closed;
  expect(s.log).toEqual(['ann: afterwards', 'ann: closed']);
});

test('a hijacked reply has the scope until it is ended', async () => {
  const work = gate();
  const { leave } = await serve(async (_request, reply) => {
    reply.hijack();
    await work.pass();
    reply.raw.end(s.note('ended'));
  });
  await leave(work.reached);
  await pause();
  work.open();
  await s.closed;
  expect(s.log).toEqual(['ann: ended', 'ann: closed']);
});

test('the not-found handler has the scope', async () => {
  app.after(() => app.setNotFoundHandler(async () => s.note('not found')));
  await app.inject({ url: '/nowhere', headers: { 'x-user': 'ann' } });
  await s.closed;
  expect(s.log).toEqual(['ann: not found', 'ann: closed']);
});

test('inject() opens and closes a scope, for a route of a child plugin too', async () => {
  app.register(async (child) => child.post('/', async (request) => s.note(request.body.text)));
  await app.inject({ method: 'POST', url: '/', headers: { 'x-user': 'ann' }, payload: { text: 'injected' } });
  await s.closed;
  expect(s.log).toEqual(['ann: injected', 'ann: closed']);
});
