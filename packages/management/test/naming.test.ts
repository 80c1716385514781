import { Bean, bean, bootstrap, Stop, value } from '@microcontainer/core';
import { Bound, NamingDirectory } from '@microcontainer/management';
import { load, newKernel } from './support/rig';

@Bound('services/hr')
@Bean({ inject: ['ages'] })
class HRManager {
  constructor(readonly ages) {}
}

test('a client looks a service up by name, as in section 5.5, across a redeploy', async () => {
  const kernel = newKernel();
  await kernel.deploy([HRManager, NamingDirectory, value('other', 0), value('ages', 0)]).then((it) => it.undeploy());
  await kernel.deploy(NamingDirectory);
  const directory = kernel.get(NamingDirectory);
  const log = [];
  directory.subcontext('services').watch(({ type, name, value }) => log.push(`${type} ${name} ${value.ages}`));
  await kernel.install(HRManager);
  expect(() => directory.lookup('services/hr')).toThrow('MC_NOT_BOUND');
  const ages = await kernel.deploy(value('ages', 1));
  expect(directory.lookup('services/hr')).toBe(kernel.get(HRManager));
  await ages.redeploy(value('ages', 2));
  expect(directory.lookup('services').lookup('hr').ages).toBe(2);
  await ages.undeploy();
  expect([log, directory.list()]).toEqual([['bound hr 1', 'unbound hr 1', 'bound hr 2', 'unbound hr 2'], []]);
  expect(kernel.problems).toEqual([]);
});

test('a directory that comes late binds what is running, and a bean is unbound before it stops', async () => {
  let wasBound;
  @Bound('early')
  class Early {
    @Stop() stop() {
      wasBound = directory.has('early');
    }
  }
  const kernel = newKernel();
  await kernel.deploy(Early);
  await kernel.deploy(NamingDirectory);
  const directory = kernel.get(NamingDirectory);
  expect(directory.lookup('early')).toBe(kernel.get(Early));
  await kernel.shutdown();
  expect(wasBound).toBe(false);
});

test('a second bean for one name fails, and the first stays bound', async () => {
  @Bean({ inject: [NamingDirectory] })
  class Locator {
    constructor(readonly directory) {}
  }
  await using kernel = await bootstrap([Locator, HRManager, value('ages', 1)]);
  await expect(kernel.deploy(bean(HRManager, { name: 'twin' }))).rejects.toThrow('"services/hr" is bound already');
  await expect(kernel.deploy(bean(HRManager, { name: 'many', scope: 'prototype' }))).rejects.toThrow('singleton');
  expect(kernel.get(Locator).directory.lookup('services/hr')).toBe(kernel.get(HRManager));
});

test('a descriptor deploys the directory and binds a class that knows nothing of it', async () => {
  const kernel = newKernel();
  const beans = `<deployment xmlns="urn:jboss:bean-deployer:2.0">
    <bean name="HRService" class="hr.Manager"><annotation>@Bound("java:comp/env/hr")</annotation></bean>
    <bean name="Naming" class="NamingDirectory"/>
  </deployment>`;
  await kernel.deploy(await load(beans, { 'hr.Manager': class {} }));
  expect(kernel.get('Naming').lookup('java:comp/env/hr')).toBe(kernel.get('HRService'));
});

test('values are bound by hand, listed and watched', async () => {
  const directory = new NamingDirectory();
  const warn = jest.spyOn(console, 'warn').mockImplementation();
  const stop = directory.watch(() => Promise.reject(new Error('broken')));
  directory.bind('/a/b/', undefined);
  stop();
  directory.subcontext('a').bind('c/d', 2);
  directory.bind('__proto__', 3);
  expect([directory.list(), directory.list('a'), directory.list('a/b')]).toEqual([
    ['__proto__', 'a/'],
    ['b', 'c/'],
    [],
  ]);
  expect([directory.has('a/b'), directory.lookup('a/b'), directory.lookup('a/c/d')]).toEqual([true, undefined, 2]);
  expect(() => directory.bind('a/b/c', 1)).toThrow('"a/b" is bound already');
  expect(() => directory.bind('a', 1)).toThrow('"a" is a subcontext');
  expect(() => directory.lookup('a/c/e')).toThrow('Did you mean "a/c/d"?');
  expect(() => directory.lookup('/')).toThrow('MC_BAD_ARGUMENT');
  directory.unbind('a/c/d');
  expect(directory.list('a')).toEqual(['b']);
  await new Promise(setImmediate);
  expect(warn.mock.calls.map(([{ code }]) => code)).toEqual(['MC_LISTENER']);
  warn.mockRestore();
});
