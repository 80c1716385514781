// What holds in each framework. A handler here is given what they have in common, and returns text or a stream.
import { once } from 'node:events';
import { createServer } from 'node:http';
import { connect as dial } from 'node:net';
import { Readable } from 'node:stream';
import { json } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import multipart from '@fastify/multipart';
import { createAdaptorServer } from '@hono/node-server';
import * as forExpress from '@microcontainer/http/express';
import * as forFastify from '@microcontainer/http/fastify';
import * as forHono from '@microcontainer/http/hono';
import express from 'express';
import fastify from 'fastify';
import { Hono } from 'hono';
import multer from 'multer';
import { gate, listen, pause, service, User } from './support/service';

const answer = (response, result) => (typeof result === 'string' ? response.end(result) : pipeline(result, response));

const servers = {
  Express(kernel, values, handle, failed) {
    const app = express();
    app.use(forExpress.requestScope(kernel, (request) => values(request.get('x-user'))));
    app.use(express.json(), multer().single('file'));
    app.all('/', async (request, response) => {
      const result = await handle({ request, json: () => request.body, file: () => request.file.buffer });
      await Promise.resolve(answer(response, result)).catch(() => {});
    });
    app.use(async (error, _request, response, _next) => response.status(500).end(await failed(error)));
    return createServer(app);
  },

  'node:http'(kernel, values, handle, failed) {
    const inScope = forExpress.requestScope(kernel, (request) => values(request.headers['x-user']));
    return createServer((request, response) =>
      inScope(request, response, async (refusal) => {
        const file = () =>
          new Promise((resolve) => multer().single('file')(request, response, () => resolve(request.file.buffer)));
        try {
          if (refusal) throw refusal;
          const result = await handle({ request, json: () => json(request), file });
          await Promise.resolve(answer(response, result)).catch(() => {});
        } catch (error) {
          response.writeHead(500).end(await failed(error));
        }
      }),
    );
  },

  async Fastify(kernel, values, handle, failed) {
    const app = fastify();
    app.register(forFastify.requestScope(kernel, (request) => values(request.headers['x-user'])));
    app.register(multipart);
    app.setErrorHandler(async (error, _request, reply) => (reply.code(500), failed(error)));
    app.all('/', async (request) =>
      handle({ request, json: () => request.body, file: async () => (await request.file()).toBuffer() }),
    );
    await app.ready();
    return app.server;
  },

  Hono(kernel, values, handle, failed) {
    const app = new Hono();
    app.use(forHono.requestScope(kernel, (c) => values(c.req.header('x-user'))));
    app.onError(async (error, c) => c.text(await failed(error), 500));
    app.all('/', async (c) => {
      const file = async () => Buffer.from(await (await c.req.parseBody()).file.arrayBuffer());
      // Hono handles only instances of Error, and under jest Node's own errors are of another realm.
      const json = () => c.req.json().catch((cause) => Promise.reject(new Error('Bad body.', { cause })));
      const result = await handle({ request: c, json, file });
      return typeof result === 'string' ? c.text(result) : c.body(ReadableStream.from(result));
    });
    return createAdaptorServer({ fetch: app.fetch, overrideGlobalObjects: false });
  },
};
const modules = { Express: forExpress, 'node:http': forExpress, Fastify: forFastify, Hono: forHono };

describe.each(Object.keys(servers))('%s', (name) => {
  const { requestScope, scopeOf, keepScopeOpen } = modules[name];
  let s;
  beforeEach(async () => void (s = await service()));
  const serve = async (handle, { values = (user) => [[User, user]], failed = () => s.note('error handler') } = {}) =>
    listen(await servers[name](s.kernel, values, handle, failed));
  const bytes = (chunks) => Readable.from(chunks, { objectMode: false });

  test('requests that overlap each have their own scope, which closes once', async () => {
    const users = Array.from({ length: 30 }, (_, at) => `user${at}`);
    const all = gate();
    let arrived = 0;
    const { ask } = await serve(async () => {
      s.user();
      if (++arrived === users.length) all.open();
      await all.pass();
      return s.user();
    });
    const answers = await Promise.all(users.map(async (user) => (await ask({ headers: { 'x-user': user } })).text()));
    expect(answers).toEqual(users);
    await s.kernel.shutdown();
    expect(s.log.toSorted()).toEqual(users.map((user) => `${user}: closed`).sort());
    expect(s.problems).toEqual([]);
  });

  test('the scope is current after a body that arrives in parts', async () => {
    const opened = gate();
    const values = (user) => (opened.open(), [[User, user]]);
    const { start } = await serve(async (given) => s.note((await given.json()).text), { values });
    const posting = start('POST', { 'content-type': 'application/json' });
    posting.write('{ "text": ');
    await opened.pass();
    posting.end('"parsed" }');
    await s.closed;
    expect(s.log).toEqual(['ann: parsed', 'ann: closed']);
  });

  test('the scope is current after an upload', async () => {
    const { ask } = await serve(async ({ file }) => s.note(`${(await file()).length} bytes`));
    const body = new FormData();
    body.append('file', new Blob([Buffer.alloc(500_000)]), 'zeros.bin');
    expect(await (await ask({ method: 'POST', body })).text()).toBe('500000 bytes');
    await s.closed;
    expect(s.log).toEqual(['ann: 500000 bytes', 'ann: closed']);
  });

  test('a streamed response has the scope until its last chunk', async () => {
    const more = gate();
    async function* chunks() {
      yield s.note('one');
      await more.pass();
      yield Buffer.alloc(1 << 20);
      yield s.note('two');
    }
    const response = await (await serve(() => bytes(chunks()))).ask();
    await pause();
    more.open();
    expect(await response.text()).toHaveLength((1 << 20) + 6);
    await s.closed;
    expect(s.log).toEqual(['ann: one', 'ann: two', 'ann: closed']);
  });

  test('a stream that fails halfway closes the scope', async () => {
    const quiet = jest.spyOn(console, 'error').mockImplementation(() => {});
    const more = gate();
    async function* chunks() {
      yield s.note('one');
      await more.pass();
      throw new Error('The cursor is lost.');
    }
    const response = await (await serve(() => bytes(chunks()))).ask();
    more.open();
    await expect(response.text()).rejects.toThrow();
    await s.closed;
    quiet.mockRestore();
    expect(s.log).toEqual(['ann: one', 'ann: closed']);
  });

  test('the error handler has the scope', async () => {
    const { ask } = await serve(() => Promise.reject(new Error('No.')));
    expect((await ask()).status).toBe(500);
    await s.closed;
    expect(s.log).toEqual(['ann: error handler', 'ann: closed']);
  });

  test('the error handler has the scope for a body that does not parse', async () => {
    const { ask } = await serve((given) => given.json());
    await ask({ method: 'POST', headers: { 'content-type': 'application/json' }, body: '{' });
    await s.closed;
    expect(s.log).toEqual(['ann: error handler', 'ann: closed']);
  });

  test('a handler keeps its scope when the client leaves', async () => {
    const work = gate();
    const { leave } = await serve(async () => (s.note('began'), await work.pass(), s.note('ended')));
    await leave(work.reached);
    await pause();
    work.open();
    await s.closed;
    expect(s.log).toEqual(['ann: began', 'ann: ended', 'ann: closed']);
  });

  test('a slow error handler keeps its scope when the client has left', async () => {
    const work = gate();
    const failed = async () => (await pause(), s.note('error handler'));
    const { leave } = await serve(() => work.pass().then(() => Promise.reject(new Error('No.'))), { failed });
    await leave(work.reached);
    work.open();
    await s.closed;
    expect(s.log).toEqual(['ann: error handler', 'ann: closed']);
  });

  test('a client that leaves during its upload reaches the error handler, and the scope closes', async () => {
    const opened = gate();
    const values = (user) => (opened.open(), [[User, user]]);
    const { start, leave } = await serve((given) => given.json(), { values });
    const posting = start('POST', { 'content-type': 'application/json' });
    posting.write('{');
    await leave(opened.pass(), posting);
    await s.closed;
    expect(s.log).toEqual(['ann: error handler', 'ann: closed']);
  });

  test('a client that leaves an endless stream ends it, and the scope closes after its clean-up', async () => {
    async function* chunks() {
      try {
        for (;;) yield Buffer.alloc(1 << 16);
      } finally {
        s.note('cleaned up');
      }
    }
    await (await serve(() => bytes(chunks()))).leave('response');
    await s.closed;
    expect(s.log).toEqual(['ann: cleaned up', 'ann: closed']);
  });

  test('pipelined requests close their scopes when the connection goes', async () => {
    const [work, both] = [gate(), gate()];
    const { port, left } = await serve(async () => {
      if (s.user() === 'bob') both.open();
      await work.pass();
      return 'late';
    });
    const socket = dial(port, '127.0.0.1');
    socket.write(['ann', 'bob'].map((user) => `GET / HTTP/1.1\r\nHost: localhost\r\nX-User: ${user}\r\n\r\n`).join(''));
    await both.pass();
    socket.destroy();
    await left;
    work.open();
    await s.kernel.shutdown();
    expect(s.problems).toEqual([]);
    expect(s.log.toSorted()).toEqual(['ann: closed', 'bob: closed']);
  });

  test('HEAD closes the scope', async () => {
    await (await serve(() => s.note('head'))).ask({ method: 'HEAD' });
    await s.closed;
    expect(s.log).toEqual(['ann: head', 'ann: closed']);
  });

  test('keepScopeOpen keeps it for work that outlasts the response', async () => {
    const work = gate();
    const later = async () => (await work.pass(), s.note('later'));
    const { ask } = await serve(({ request }) => (void keepScopeOpen(request, later()), s.note('answered')));
    await (await ask()).text();
    await pause();
    work.open();
    await s.closed;
    expect(s.log).toEqual(['ann: answered', 'ann: later', 'ann: closed']);
  });

  test('scopeOf takes a value that is known only later', async () => {
    const { ask } = await serve(({ request }) => (scopeOf(request).set(User, 'bob'), s.user()), { values: () => [] });
    expect(await (await ask()).text()).toBe('bob');
  });

  test('a stop hook that fails is a problem event of the kernel', async () => {
    s = await service(() => {
      throw new Error('The log is full.');
    });
    const problem = new Promise((resolve) => s.kernel.on('problem', resolve));
    await (await serve(() => s.user())).ask();
    expect((await problem).message).toContain('The log is full.');
  });

  test('a scope that cannot be opened is an error of that request alone', async () => {
    const values = (user) => [[user === 'ann' ? 'undeclared' : User, user]];
    const { ask } = await serve(() => s.user(), { values, failed: (error) => error.code });
    expect(await (await ask()).text()).toBe('MC_BAD_ARGUMENT');
    expect(await (await ask({ headers: { 'x-user': 'bob' } })).text()).toBe('bob');
  });

  test('an async function for the values is an error of the request, also if it rejects', async () => {
    const values = () => Promise.reject(new Error('No such user.'));
    const { ask } = await serve(() => s.user(), { values, failed: (error) => error.message });
    expect(await (await ask()).text()).toContain('must not be async');
  });

  test('a request still gets its answer after the kernel has closed its scope at the stop timeout', async () => {
    const work = gate();
    const { start } = await serve(async () => (s.user(), await work.pass(), 'late'));
    const answered = once(start().end(), 'response');
    await work.reached;
    await s.kernel.shutdown();
    work.open();
    expect((await answered)[0].statusCode).toBe(200);
  });

  test('wrong arguments are refused at once', () => {
    expect(() => requestScope({})).toThrow('requestScope() needs a Kernel.');
    expect(() => requestScope(s.kernel, [[User, 'ann']])).toThrow('must be a function');
    expect(() => scopeOf({ raw: {} })).toThrow('This request has no scope.');
  });
});
