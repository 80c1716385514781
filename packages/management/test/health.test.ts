import { once } from 'node:events';
import { createServer } from 'node:http';
import { bean, factory, value } from '@microcontainer/core';
import { health, healthHandler, Managed, managementHandler } from '@microcontainer/management';
import express from 'express';
import fastify from 'fastify';
import { cleanups, gate, newKernel, send, served } from './support/rig';

const probes = async ({ server }) => {
  const [live, ready] = [await send(server.url, '/health/live'), await send(server.url, '/health/ready')];
  return `${live.status} ${ready.status} ${ready.json.status}`;
};

test('ready follows a kernel from empty to stopped, and falls as shutdown begins', async () => {
  const [starting, stopping] = [gate(), gate()];
  const rig = await served();
  expect(await probes(rig)).toBe('200 503 empty');
  const deploying = rig.kernel.deploy(factory('db', [], starting.pass));
  expect(await probes(rig)).toBe('200 503 waiting');
  starting.open();
  await deploying;
  expect(await probes(rig)).toBe('200 200 ready');

  // A child stops first, so each bean of this kernel is still Installed.
  await rig.kernel.child().deploy(factory('tenant', [], () => ({}), { dispose: stopping.pass }));
  const shutdown = rig.kernel.shutdown();
  expect([rig.kernel.state('db'), await probes(rig)]).toEqual(['Installed', '200 503 stopping']);
  stopping.open();
  await shutdown;
  expect(await probes(rig)).toBe('503 503 stopped');
});

test('only automatic beans count, whether they wait, have failed or were stopped', async () => {
  const idle = ['on-demand', 'manual', 'disabled'].map((mode) => factory(mode, [], () => 1, { mode }));
  const rig = await served([idle, factory('web', ['db'], () => 1)]);
  expect(health(rig.kernel)).toEqual({ live: true, ready: false, status: 'waiting', down: ['web'] });
  await rig.kernel.install(factory('db', [], () => Promise.reject(new Error('refused'))));
  expect(await probes(rig)).toBe('200 503 failed');
  expect((await send(rig.server.url, '/health/ready')).text).toBe('{"status":"failed"}');
  await rig.kernel.uninstall('db');
  await rig.kernel.install(value('db', 1));
  expect(await probes(rig)).toBe('200 200 ready');
  await rig.kernel.change('web', 'Create');
  expect(await probes(rig)).toBe('200 503 waiting');
});

test('a failed redeploy whose old version serves stays ready', async () => {
  const rig = await served(value('db', 1));
  await expect(rig.deployment.redeploy(factory('db', [], () => Promise.reject(new Error('no'))))).rejects.toThrow();
  expect(await probes(rig)).toBe('200 200 ready');
});

describe('mounted in the server of a user', () => {
  const counter = bean(
    class Counter {
      count = 3;
    },
    { annotations: [[Managed, { name: 'app:type=Counter', attributes: ['count'] }]] },
  );
  const read = {
    method: 'POST',
    headers: { authorization: 'Bearer secret', 'content-type': 'application/json' },
    body: JSON.stringify({ type: 'read', mbean: 'app:type=Counter', attribute: 'count' }),
  };

  async function listening(listener) {
    const server = createServer(listener).listen(0, '127.0.0.1');
    await once(server, 'listening');
    cleanups.push(() => server.close());
    return `http://127.0.0.1:${server.address().port}`;
  }

  async function expectMounted(url) {
    expect((await send(url, '/health/ready', { headers: { host: 'shop.example' } })).status).toBe(200);
    expect((await send(url, '/admin/jolokia', read)).json.value).toBe(3);
    expect((await send(url, '/admin/metrics')).status).toBe(401);
    expect((await send(url, '/administrators')).text).toBe('theirs');
  }

  test('Fastify', async () => {
    const kernel = newKernel();
    await kernel.deploy(counter);
    const app = fastify();
    for (const handler of [healthHandler(kernel), managementHandler(kernel, { token: 'secret', base: '/admin/' })]) {
      app.addHook('onRequest', (request, reply, done) => handler(request.raw, reply.raw, done));
    }
    app.get('/administrators', () => 'theirs');
    cleanups.push(() => app.close());
    await expectMounted(await app.listen({ host: '127.0.0.1', port: 0 }));
  });

  test('Express, behind its body parser', async () => {
    const kernel = newKernel();
    await kernel.deploy(counter);
    const app = express().use(express.json(), healthHandler(kernel));
    app.use('/admin', managementHandler(kernel, { token: 'secret' }));
    await expectMounted(await listening(app.get('/administrators', (_, response) => response.send('theirs'))));
  });

  test('a number that a body parser may have rounded is refused', async () => {
    const url = await listening(express().use(express.json(), managementHandler(newKernel(), { token: 'secret' })));
    const { json } = await send(url, '/jolokia', {
      ...read,
      body: '{ "type": "write", "value": 1234567890123456789 }',
    });
    expect(json.error).toContain('Send that number as a string.');
  });

  test('health alone offers nothing else', async () => {
    const url = await listening(healthHandler(newKernel()));
    const answers = await Promise.all(['/health/live?a=1', '/', '/jolokia', '/metrics'].map((path) => send(url, path)));
    expect(answers.map(({ status }) => status)).toEqual([200, 404, 404, 404]);
    expect((await send(url, '/health/live', { method: 'HEAD' })).status).toBe(200);
  });
});
