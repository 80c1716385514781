import { Kernel, value } from '@microcontainer/core';
import { redeployTogether, staged } from '@microcontainer/core/spi';
import { bench, gate, rejection } from './support/probes';

describe('redeployTogether', () => {
  test('swaps deployments that fit only each other, and a call waits for all of them', async () => {
    const { kernel, probe } = bench();
    const library = await kernel.deploy(probe('api1'));
    const user = await kernel.deploy(probe('U', { inject: ['api1'], properties: { version: () => 1 } }));
    await expect(library.redeploy(probe('api2'))).rejects.toThrow('Nothing provides "api1"');

    const slow = gate();
    const changes = [
      [library, probe('api2', { on: { start: () => slow.promise } })],
      [user, probe('U', { inject: ['api2'], properties: { version: () => 2 } })],
    ] as const;
    const swapping = redeployTogether(changes, 'Both');
    const call = kernel.bus.invoke('U', 'version');
    slow.open();
    await swapping;
    expect(await call).toBe(2);
    await user.undeploy();
    expect(kernel.contexts().map(({ name }) => name)).toEqual(['api2']);
  });

  test('puts each bean back in its own deployment if one fails', async () => {
    const { kernel, probe } = bench();
    const [a, b] = [await kernel.deploy(probe('A')), await kernel.deploy(probe('B'))];
    const broken = probe('B2', { on: { start: () => Promise.reject(new Error('boom')) } });
    const changes = [
      [a, probe('A2')],
      [b, broken],
    ] as const;
    expect((await rejection(redeployTogether(changes, 'Both'))).message).toMatch(/Both is incomplete[^]*boom/);
    await a.undeploy();
    expect(kernel.contexts().map(({ name, state }) => [name, state])).toEqual([['B', 'Installed']]);
  });

  test('refuses deployments of two kernels', async () => {
    const [a, b] = [await new Kernel().deploy([]), await new Kernel().deploy([])];
    const changes = [a, b].map((deployment) => [deployment, []] as const);
    await expect(redeployTogether(changes, 'Both')).rejects.toThrow('MC_BAD_ARGUMENT');
  });
});

test('a report names the stage that failed', async () => {
  const ladder = {
    states: ['NotInstalled', 'Installed'],
    steps: { Installed: { enter: () => Promise.reject('boom') } },
  };
  await expect(new Kernel().deploy(staged('S', ladder, Object))).rejects.toThrow(
    'S failed in its stage Installed: boom',
  );
});

test('a report counts beans, and not the contexts with ladders of their own', async () => {
  const { kernel, probe } = bench();
  const unit = (name, inject) =>
    staged(name, { states: ['NotInstalled', 'Installed'], steps: { Installed: { inject } } }, Object);
  await kernel.install([unit('S', ['absent']), unit('T', ['S'])]);
  expect(kernel.report().toString()).toMatch(/incomplete: 1 problem\.\n.*Holds back S → T\n/s);
  await kernel.install([probe('A', { inject: ['S'] }), probe('B', { inject: ['S'] })]);
  expect(kernel.report().toString()).toMatch(/1 problem holds back 2 beans\..*Holds back S → B, and 1 other\n/s);
});

describe('the plugin host', () => {
  function hosted() {
    let host;
    const parts = bench({ plugins: [{ name: 'test', attach: (given) => void (host = given) }] });
    return { ...parts, host };
  }

  test('adds a demand for a name that comes and goes', async () => {
    const { kernel, probe, host } = hosted();
    await kernel.install(probe('U', { mode: 'manual' }));
    const location = { file: 'needs.xml', line: 2, column: 3 };
    const release = host.demand(kernel.context('U'), 'P', { kind: 'need', whenRequired: 'Start', location });
    await expect(kernel.change('U', 'Installed')).rejects.toThrow('U, its need (needs.xml:2:3)');
    const provider = await kernel.deploy(value('P', 1));
    expect(kernel.state('U')).toBe('Installed');
    await provider.undeploy();
    expect(kernel.state('U')).toBe('Create');
    release();
    await kernel.settled();
    expect(kernel.state('U')).toBe('Installed');
  });

  test('an incidental need holds its owner back, and is none of its dependencies', async () => {
    const { kernel, probe, host } = hosted();
    await kernel.install([probe('U', { mode: 'manual' }), probe('P', { mode: 'manual' })]);
    host.require(kernel.context('U'), kernel.context('P'), { kind: 'order', incidental: true });
    await expect(kernel.change('U', 'Installed')).rejects.toThrow('P is manual');
    expect(host.dependenciesOf(kernel.context('U'))).toEqual([]);
  });

  test('forecasts the climb of a manual bean, and moves nothing', async () => {
    const { kernel, probe, host } = hosted();
    await kernel.install(probe('U', { mode: 'manual', inject: ['P'] }));
    const { report, certain } = host.forecast([kernel.context('U')], 'The plan');
    expect([String(report), certain]).toEqual([expect.stringMatching(/^The plan is incomplete[^]*"P"/), true]);
    await kernel.deploy(value('P', 1));
    expect(host.forecast([kernel.context('U')], 'The plan').report.complete).toBe(true);
    expect(kernel.state('U')).toBe('NotInstalled');
  });
});
