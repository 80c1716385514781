// How the cost of a descriptor grows with its size, and what parsing adds to the bare XML parser. Build first.
// Usage: node bench/descriptors.mjs
import { createRequire } from 'node:module';
import { setTimeout } from 'node:timers/promises';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';

const require = createRequire(new URL('../packages/descriptors/', import.meta.url));
const { parseDescriptor } = require('@microcontainer/descriptors');
const { loadDescriptorSource } = require('@microcontainer/descriptors/spi');
const { Kernel } = require('@microcontainer/core');
const { SaxesParser } = require('saxes');
const yaml = require('yaml');

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

class Service {
  port = 0;
  tags = [];
  peer = undefined;
}

const each = (count, write) => Array.from({ length: count }, (_, at) => write(at, at ? `s${(at - 1) >> 1}` : 'root'));

const data = (count) => ({
  beans: Object.fromEntries([
    ['root', 'app.Service'],
    ...each(count, (at, peer) => [
      `s${at}`,
      {
        class: 'app.Service',
        arguments: [`service ${at}`],
        properties: { port: at, tags: ['a', 'b'], peer: { $inject: peer } },
      },
    ]),
  ]),
});

const FILES = {
  xml: (count) =>
    `<deployment xmlns="urn:jboss:bean-deployer:2.0">\n  <bean name="root" class="app.Service"/>${each(
      count,
      (at, peer) => `
  <bean name="s${at}" class="app.Service">
    <constructor><parameter>service ${at}</parameter></constructor>
    <property name="port">${at}</property>
    <property name="tags"><list><value>a</value><value>b</value></list></property>
    <property name="peer"><inject bean="${peer}"/></property>
  </bean>`,
    ).join('')}\n</deployment>`,
  yaml: (count) => yaml.stringify(data(count)),
  json: (count) => JSON.stringify(data(count), undefined, 2),
};

const load = (source) => loadDescriptorSource(source, { classes: { 'app.Service': Service } });
const BARE = ['saxes', 'saxes, no namespaces'];
const WORK = {
  saxes: ({ content }) => new SaxesParser({ xmlns: true }).write(content).close(),
  'saxes, no namespaces': ({ content }) => new SaxesParser({ position: false }).write(content).close(),
  parse: ({ content, file }) => parseDescriptor(content, { file }),
  load,
  async deploy(source) {
    const kernel = new Kernel();
    await kernel.deploy(await load(source));
    return kernel;
  },
};

const sourceOf = (format, count) => ({
  file: `beans.${format}`,
  content: Buffer.from(FILES[format](count)).toString(),
});

/** The least CPU time of each job, in ms. The jobs take turns, so that a busy machine slows them alike. */
async function timesOf(rounds, ...jobs) {
  const least = jobs.map(() => Infinity);
  for (let round = 0; round < rounds; round++) {
    for (const [at, job] of jobs.entries()) {
      gc();
      const before = process.cpuUsage();
      await job();
      const { user, system } = process.cpuUsage(before);
      least[at] = Math.min(least[at], (user + system) / 1000);
    }
  }
  return least;
}

/** The heap that each job's result keeps, in MiB. All are kept to the end, so that none is freed during another's turn. */
async function heapsOf(...jobs) {
  const settled = async () => (await setTimeout(200), gc(), process.memoryUsage().heapUsed);
  const results = [];
  for (const job of jobs) {
    const before = await settled();
    const kept = await job();
    results.push({ kept, size: ((await settled()) - before) / 2 ** 20 });
  }
  return results.map(({ size }) => size);
}

function print(title, unit, ours, reference, goal) {
  const figures = [ours, reference].map((figure) => `${figure.toFixed(1)} ${unit}`.padStart(12)).join('');
  console.log(`${title.padEnd(44)}${figures}${(ours / reference).toFixed(2).padStart(8)}   at most ${goal}`);
}

console.log(`${''.padEnd(44)}${'ours'.padStart(12)}${'reference'.padStart(12)}${'ratio'.padStart(8)}`);
const xml = sourceOf('xml', 10_000);
const [parsing, ...bare] = await timesOf(9, ...['parse', ...BARE].map((work) => () => WORK[work](xml)));
BARE.forEach((name, at) => print(`parse 10,000 beans / ${name}`, 'ms', parsing, bare[at], 3));

for (const [work, format] of [
  ['parse', 'xml'],
  ['load', 'xml'],
  ['deploy', 'xml'],
  ['load', 'json'],
  ['load', 'yaml'],
]) {
  const [large, small] = [10_000, 1000]
    .map((count) => sourceOf(format, count))
    .map((source) => () => WORK[work](source));
  // One small run would leave its garbage for later, so ten of them are averaged.
  const tenSmall = async () => {
    for (let run = 0; run < 10; run++) await small();
  };
  const title = `${work} ${format}: 10,000 beans / 1,000`;
  const [once, tenTimes] = await timesOf(work === 'parse' ? 7 : 5, large, tenSmall);
  print(title, 'ms', once, tenTimes / 10, 12);
  if (work !== 'parse') print(title, 'MiB', ...(await heapsOf(large, small)), 12);
}
