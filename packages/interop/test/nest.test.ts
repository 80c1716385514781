/** @jest-environment ./packages/interop/test/support/es-modules.cjs */
import { Bean, bean, Kernel, Start, Stop, token, value } from '@microcontainer/core';
import { nestBridge, nestModule } from '@microcontainer/interop/nest';

let common, NestFactory, log, kernel;
beforeAll(async () => {
  common = await importModule('@nestjs/common');
  ({ NestFactory } = await importModule('@nestjs/core'));
});
beforeEach(() => ([log, kernel] = [[], new Kernel()]));
afterEach(() => kernel.shutdown());

function moduleOf(metadata) {
  class Feature {}
  common.Module(metadata)(Feature);
  return Feature;
}
const open = (metadata) =>
  NestFactory.createApplicationContext(moduleOf(metadata), { logger: false, abortOnError: false });

class Repository {
  onApplicationShutdown = () => log.push('Repository ends');
}

@Bean({ inject: [Repository] })
class Billing {
  constructor(readonly repository) {}
  @Start() async start() {
    log.push('Billing starts');
  }
  @Stop() stop() {
    log.push('Billing stops');
  }
}

test('beans inject the providers of any module, which stay with Nest, until the bridge goes', async () => {
  class Draft {}
  const draft = { provide: Draft, useClass: Draft, scope: common.Scope.TRANSIENT };
  const app = await open({ imports: [moduleOf({ providers: [Repository, draft] })] });
  class Editor {
    constructor(
      readonly one,
      readonly other,
    ) {}
  }
  const link = nestBridge(app);
  await kernel.deploy([Billing, link, bean(Editor, { inject: [Draft, Draft] })]);
  expect(kernel.get(Billing).repository).toBe(app.get(Repository));
  expect(kernel.get(Editor).one).toBeInstanceOf(Draft);
  expect(kernel.get(Editor).one).not.toBe(kernel.get(Editor).other);
  expect(kernel.find('absent')).toBeUndefined();

  await kernel.uninstall(link);
  expect([kernel.state(Billing), log]).toEqual(['Described', ['Billing starts', 'Billing stops']]);
  await app.close();
  expect(log.slice(2)).toEqual(['Repository ends']);
});

test('a class in the middle of an application is a bean, and stops between its user and what it uses', async () => {
  const data = moduleOf({ providers: [Repository], exports: [Repository] });
  const billing = nestModule(kernel, { beans: Billing, imports: [data], inject: [Repository], exports: [Billing] });
  const useFactory = (billing) => ({ billing, onModuleDestroy: () => log.push('Checkout ends') });
  const app = await open({ imports: [billing], providers: [{ provide: 'checkout', inject: [Billing], useFactory }] });
  expect(app.get('checkout').billing).toBe(kernel.get(Billing));
  expect(kernel.get(Billing).repository).toBe(app.get(Repository));

  await app.close();
  expect(log).toEqual(['Billing starts', 'Checkout ends', 'Billing stops', 'Repository ends']);
  expect(kernel.contexts()).toEqual([]);
});

test('beans that are up already are exported with their scopes, and outlive the application', async () => {
  const Port = token('Port');
  class Row {}
  class Session {}
  await kernel.deploy([value(Port, 80), bean(Row, { scope: 'prototype' }), bean(Session, { scope: 'request' })]);
  const user = (provide) => ({ provide, inject: ['port', Row], useFactory: (port, row) => ({ port, row }) });
  const imports = [nestModule(kernel, { exports: [[Port, 'port']] }), nestModule(kernel, { exports: [Row, Session] })];
  const app = await open({ imports, providers: [user('a'), user('b')] });
  expect(app.get('a').port).toBe(80);
  expect(app.get('a').row).not.toBe(app.get('b').row);
  const scope = kernel.scope();
  expect(await scope.run(() => app.resolve(Session))).toBe(scope.get(Session));

  await scope.close();
  await app.close();
  expect(kernel.get(Port)).toBe(80);
});

test("a fault in the wiring fails the application with the kernel's report", async () => {
  const opening = open({ imports: [nestModule(kernel, { beans: Billing, exports: [Billing] })] });
  await expect(opening).rejects.toThrow(/MC_MISSING +Nothing provides Repository/);
  expect(log).toEqual([]);
});

test('wrong arguments are refused', async () => {
  expect(() => nestBridge({})).toThrow('needs a NestJS application');
  expect(() => nestBridge({ get() {}, resolve() {} }, { exports: [] })).toThrow('Use nestModule()');
  expect(() => nestModule({ exports: [] })).toThrow('needs a Kernel');
  expect(() => nestModule(kernel, { bean: Billing })).toThrow('Did you mean "beans"?');
  expect(() => nestModule(kernel, { imports: moduleOf({}) })).toThrow('imports must be an array');
  expect(() => nestModule(kernel, { global: 'yes' })).toThrow('global must be true or false');
});
