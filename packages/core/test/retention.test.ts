import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { factory, Kernel, lazy, token, value } from '@microcontainer/core';

setFlagsFromString('--expose-gc');
const gc = runInNewContext('gc');

/** Runs `work` on a kernel that lives on, and tells which of the objects that it gives are still held. */
async function keptAfter(work) {
  const kernel = new Kernel();
  await kernel.deploy(value('resident', 0));
  const references = await work(kernel).then((objects) =>
    Object.entries<object>(objects).map(([name, object]) => [name, new WeakRef(object)]),
  );
  for (let round = 0; round < 3; round++) {
    await new Promise(setImmediate);
    gc();
  }
  const kept = references.filter(([, reference]) => reference.deref()).map(([name]) => name);
  await kernel.shutdown();
  return kept;
}

test('the kernel keeps neither a bean that waited and was removed, nor the keys that it waited for', async () => {
  const kept = await keptAfter(async (kernel) => {
    const [one, other] = [token('one'), token('other')];
    const definition = factory('waiter', [one, other, 'resident'], () => ({}));
    await kernel.install(definition);
    await kernel.uninstall('waiter');
    return { definition, one, other };
  });
  expect(kept).toEqual([]);
});

test('nor a bean that waited for another to start, nor that one', async () => {
  const kept = await keptAfter(async (kernel) => {
    const slow = factory('slow', [], async () => ({}));
    const waiter = factory('waiter', ['slow'], () => ({}));
    await (await kernel.deploy([waiter, slow])).undeploy();
    return { slow, waiter };
  });
  expect(kept).toEqual([]);
});

test('nor beans whose teardown was ordered by a lazy reference', async () => {
  const kept = await keptAfter(async (kernel) => {
    const target = factory('target', [], () => ({}));
    const owner = factory('owner', [lazy('target')], () => ({}));
    await (await kernel.deploy([owner, target])).undeploy();
    return { target, owner };
  });
  expect(kept).toEqual([]);
});

test.each(['first', 'last'])('nor the class of the %s singleton that it started', async (which) => {
  const kept = await keptAfter(async (kernel) => {
    const types = { first: class {}, last: class {} };
    await kernel.deploy([types.first, types.last]);
    await kernel.uninstall(types[which]);
    return { removed: types[which] };
  });
  expect(kept).toEqual([]);
});
