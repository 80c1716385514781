// Ten times the beans should cost about ten times the processor time, whatever the shape of the graph.
import { alias, all, bean, check, factory, Kernel, lazy, optional, provider, value } from '@microcontainer/core';

const times = (count, make) => Array.from({ length: count }, (_, at) => make(at));
const node = (name, inject = [], options = {}) => factory(name, inject, () => ({}), options);
const slowStop = { dispose: async () => {} };

class Collector {
  add() {}
  remove() {}
}

const whole = (make) => async (kernel, size) => {
  const deployment = await kernel.deploy(make(size));
  await deployment.redeploy(make(size));
};
const oneByOne = (make) => async (kernel, size) => {
  await kernel.deploy(node('shared', [], slowStop));
  const deployments = await Promise.all(times(size, (at) => kernel.deploy(make(at))));
  await Promise.all(deployments.map((deployment) => deployment.undeploy()));
};
const chain = (size, link) => [node('b0'), times(size, (at) => link(`b${at + 1}`, `b${at}`))];
const members = (size, options) => times(size, (at) => node(`b${at}`, [], { provides: ['member'], ...options }));

const SHAPES = {
  'a chain': whole((size) => chain(size, (name, before) => node(name, [before]))),
  'a chain, listed last first': whole((size) =>
    chain(size, (name, before) => node(name, [before]))
      .flat()
      .reverse(),
  ),
  'a chain of aliases': whole((size) => chain(size, alias)),
  'a chain of aliases, each used': whole((size) =>
    chain(size, (name, before) => [alias(name, before), node(`user of ${name}`, [name])]),
  ),
  'a chain of lazy dependencies': whole((size) => chain(size, (name, before) => node(name, [lazy(before)], slowStop))),
  'a ring of providers': whole((size) =>
    times(size, (at) => node(`b${at}`, [provider(`b${(at + 1) % size}`)], slowStop)),
  ),
  'a chain of optional dependencies': whole((size) => chain(size, (name, before) => node(name, [optional(before)]))),
  'a chain on demand': whole((size) => [
    chain(size, (name, before) => node(name, [before], { mode: 'on-demand' })),
    node('top', [`b${size}`]),
  ]),
  'a chain of prototypes': whole((size) => [
    chain(size, (name, before) => node(name, [before], { scope: 'prototype' })),
    node('top', [`b${size}`]),
  ]),
  'all of many': whole((size) => [node('list', [all('member')]), members(size, slowStop)]),
  'a callback on many': whole((size) => [
    bean(Collector, { callbacks: [{ key: 'member', add: 'add', remove: 'remove' }] }),
    members(size),
  ]),
  'many entry points': whole((size) => members(size, { entryPoint: true })),
  'many deployments': oneByOne((at) => node(`b${at}`, ['shared'], slowStop)),
  'many deployments with lazy and an async stop': oneByOne((at) => node(`b${at}`, [lazy('shared')], slowStop)),
  'many deployments of one key': oneByOne((at) => value(`b${at}`, at, { provides: ['member'] })),
  'many redeploys at once': async (kernel, size) => {
    const deployments = await Promise.all(times(size, (at) => kernel.deploy(node(`b${at}`, [], slowStop))));
    await Promise.all(deployments.map((deployment, at) => deployment.redeploy(node(`b${at}`))));
  },
  'many child kernels': (kernel, size) =>
    Promise.all(times(size, () => kernel.child().deploy(node('own', [], slowStop)))),
  'many request beans in one scope': async (kernel, size) => {
    await kernel.deploy(members(size, { scope: 'request', dispose: () => {} }));
    const scope = kernel.scope();
    times(size, (at) => scope.get(`b${at}`));
    scope.close();
  },
  'a report of many missing keys': (_, size) => String(check(times(size, (at) => node(`b${at}`, [`absent ${at}`])))),
};

async function cost(shape, size) {
  globalThis.gc?.();
  const before = process.cpuUsage();
  const kernel = new Kernel();
  await shape(kernel, size);
  await kernel.shutdown();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1000;
}

const size = Number(process.env.SIZE ?? 1000);
for (const [name, shape] of Object.entries(SHAPES)) {
  await cost(shape, size);
  const [small, large] = [await cost(shape, size), await cost(shape, 10 * size)];
  console.log(
    `${name}: ${small.toFixed(0)} ms for ${size}, and ${(large / small).toFixed(1)} times that for ${10 * size}`,
  );
}
