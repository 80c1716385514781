/** @jest-environment ./packages/interop/test/support/es-modules.cjs */
import { all, factory, Kernel, optional, scopeValue, value } from '@microcontainer/core';
import { inversifyBridge } from '@microcontainer/interop/inversify';

let inversify, kernel, container;
beforeAll(async () => (inversify = await importModule('inversify')));
beforeEach(() => {
  kernel = new Kernel();
  container = new inversify.Container();
});
afterEach(() => kernel.shutdown());

const holder = (name, inject) => factory(name, inject, (...args) => ({ args }));
const get = (context, key) => (context.container ?? context).get(key);
const nextTurn = () => new Promise(setImmediate);

describe('while an export is starting,', () => {
  const slowDb = (open = () => 'open') => factory('db', [], () => nextTurn().then(open));
  const deploy = (...beans) => kernel.deploy([inversifyBridge(container, { exports: ['db'] }), ...beans]);
  const atOnce = async (context) => [get(context, 'db')];
  const afterAwait = async (context) => [await Promise.resolve(), get(context, 'db')].slice(1);
  const bindOrders = (make) => container.bind('orders').toDynamicValue(make).inSingletonScope();

  describe.each([
    ['at once', atOnce],
    ['after an await', afterAwait],
  ])('an async factory that asks for it %s', (_, make) => {
    test('makes one singleton for all its users', async () => {
      bindOrders(make);
      const work = () => deploy(holder('shop', ['orders']), holder('till', ['orders']), slowDb());
      expect(await unhandledRejectionsOf(work)).toEqual([]);
      const orders = await container.getAsync('orders');
      expect(orders).toEqual(['open']);
      for (const user of ['shop', 'till']) expect(kernel.get(user).args[0]).toBe(orders);
    });

    test('can be a transient dependency of a singleton class', async () => {
      class Report {
        constructor(readonly orders) {}
      }
      inversify.inject('orders')(Report, undefined, 0);
      inversify.injectable()(Report);
      container.bind(Report).toSelf().inSingletonScope();
      container.bind('orders').toDynamicValue(make).inTransientScope();
      expect(await unhandledRejectionsOf(() => deploy(holder('shop', [Report]), slowDb()))).toEqual([]);
      expect(kernel.get('shop').args[0].orders).toEqual(['open']);
    });
  });

  test("the application's own getAsync waits for it", async () => {
    bindOrders(atOnce);
    await deploy(factory('db', [], () => nextTurn().then(() => 'open'), { mode: 'on-demand' }));
    expect(await container.getAsync('orders')).toEqual(['open']);
  });

  test('a singleton factory can run again after that export has failed', async () => {
    bindOrders(atOnce);
    const broken = slowDb(() => {
      throw new Error('no route');
    });
    const work = () => expect(deploy(holder('shop', ['orders']), broken)).rejects.toThrow('no route');
    expect(await unhandledRejectionsOf(work)).toEqual([]);
    await deploy(holder('shop', ['orders']), slowDb());
    expect(kernel.get('shop').args).toEqual([['open']]);
  });

  test('a cycle through a singleton factory fails', async () => {
    bindOrders(atOnce);
    const work = () =>
      expect(deploy(holder('shop', ['orders']), holder('db', ['orders']))).rejects.toThrow('MC_REENTRANT');
    expect(await unhandledRejectionsOf(work)).toEqual([]);
  });

  test('a singleton factory that has waited is still refused a request bean', async () => {
    bindOrders(async (context) => [get(context, 'db'), get(context, 'user')]);
    await kernel.deploy([scopeValue('user'), inversifyBridge(container, { exports: ['user'] })]);
    const work = () => expect(deploy(holder('shop', ['orders']), slowDb())).rejects.toThrow('MC_CAPTIVE');
    expect(await unhandledRejectionsOf(work)).toEqual([]);
  });
});

describe('a snapshot does not keep an export', () => {
  const link = (port) => kernel.deploy([value('port', port), inversifyBridge(container, { exports: ['port'] })]);

  test('if it is restored before the bridge stops', async () => {
    const deployment = await link(1);
    container.snapshot();
    container.restore();
    expect(container.get('port')).toBe(1);
    container.bind('port').toConstantValue(2);
    await deployment.undeploy();
    expect(container.getAll('port')).toEqual([2]);
  });

  test('if it is restored after the bridge stops', async () => {
    const deployment = await link(1);
    container.snapshot();
    await deployment.undeploy();
    container.restore();
    expect(container.isBound('port')).toBe(false);
    await link(2);
    expect(container.get('port')).toBe(2);
  });
});

describe('a key with only a named binding', () => {
  beforeEach(() => {
    const binding = container.bind('store').toConstantValue('disk');
    (binding.whenNamed ?? binding.whenTargetNamed).call(binding, 'cold');
  });

  test('is missing to the kernel', async () => {
    await kernel.deploy([inversifyBridge(container), holder('user', [optional('store'), all('store')])]);
    expect(kernel.get('user').args).toEqual([undefined, []]);
  });

  test('is found once it has a default binding too', async () => {
    const binding = container.bind('store').toConstantValue('memory');
    (binding.whenDefault ?? binding.whenTargetIsDefault).call(binding);
    await kernel.deploy([inversifyBridge(container), holder('user', [optional('store'), all('store')])]);
    expect(kernel.get('user').args).toEqual(['memory', ['memory']]);
  });

  test('can be exported, and the name still gives its own binding', async () => {
    const cold = () => container.getNamed?.('store', 'cold') ?? container.get('store', { name: 'cold' });
    const deployment = await kernel.deploy([
      value('store', 'bean'),
      inversifyBridge(container, { exports: ['store'] }),
    ]);
    expect([container.get('store'), cold()]).toEqual(['bean', 'disk']);
    await deployment.undeploy();
    expect(cold()).toBe('disk');
  });
});
