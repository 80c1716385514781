import { bean, factory, value } from '@microcontainer/core';
import { computed, loaded, refine } from '@microcontainer/core/spi';
import { adviceOn, namedPointcut } from '@microcontainer/aop';
import { asAspect, binding, precedence, stack } from '@microcontainer/aop/spi';
import { rejection, rig } from './support/rig';

class Service {
  work() {
    return 'done';
  }
}
const WORK = 'execution(* Service->work())';

function plainAspect(log, name, spec?, options = {}) {
  class Plain {
    invoke(call) {
      log.push(`${name}.invoke`);
      return call.proceed();
    }
    note() {
      log.push(`${name}.note`);
    }
    install({ label }) {
      log.push(`+${label}`);
    }
    uninstall({ label }) {
      log.push(`-${label}`);
    }
  }
  return asAspect(bean(Plain, { name, ...options }), spec);
}

test('a binding applies aspects and stacks in its own order, and its beans wait for all of them', async () => {
  const { kernel, log, drain, problems } = rig();
  await kernel.install([
    Service,
    binding('bind', 'calls', [{ aspect: 'b', method: 'invoke' }, { stack: 'outer' }]),
    namedPointcut('calls', WORK),
    stack('outer', [{ stack: 'inner' }, { aspect: 'b', method: 'note', kind: 'after' }]),
    stack('inner', [{ aspect: 'a', method: 'invoke' }]),
    plainAspect(log, 'b'),
  ]);
  expect([kernel.state(Service), kernel.report().problems]).toMatchObject(['Described', [{ kind: 'missing' }]]);
  await kernel.deploy(plainAspect(log, 'a', { per: 'instance' }));
  expect([kernel.get(Service).work(), drain()]).toEqual(['done', ['b.invoke', 'a.invoke', 'b.note']]);
  expect(adviceOn(kernel, Service).map(({ aspect, kind }) => `${aspect} ${kind}`)).toEqual([
    'b around',
    'a around',
    'b after',
  ]);
  await kernel.uninstall('bind');
  expect([kernel.get(Service).work(), drain(), problems]).toEqual(['done', [], []]);
});

test('a precedence sorts what it names among the places that those have, while it is deployed', async () => {
  const { kernel, log, drain } = rig();
  const [a, b, c, d] = ['a', 'b', 'c', 'd'].map((aspect) => ({ aspect, method: 'invoke' }));
  const order = () => (
    kernel.get(Service).work(),
    drain()
      .map((entry) => entry[0])
      .join('')
  );
  await kernel.deploy([
    Service,
    [a, b, c, d].map(({ aspect }) => plainAspect(log, aspect)),
    binding('x', WORK, [a, b, c, d]),
  ]);
  expect(order()).toBe('abcd');
  const orders = await kernel.deploy([precedence('p', [c, a]), precedence('q', [d, c])]);
  expect(order()).toBe('dbca');
  expect(await rejection(kernel.deploy(precedence('r', [a, d])))).toMatchObject({ code: 'MC_BAD_ADVICE' });
  expect(order()).toBe('dbca');
  await orders.undeploy();
  expect(order()).toBe('abcd');
});

test('a method that the aspect lacks, or a bean that is no aspect, fails the deployment', async () => {
  const { kernel, log } = rig();
  const faults = [
    [plainAspect(log, 'a', { advice: [{ method: 'invok', where: WORK }] }), 'Did you mean "invoke"?'],
    [[plainAspect(log, 'a'), binding('x', WORK, [{ aspect: 'a', method: 'nte' }])], 'Did you mean "note"?'],
    [[value('a', {}), binding('x', WORK, [{ aspect: 'a', method: 'invoke' }])], 'x names a, which is not an aspect'],
    [[stack('s', [{ stack: 's' }]), binding('x', WORK, [{ stack: 's' }])], 'MC_CYCLE'],
  ] as const;
  for (const [beans, message] of faults) await expect(kernel.deploy([Service, beans])).rejects.toThrow(message);
  expect(kernel.contexts()).toEqual([]);
});

test('an aspect that catches up sees the beans that came before it, and those that outlast it', async () => {
  const { kernel, log, drain, problems } = rig();
  const callbacks = [
    { on: 'enter', state: 'Installed', method: 'install', where: 'class(Service)' },
    { on: 'leave', state: 'Installed', method: 'uninstall', where: 'class(Service)' },
  ];
  const registry = plainAspect(log, 'registry', { callbacks, catchUp: true, mayMatchNothing: true });
  await (await kernel.deploy(registry)).undeploy();
  await kernel.deploy([bean(Service, { name: 'early' }), value(Service, new Service())]);
  await kernel.deploy([bean(Service, { name: 'late' }), registry]);
  expect(drain()).toEqual(['+early', '+Service', '+late']);
  await kernel.uninstall('early');
  await kernel.uninstall('registry');
  expect([drain(), kernel.state('late'), problems]).toEqual([['-early', '-late', '-Service'], 'Installed', []]);
});

test('beans and aspects whose classes are loaded are matched, also by their dotted names', async () => {
  const { kernel, log, drain } = rig();
  const className = { annotation: { annotationName: 'microcontainer.className' }, value: 'org.acme.Service' };
  const spec = { advice: [{ method: 'invoke', where: 'execution(* org.acme..->work())' }] };
  const late = (name, loader, definition) =>
    loaded(
      name,
      computed([loader], () => definition),
    );
  await kernel.install([
    late('service', 'services', refine(Service, { annotationUses: [className] })),
    asAspect(late('a', 'aspects', plainAspect(log, 'a', spec)), spec),
    value('services', 1),
  ]);
  expect(kernel.state('service')).toBe('Described');
  for (let round = 0; round < 2; round++) {
    await kernel.install(factory('aspects', [], () => 1));
    expect([kernel.get('service').work(), drain()]).toEqual(['done', ['a.invoke']]);
    await kernel.uninstall('aspects');
    expect(kernel.state('service')).toBe('Described');
  }
});
