// What watching a kernel costs: at boot, and for each request. Run `npm run build` first.
import { factory, Kernel } from '@microcontainer/core';
import { serveManagement } from '@microcontainer/management';

const RUNS = 15;
const median = (times) => times.toSorted((a, b) => a - b)[times.length >> 1].toFixed(1);

async function timed(work) {
  const began = performance.now();
  await work();
  return performance.now() - began;
}

/** Each needs up to two earlier ones. */
const beansOf = (count) =>
  Array.from({ length: count }, (_, n) => factory(`b${n}`, n > 0 ? [`b${n >> 1}`, `b${n - 1}`] : [], () => ({})));

const table = {};
for (const count of [500, 5000]) {
  const times = {};
  const note = async (name, work) => (times[name] ??= []).push(await timed(work));
  for (let run = 0; run < RUNS; run++) {
    const [bare, watched] = [new Kernel(), new Kernel()];
    const { url, token, close } = await serveManagement(watched);
    const [first, second] = [beansOf(count), beansOf(count)];
    await note('boot, no server', () => bare.deploy(first));
    await note('boot, with a server', () => watched.deploy(second));
    for (const path of ['health/live', 'health/ready', 'metrics', 'console/state']) {
      const ask = async () => (await fetch(url + path, { headers: { authorization: `Bearer ${token}` } })).text();
      // The first request opens the connection.
      await (path === 'health/live' ? ask() : note(`/${path}`, ask));
    }
    await Promise.all([close(), bare.shutdown(), watched.shutdown()]);
  }
  for (const [name, each] of Object.entries(times)) (table[name] ??= {})[`${count} beans, ms`] = Number(median(each));
}
console.table(table);
