import { all, factory, Kernel, ref, setting, value } from '@microcontainer/core';
import { bench, flush, rejection } from './support/probes';

test('siblings reuse a name, each sees its own and its ancestors, and nobody sees in', async () => {
  const root = new Kernel({ settings: { a: 'root', b: 'root' } });
  const app = root.child({ settings: { b: 'app' } });
  await root.deploy([value('simple', 'root'), value('outer', 'root')]);
  await app.deploy(value('middle', 'app'));
  const seen = [];
  for (const name of ['one', 'two']) {
    const child = app.child();
    await child.deploy([
      value('simple', name),
      factory('user', ['simple', 'middle', 'outer', setting('a'), setting('b'), Kernel], (...args) => args),
    ]);
    seen.push(child.get('user').slice(0, 5).join());
    expect([child.get('user')[5] === child, child.contexts().length, child.state('outer')]).toEqual([
      true,
      2,
      'Installed',
    ]);
    expect((await rejection(child.uninstall('outer'))).message).toContain('parent kernel');
  }
  expect([seen, root.find('user')]).toEqual([['one,app,root,root,app', 'two,app,root,root,app'], undefined]);
});

test("a child's bean waits for its parent's, and steps down when that leaves", async () => {
  const { kernel, probe } = bench();
  const child = kernel.child();
  await child.install(probe('U', { inject: ['P'] }));
  await kernel.deploy(probe('P'));
  expect([child.state('U'), child.context('U').kernel === child, child.context('P').kernel === kernel]).toEqual([
    'Installed',
    true,
    true,
  ]);
  await kernel.uninstall('P');
  expect(child.state('U')).toBe('Described');
});

test('search picks the kernel to look in, and all looks in each', async () => {
  const kernels = [new Kernel()];
  while (kernels.length < 4) kernels.push(kernels.at(-1).child());
  for (const [depth, kernel] of kernels.entries()) await kernel.deploy(value('depth', depth));
  const searches = (['default', 'local', 'parent', 'top', 'children'] as const).map((search) =>
    ref('depth', { search }),
  );
  await kernels[2].deploy(factory('found', [...searches, all('depth')], (...args) => args));
  expect(kernels[2].get('found')).toEqual([2, 2, 1, 0, 3, [0, 1, 2]]);
  const error = await rejection(kernels[3].deploy(factory('x', [ref('found', { search: 'local' })], () => 1)));
  expect(error.message).toContain("limited to 'local'");
});

test('children shut down first, and a child alone leaves its parent running', async () => {
  const { kernel, probe, drain } = bench();
  const [first, second] = [kernel.child(), kernel.child()];
  const boom = new Error('boom');
  await first.deploy(probe('first'));
  await second.deploy(probe('second', { on: { stop: () => flush().then(() => Promise.reject(boom)) } }));
  await kernel.deploy(probe('parent'));
  await first.shutdown();
  expect(drain('dispose')).toEqual(['first.dispose']);
  expect((await rejection(kernel.shutdown())).errors).toEqual([boom]);
  expect(drain('dispose', 'stop')).toEqual(['second.stop', 'second.dispose', 'parent.stop', 'parent.dispose']);
});

test("a bean runs a child kernel of its own, whose problems reach the parent's listener", async () => {
  const { kernel, probe, problems } = bench({ concurrency: 1 });
  const start = (host) => (host.child = host.args[0].child()).install([probe('ok'), probe('bad', { start: 'absent' })]);
  await kernel.deploy(probe('H', { inject: [Kernel], on: { start, stop: (host) => host.child.shutdown() } }));
  const { child } = kernel.get('H');
  await kernel.uninstall('H');
  expect([child.contexts(), problems]).toMatchObject([[], [{ code: 'MC_FAILED' }]]);
});
