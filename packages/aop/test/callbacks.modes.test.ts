import { annotation, Bean, bean, Create, Destroy, factory, Start, Stop, value } from '@microcontainer/core';
import { Aspect, OnEnter, OnLeave } from '@microcontainer/aop';
import { rejection, rig } from './support/rig';

const Watched = annotation('Watched');
const STATES = ['PreInstall', 'Described', 'Instantiated', 'Configured', 'Create', 'Start', 'Installed'] as const;

function hooked(log) {
  @Bean()
  @Watched()
  class Hooked {
    constructor() {
      log.push('new');
    }
    @Create() create() {
      log.push('create');
    }
    @Start() start() {
      log.push('start');
    }
    @Stop() stop() {
      log.push('stop');
    }
    @Destroy() destroy() {
      log.push('destroy');
    }
  }
  return Hooked;
}

function watcher(state, enter, leave) {
  @Aspect({ name: `watcher of ${state}` })
  class Watcher {
    @OnEnter(state, Watched) enter(context, instance) {
      return enter(context, instance);
    }
    @OnLeave(state, Watched) leave(context, instance) {
      return leave(context, instance);
    }
  }
  return Watcher;
}

test("each state has callbacks, which are awaited just after the bean's action and just before its undo", async () => {
  const { kernel, log, drain } = rig();
  const later = (entry) => () => new Promise(setImmediate).then(() => log.push(entry));
  await kernel.deploy([hooked(log), STATES.map((state) => watcher(state, later(`+${state}`), later(`-${state}`)))]);
  expect(drain().join(' ')).toBe(
    '+PreInstall +Described new +Instantiated +Configured create +Create start +Start +Installed',
  );
  await kernel.shutdown();
  expect(drain().join(' ')).toBe(
    '-Installed -Start stop -Create destroy -Configured -Instantiated -Described -PreInstall',
  );
});

test('a failed entry fails the bean, and a failed exit does not keep it from stopping', async () => {
  const { kernel, log, drain } = rig();
  const [pass, fail] = [() => undefined, () => Promise.reject(new Error('no room'))];
  expect((await rejection(kernel.deploy([hooked(log), watcher('Start', fail, pass)]))).message).toContain('no room');
  expect([drain(), kernel.contexts()]).toEqual([['new', 'create', 'start', 'stop', 'destroy'], []]);

  const deployment = await kernel.deploy([hooked(log), watcher('Start', pass, fail)]);
  expect((await rejection(deployment.undeploy())).message).toContain('no room');
  expect([drain(), kernel.contexts()]).toEqual([['new', 'create', 'start', 'stop', 'destroy'], []]);
});

test('products, values and request beans have callbacks, and a bean that came first has neither of a pair', async () => {
  const { kernel, log, drain } = rig();
  const type = () => {
    @Watched()
    class Thing {}
    return Thing;
  };
  const [Early, Product, Constant, PerRequest] = [type(), type(), type(), type()];
  const names = new Map([Early, Product, Constant, PerRequest].map((known, at) => [known, 'epcr'[at]]));
  const note = (sign) => (_, instance) => log.push(sign + names.get(instance.constructor));
  await kernel.deploy(bean(Early));
  await kernel.deploy([
    watcher('Start', note('+'), note('-')),
    factory(Product, [], () => new Product()),
    factory('unknown until made', [], () => new Product()),
    value(Constant, new Constant()),
    bean(PerRequest, { scope: 'request' }),
  ]);
  const scope = kernel.scope();
  scope.get(PerRequest);
  await scope.close();
  await kernel.shutdown();
  expect(drain().join(' ')).toBe('+p +p +c +r -r -c -p -p');
});
