import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { start, until } from '../support/service';

const FAULTY = `
const { value } = require('@microcontainer/core');
const { threadId } = require('node:worker_threads');
const never = new Promise(() => {});
const accidents = {
  throw: () => (setTimeout(() => { throw new Error('stray'); }), never),
  exit: () => process.exit(0),
  spin() { for (;;); },
  grow() { for (let list; ; ) list = { list, items: Array(1000).fill(0) }; },
  fill() {
    const kept = [];
    setInterval(() => kept.push(Array(500_000).fill(0)), 10);
    return never;
  },
  leak() {
    setInterval(() => {}, 1);
    process.on('leak', () => {});
  },
};
exports.route = value('GET /faulty', {
  async handle(query) {
    await accidents[query.get('do')]?.();
    return { body: { threadId, listeners: process.listenerCount('leak') } };
  },
});`;

const REASONS = {
  throw: 'threw an error that nothing caught: stray',
  exit: 'exited with code 0',
  spin: 'blocked its event loop',
  fill: 'ran out of memory',
  // This loop passes both limits. The speed of the machine decides which comes first.
  grow: '(ran out of memory|blocked its event loop)',
};

const OTHERS = {
  '/hello?name=Ada': 'Hello, Ada',
  '/size?bytes=1337': '1.34kB',
  '/old-size?bytes=1337': '1.34 kB',
  '/hi': 'Hello, world',
};

test('an isolated plugin has each accident under load, is named, comes back, and fails no other request', async () => {
  const { directory, output, get, stop } = await start('--isolate');
  const file = join(directory, 'faulty.beans.js');
  writeFileSync(file, FAULTY);
  await until(() => output.log.includes('deployed faulty.beans.js'));

  const failures: unknown[] = [];
  let requests = 0;
  let isRunning = true;
  const clients = Object.entries(OTHERS).map(async ([path, expected]) => {
    for (; isRunning; requests++) {
      const [status, body] = await get(path).catch((error) => [0, String(error)]);
      if (status !== 200 || body !== expected) failures.push([path, status, body]);
    }
  });
  try {
    for (const [accident, reason] of Object.entries(REASONS)) {
      const [, before] = await get('/faulty');
      const seen = output.problems.length;
      expect(await get(`/faulty?do=${accident}`)).toEqual([500, 'The plugin failed.']);
      await until(() =>
        RegExp(`MC_FAILED.*The worker of deployment "faulty.beans.js" ${reason}`).test(output.problems.slice(seen)),
      );
      const [status, after] = await get('/faulty');
      expect(status).toBe(200);
      expect(after.threadId).toBeGreaterThan(before.threadId);
    }
    expect((await get('/faulty?do=leak'))[1].listeners).toBe(1);
    writeFileSync(file, `${FAULTY} // A new version.`);
    await until(() => output.log.includes('redeployed faulty.beans.js'));
    expect((await get('/faulty?do=leak'))[1].listeners).toBe(1);
  } finally {
    isRunning = false;
    await Promise.all(clients);
  }

  expect(failures).toEqual([]);
  expect(requests).toBeGreaterThan(clients.length);
  expect(new Set(output.problems.match(/deployment "[^"]+"/g))).toEqual(new Set(['deployment "faulty.beans.js"']));
  // The timers that leaked do not keep the process alive.
  expect(await stop()).toEqual([0, null]);
});
