/** @jest-environment ./packages/interop/test/support/es-modules.cjs */
import { alias, all, bean, factory, Kernel, optional, scopeValue, setting, value, when } from '@microcontainer/core';
import { nestBridge, nestModule } from '@microcontainer/interop/nest';

let common, core, kernel, app;
beforeAll(async () => {
  common = await importModule('@nestjs/common');
  core = await importModule('@nestjs/core');
  common.Logger.overrideLogger(false);
});
beforeEach(() => (kernel = new Kernel()));
afterEach(async () => {
  await app?.close();
  await kernel.shutdown();
});

function moduleOf(metadata) {
  class Feature {}
  common.Module(metadata)(Feature);
  return Feature;
}
/** With Nest's default options, under which an error in one of the application's methods ends the process. */
const create = async (metadata) => (app = await core.NestFactory.create(moduleOf(metadata)));
const start = async (...imports) => (await create({ imports })).init();
const providing = (provider) => moduleOf({ providers: [provider], exports: [provider.provide] });
const later = (result) => new Promise((resolve) => setImmediate(resolve, result));
const holder = (name, inject, options?) => factory(name, inject, (...args) => ({ args }), options);

function controllerOf(inject, handle) {
  class Controller {
    args;
    constructor(...args) {
      this.args = args;
    }
    get() {
      return handle(...this.args);
    }
  }
  inject.forEach((token, at) => common.Inject(token)(Controller, undefined, at));
  common.Get()(Controller.prototype, 'get', Object.getOwnPropertyDescriptor(Controller.prototype, 'get'));
  common.Controller()(Controller);
  return Controller;
}

async function request(headers = {}) {
  return (await fetch(await app.getUrl(), { headers: { connection: 'close', ...headers } })).text();
}

describe('several nestModules of one kernel', () => {
  const user = (name, source, inject: any[] = ['config']) =>
    nestModule(kernel, { beans: holder(name, ['config']), imports: [source], inject, exports: [name] });

  test('share a provider, and leave nothing in the kernel', async () => {
    const config = providing({ provide: 'config', useFactory: () => later({}) });
    await start(user('mail', config), user('home', config), user('shop', config));
    for (const name of ['mail', 'home', 'shop']) expect(app.get(name).args[0]).toBe(app.get('config'));
    await app.close();
    expect(kernel.contexts()).toEqual([]);
  });

  test('share one instance of a transient provider', async () => {
    const config = providing({ provide: 'config', useFactory: () => ({}), scope: common.Scope.TRANSIENT });
    await start(user('mail', config), user('home', config));
    expect(app.get('mail').args[0]).toBe(app.get('home').args[0]);
  });

  test('refuse two different providers under one key', async () => {
    const imports = [1, 2].map((useValue) => user(`user${useValue}`, providing({ provide: 'config', useValue })));
    const opening = core.NestFactory.create(moduleOf({ imports }), { abortOnError: false });
    await expect(opening).rejects.toThrow(
      'MC_NAME_TAKEN: Two nestModules of one kernel inject different Nest providers',
    );
  });

  test('serve one application after another', async () => {
    const config = providing({ provide: 'config', useFactory: () => ({}) });
    const imports = [user('mail', config), user('home', config)];
    await (await start(...imports)).close();
    await start(...imports);
    expect(kernel.get('home').args[0]).toBe(app.get('config'));
  });

  describe.each(['singleton', 'request'])('use the %s bean of a module that is declared later,', (scope) => {
    const mailModule = (options?) => {
      const imports = [providing({ provide: 'config', useFactory: () => later('slow') })];
      const beans = holder('mail', ['config'], { scope });
      return nestModule(kernel, { beans, imports, inject: ['config'], exports: ['mail'], ...options });
    };
    async function expectWired() {
      await using request = kernel.scope();
      expect(request.get('auth')).toEqual({ args: [{ args: ['slow'] }] });
    }

    test.each([[[]], [['mail']]])('through forwardRef, with inject %j', async (inject) => {
      const imports = [common.forwardRef(() => mail)];
      const auth = nestModule(kernel, { beans: holder('auth', ['mail'], { scope }), imports, inject });
      const mail = mailModule();
      await start(auth);
      await expectWired();
    });

    test('which is global', async () => {
      await start(nestModule(kernel, { beans: holder('auth', ['mail'], { scope }) }), mailModule({ global: true }));
      await expectWired();
    });
  });

  test("fail to start if they need each other's beans", async () => {
    const part = (name, other) => nestModule(kernel, { beans: holder(name, [other]), global: true });
    const opening = core.NestFactory.create(moduleOf({ imports: [part('a', 'b'), part('b', 'a')] }), {
      abortOnError: false,
    });
    await expect(opening).rejects.toThrow('MC_MISSING');
  });

  test('all stop, and close resolves, although a bean fails to stop', async () => {
    const problems = [];
    kernel.on('problem', (error) => problems.push(error.code));
    class Stuck {
      stop = () => Promise.reject(new Error('stuck'));
    }
    const mail = nestModule(kernel, { beans: holder('mail', []) });
    await (await start(nestModule(kernel, { beans: bean(Stuck, { stop: 'stop' }), imports: [mail] }))).close();
    expect(problems).toEqual(['MC_TEARDOWN']);
    expect(kernel.contexts()).toEqual([]);
  });

  describe.each(['singleton', 'prototype', 'request'])("use each other's %s bean", (scope) => {
    test.each([
      ['left out of inject', [], 'mail'],
      ['listed in inject', ['mail'], 'mail'],
      ['renamed in inject', [['post', 'mail']], 'post'],
    ])('that is %s', async (_, inject, key) => {
      const config = providing({ provide: 'config', useFactory: () => later('slow') });
      const beans = holder('mail', ['config'], { scope });
      const mail = nestModule(kernel, { beans, imports: [config], inject: ['config'], exports: ['mail'] });
      const imports = [moduleOf({ imports: [mail], exports: [mail] })];
      await start(nestModule(kernel, { beans: holder('auth', [key], { scope }), imports, inject }));
      await using request = kernel.scope();
      expect(request.get('auth')).toEqual({ args: [{ args: ['slow'] }] });
    });
  });
});

test('a request in flight at close still finds its beans up', async () => {
  class Database {
    status = 'open';
    close = () => (this.status = 'closed');
  }
  let arrive, release;
  const arrived = new Promise((resolve) => (arrive = resolve));
  const released = new Promise((resolve) => (release = resolve));
  const controller = controllerOf([Database], async (db) => (arrive(), await released, db.status));
  await create({
    imports: [nestModule(kernel, { beans: bean(Database, { stop: 'close' }), exports: [Database] })],
    controllers: [controller],
    providers: [{ provide: 'closing', useValue: { beforeApplicationShutdown: () => void later(0).then(release) } }],
  });
  await app.listen(0, '127.0.0.1');
  const db = app.get(Database);
  const response = request();
  await arrived;
  await app.close();
  expect(await response).toBe('open');
  expect(db.status).toBe('closed');
});

test.each(['session', 'alias'])('each request gets its own %s, in a scope that a middleware opens', async (key) => {
  const beans = [scopeValue('user'), holder('session', ['user'], { scope: 'request' }), alias('alias', 'session')];
  const controllers = [controllerOf([key], (session) => session.args[0])];
  await create({ imports: [nestModule(kernel, { beans, exports: [key] })], controllers });
  app.use((incoming, response, next) => {
    const scope = kernel.scope([['user', incoming.headers.user]]);
    response.once('close', () => scope.close());
    scope.run(next);
  });
  await app.listen(0, '127.0.0.1');
  expect(await Promise.all([request({ user: 'ann' }), request({ user: 'bob' })])).toEqual(['ann', 'bob']);
});

test.each([
  ['is request-scoped', () => ({ scope: common.Scope.REQUEST })],
  ['injects the request', () => ({ inject: [core.REQUEST] })],
])('a provider in inject that %s is refused at start-up', async (_, options) => {
  const imports = [providing({ provide: 'caller', useFactory: () => ({}), ...options() })];
  await create({ imports: [nestModule(kernel, { beans: holder('audit', ['caller']), imports, inject: ['caller'] })] });
  const failing = app;
  app = undefined;
  await expect(failing.init()).rejects.toThrow(
    'MC_CAPTIVE: nestModule(): inject lists caller, which is request-scoped',
  );
});

test("the conditions of a module's beans are read from the kernel's settings", async () => {
  kernel = new Kernel({ settings: { audit: true } });
  const beans = when(setting('audit', Boolean), holder('session', [], { scope: 'request' }));
  await start(nestModule(kernel, { beans, exports: ['session'] }));
  await using request = kernel.scope();
  expect(await request.run(() => app.resolve('session'))).toBe(request.get('session'));
});

describe('nestBridge', () => {
  test('asks about an unknown token and a transient one without ending the process', async () => {
    await start(providing({ provide: 'draft', useFactory: () => 'new', scope: common.Scope.TRANSIENT }));
    await kernel.deploy([nestBridge(app), holder('bill', [optional('coupon'), 'draft'])]);
    expect(kernel.get('bill').args).toEqual([undefined, 'new']);
  });

  test("gives all() each module's provider", async () => {
    await start(...['disk', 'network'].map((useValue) => providing({ provide: 'check', useValue })));
    await kernel.deploy([holder('health', [all('check')]), nestBridge(app)]);
    expect(kernel.get('health').args).toEqual([['disk', 'network']]);
  });

  test('does not give all() a bean a second time', async () => {
    await start(nestModule(kernel, { beans: value('check', {}), exports: ['check'] }));
    await kernel.deploy([holder('health', [all('check')]), nestBridge(app)]);
    expect(kernel.get('health').args).toEqual([[{}]]);
  });
});
