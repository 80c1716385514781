// What is measured. Each scenario checks the wiring before it trusts a time.
//
// A contender exports `declare(services)`, which decorates the classes and gives each service its `key`, and
// `open(services)`, which gives a container in which each singleton exists and has been started. It takes part in a
// scenario if it also exports what that `needs`.
import assert from 'node:assert/strict';
import { Application, assertWired, tally } from './services.mjs';
import { heapBytes, kept, milliseconds, nanosecondsEach } from './timing.mjs';

const several = (count, make) => Array.from({ length: count }, make);

function openAll(contender, application) {
  contender.declare(application.compile());
  return contender.open(application.services);
}

const singleton = {
  title: 'Get a singleton',
  unit: 'ns',
  needs: 'get',
  async measure(contender) {
    const application = new Application();
    const services = several(100, () => application.add());
    const container = await openAll(contender, application);
    const { get } = contender;
    for (const service of services) assertWired(get(container, service.key), service);
    const keys = services.map(({ key }) => key);
    return nanosecondsEach((key) => get(container, key), keys);
  },
};

const transient = {
  title: 'Make 10 prototypes',
  unit: 'ns',
  needs: 'make',
  async measure(contender) {
    const application = new Application();
    const tree = (...widths) =>
      application.add(widths.length > 0 ? several(widths[0], () => tree(...widths.slice(1))) : [], {
        lifetime: 'transient',
      });
    const roots = several(20, () => tree(3, 2));
    const container = await openAll(contender, application);
    const { make } = contender;
    for (const root of roots) {
      assertWired(await make(container, root.key), root);
      assert.notEqual(await make(container, root.key), await make(container, root.key));
    }
    const keys = roots.map(({ key }) => key);
    return nanosecondsEach((key) => make(container, key), keys);
  },
};

const request = {
  title: 'Serve a request',
  unit: 'ns',
  needs: 'handle',
  /** A scope is given the request object, makes three beans, and disposes of one as it closes. */
  async measure(contender) {
    const application = new Application();
    const given = application.add([], { lifetime: 'given' });
    const scoped = (...needs) => application.add(needs, { lifetime: 'request' });
    const handlers = several(20, () => {
      const session = application.add([application.add(), given], { lifetime: 'request', isDisposable: true });
      return scoped(scoped(session, application.add()), session);
    });
    const container = await openAll(contender, application);
    const { handle } = contender;
    const serve = (handler) => handle(container, handler, given, new given.type());
    for (const handler of handlers) {
      const [one, another] = [await serve(handler), await serve(handler)];
      const [repository, session] = handler.needs.map(({ name }) => name);
      assertWired(one, handler);
      assert.equal(one[session], one[repository][session]);
      assert.notEqual(one[session][given.name], another[session][given.name]);
    }
    assert.equal(tally.disposals, 2 * handlers.length);
    return nanosecondsEach(serve, handlers);
  },
};

const kernel = {
  title: 'Open and close 50',
  unit: 'µs',
  needs: 'close',
  async measure(contender) {
    const application = new Application();
    const [top] = application.addLayers(50);
    contender.declare(application.compile());
    const cycle = async () => {
      const container = await contender.open(application.services);
      const instance = contender.get(container, top.key);
      await contender.close(container);
      return instance;
    };
    assertWired(await cycle(), top);
    assert.notEqual(await cycle(), await cycle());
    return (await nanosecondsEach(cycle, [undefined])) / 1000;
  },
};

const boot = {
  title: 'Boot 10,000',
  unit: 'ms',
  needs: 'open',
  async measure(contender) {
    const application = new Application();
    const [top] = application.addLayers(10_000, { hook: 'sync' });
    const services = application.compile();
    let container;
    const time = await milliseconds(async () => {
      contender.declare(services);
      container = await contender.open(services);
    });
    assertWired(contender.get(container, top.key), top);
    assert.equal(tally.starts, services.length);
    return time;
  },
};

const slowStart = {
  title: '100 starts of 20 ms',
  unit: 'ms',
  needs: 'openSlowly',
  async measure(contender) {
    const application = new Application();
    const root = application.add(several(100, () => application.add([], { hook: 'async' })));
    contender.declare(application.compile());
    const time = await milliseconds(() => contender.openSlowly(application.services, root));
    assert.equal(tally.starts, 100);
    return time;
  },
};

const replace = {
  title: 'Replace 1 of 1,000',
  unit: 'µs',
  needs: 'replace',
  async measure(contender) {
    const application = new Application();
    application.addLayers(1000);
    const provider = application.add();
    const [user] = several(10, () => application.add([provider]));
    const container = await openAll(contender, application);
    const injected = () => contender.get(container, user.key)[provider.name];
    const before = injected();
    await contender.replace(container, provider);
    assert.notEqual(injected(), before);
    assert.equal(injected(), contender.get(container, provider.key));
    return (await nanosecondsEach((service) => contender.replace(container, service), [provider])) / 1000;
  },
};

const heap = {
  title: 'Heap for each',
  unit: 'bytes',
  needs: 'open',
  async measure(contender) {
    const application = new Application();
    const [top] = application.addLayers(5000);
    const services = application.compile();
    // The code of the constructors is the application's.
    for (const { type } of services) new type();
    const before = heapBytes();
    contender.declare(services);
    kept[0] = await contender.open(services);
    const grown = heapBytes() - before;
    assertWired(contender.get(kept[0], top.key), top);
    return grown / services.length;
  },
};

const advised = (count) => ({
  title: count === 1 ? 'Call through 1 advice' : `Call through ${count} advices`,
  unit: 'ns',
  needs: 'advise',
  async measure(contender) {
    const types = several(20, (_, at) => new Function(`return class { add(a, b) { return a + b + ${at}; } };`)());
    const instances = await contender.advise(types, count);
    instances.forEach((instance, at) => assert.equal(instance.add(1, 2), 3 + at));
    assert.equal(tally.advices, count * types.length);
    return nanosecondsEach((instance) => instance.add(1, 2), instances);
  },
});

export const scenarios = {
  singleton,
  transient,
  request,
  kernel,
  boot,
  slowStart,
  replace,
  heap,
  advice1: advised(1),
  advice3: advised(3),
};
