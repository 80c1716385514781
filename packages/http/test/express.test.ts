import { createServer } from 'node:http';
import { Readable } from 'node:stream';
import { requestScope } from '@microcontainer/http/express';
import connect from 'connect';
import express from 'express';
import { gate, listen, pause, service, User } from './support/service';

let s;
beforeEach(async () => void (s = await service()));
const scoped = () => requestScope(s.kernel, (request) => [[User, request.headers['x-user']]]);

describe.each([
  ['Express', express],
  ['Connect', connect],
])('%s, with handlers that use callbacks,', (_, make) => {
  const serve = (handler) => listen(createServer(make().use(scoped()).use(handler)));

  test("has the scope in the request's and the response's events", async () => {
    const began = gate();
    const { start } = await serve((request, response) => {
      request.on('data', (data) => s.note(String(data))).on('end', () => response.end(s.note('end')));
      response.on('finish', () => s.note('finish')).on('close', () => s.note('close'));
      began.open();
    });
    const posting = start('POST');
    posting.flushHeaders();
    await began.pass();
    posting.end('data');
    await s.closed;
    expect(s.log).toEqual(['ann: data', 'ann: end', 'ann: finish', 'ann: close', 'ann: closed']);
  });

  test.each(['nothing', 'a part'])('keeps it until end() when the client leaves after %s was sent', async (sent) => {
    const work = gate();
    const { leave } = await serve((_request, response) => {
      if (sent === 'a part') response.write('part');
      work.pass().then(() => (response.end(), s.note('after end')));
    });
    await leave(work.reached);
    await pause();
    work.open();
    await s.closed;
    expect(s.log).toEqual(['ann: after end', 'ann: closed']);
  });

  test('closes it when the client leaves an event stream', async () => {
    const { leave } = await serve((_request, response) => {
      response.on('close', () => s.note('unsubscribed')).write('data: 1\n\n');
    });
    await leave('response');
    await s.closed;
    expect(s.log).toEqual(['ann: unsubscribed', 'ann: closed']);
  });

  test('keeps it for a piped source that is still reading when the client leaves', async () => {
    const more = gate();
    async function* chunks() {
      yield 'one';
      await more.pass();
      yield s.note('two');
    }
    await (await serve((_request, response) => void Readable.from(chunks()).pipe(response))).leave('response');
    await pause();
    more.open();
    await s.closed;
    expect(s.log).toEqual(['ann: two', 'ann: closed']);
  });

  test('closes it after an error that follows the headers', async () => {
    const { start } = await serve((_request, response) => {
      response.write(s.note('part'));
      throw new Error('Too late.');
    });
    start().end();
    await s.closed;
    expect(s.log).toEqual(['ann: part', 'ann: closed']);
  });

  test('closes it 30 seconds after the client left a handler that never answers', async () => {
    const began = gate();
    const { leave } = await serve(() => void (s.user(), began.open()));
    jest.useFakeTimers({ doNotFake: ['nextTick', 'setImmediate', 'queueMicrotask', 'performance'] });
    await leave(began.pass());
    jest.advanceTimersByTime(29_999);
    expect(s.log).toEqual([]);
    jest.advanceTimersByTime(1);
    expect(s.log).toEqual(['ann: closed']);
  });
});

describe('Express', () => {
  const serve = (...handlers) => listen(createServer(express().use(...handlers)));

  test('an async handler has the scope after it has answered', async () => {
    const work = gate();
    const { ask } = await serve(scoped(), async (_request, response) => {
      response.json({});
      await work.pass();
      s.note('afterwards');
    });
    await (await ask()).text();
    await pause();
    work.open();
    await s.closed;
    expect(s.log).toEqual(['ann: afterwards', 'ann: closed']);
  });

  test('an async handler that gives up without an answer closes the scope', async () => {
    const work = gate();
    const { leave } = await serve(scoped(), async () => (await work.pass(), s.note('gave up')));
    await leave(work.reached);
    work.open();
    await s.closed;
    expect(s.log).toEqual(['ann: gave up', 'ann: closed']);
  });

  test('the scope passes from an async middleware in a router to a later handler, after the client has left', async () => {
    const work = gate();
    const router = express.Router().use(async (_request, _response, next) => (await work.pass(), next()));
    const { leave } = await serve(scoped(), router, (_request, response) => {
      pause().then(() => response.end(s.note('handled')));
    });
    await leave(work.reached);
    work.open();
    await s.closed;
    expect(s.log).toEqual(['ann: handled', 'ann: closed']);
  });

  test('a scope that opens after the client has left closes too', async () => {
    const work = gate();
    const slow = (_request, _response, next) => void work.pass().then(() => next());
    const { leave } = await serve(slow, scoped(), (_request, response) => response.end(s.note('handled')));
    await leave(work.reached);
    work.open();
    await s.closed;
    expect(s.log).toEqual(['ann: handled', 'ann: closed']);
  });

  test('an async parameter callback and a middleware that fails at once do not keep the scope', async () => {
    const app = express().use(scoped());
    app.param('id', async (_request, _response, next) => (s.note('parameter'), next()));
    app.get('/{:id}', async (_request, _response, next) => next(new Error('No.')));
    const { port } = await listen(createServer(app));
    await fetch(`http://127.0.0.1:${port}/7`, { headers: { 'x-user': 'ann' } });
    await s.closed;
    expect(s.log).toEqual(['ann: parameter', 'ann: closed']);
  });
});
