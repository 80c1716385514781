import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { start, until } from './support/service';

/** A plugin that is slow to start and to stop, and fails a call that reaches it while it is not up. */
const pluginOf = (name, version, answer) => `
const { bean, Bus } = require('@microcontainer/core');
const { setTimeout: pause } = require('node:timers/promises');
class Plugin {
  constructor(bus) { this.bus = bus; }
  async start() { await pause(150); this.isUp = true; }
  async stop() { this.isUp = false; await pause(150); }
  async handle() {
    await pause(5);
    const answer = ${answer};
    if (!this.isUp) throw new Error('A call reached a version that is not up.');
    return { body: { ...answer, ${name}: ${version} } };
  }
}
exports.plugin = bean(Plugin, { name: 'GET /${name}', inject: [Bus], start: 'start', stop: 'stop' });`;

const CODE = {
  price: (version) => pluginOf('price', version, '{}'),
  order: (version) => pluginOf('order', version, `(await this.bus.invoke('GET /price', 'handle')).body`),
};

test.each([
  ['the called plugin is', ['price']],
  ['the calling plugin is', ['order']],
  ['both plugins are', ['price', 'order']],
])('one plugin calls another through the bus, and no request fails while %s swapped slowly', async (_, swapped) => {
  const { get, directory, output } = await start();
  const ship = (name, version) => writeFileSync(join(directory, `${name}.beans.js`), CODE[name](version));
  ship('price', 1);
  ship('order', 1);
  await until(() => output.log.includes('deployed price') && output.log.includes('deployed order'));

  // Requests arrive at a steady rate, whether or not earlier ones have been answered.
  const requests: Promise<unknown>[] = [];
  let latest = {};
  const arrivals = setInterval(() => {
    requests.push(get('/order').then(([status, body]) => ((latest = body), status), String));
  }, 10);
  try {
    for (const version of [2, 3]) {
      for (const name of swapped) ship(name, version);
      await until(() => swapped.every((name) => latest[name] === version) || output.problems);
    }
  } finally {
    clearInterval(arrivals);
  }

  const statuses = new Set(await Promise.all(requests));
  expect(output.problems).toBe('');
  expect(statuses).toEqual(new Set([200]));
});
