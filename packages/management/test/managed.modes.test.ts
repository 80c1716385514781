import { Bean, bean, Inject, value } from '@microcontainer/core';
import { Managed } from '@microcontainer/management';
import { newKernel, served } from './support/rig';

@Managed({ name: 'shop:type=Pool,name=main', attributes: ['size'], operations: ['resize'] })
@Bean({ aliases: ['pool'] })
class Pool {
  size = 4;
  @Inject('driver') driver: unknown;
  resize(size: number) {
    this.size = size;
  }
}
const driver = value('driver', {});
const names = async ({ jolokia }) => (await jolokia({ type: 'search', mbean: '*:*' })).value;

test('a bean is managed only while it is Installed', async () => {
  const rig = await served(Pool);
  expect(await names(rig)).toEqual([]);
  await rig.kernel.install(driver);
  expect(await names(rig)).toEqual(['shop:name=main,type=Pool']);
  await rig.ask('/jolokia/exec/shop:name=main,type=Pool/resize/8');
  expect(rig.kernel.get('pool').size).toBe(8);
  await rig.kernel.uninstall('driver');
  expect(await names(rig)).toEqual([]);
});

test('it is injected by its object name, in any order of the properties and of the list', async () => {
  @Bean({ inject: ['shop:name=main,type=Pool'] })
  class Monitor {
    constructor(readonly pool: Pool) {}
  }
  const kernel = newKernel();
  await kernel.deploy([Monitor, Pool, driver]);
  expect(kernel.get(Monitor).pool).toBe(kernel.get(Pool));
  await kernel.uninstall(Pool);
  expect(kernel.state(Monitor)).toBe('Described');
});

test('a definition can name it anew, a name has a default, and a member can be exposed', async () => {
  @Managed({})
  class Plain {
    @Managed({ attributes: ['open'] }) get stats() {
      return { open: 2 };
    }
  }
  const spare = bean(Pool, { name: 'spare', aliases: [], annotations: [[Managed, { name: 'shop:name=spare' }]] });
  const rig = await served([
    Pool,
    spare,
    driver,
    Plain,
    bean(Plain, { name: 'a, "b"' }),
    bean(Plain, { name: 'a:b=c' }),
  ]);
  expect((await names(rig)).sort()).toEqual([
    'a:b=c',
    'a:b=c,member=stats',
    'beans:member=stats,name="a, \\"b\\""',
    'beans:member=stats,name=Plain',
    'beans:name="a, \\"b\\""',
    'beans:name=Plain',
    'shop:name=main,type=Pool',
    'shop:name=spare',
  ]);
  expect((await rig.jolokia({ type: 'read', mbean: 'beans:name=Plain,member=stats' })).value).toEqual({ open: 2 });
});

test.each([
  [{ name: 'cache' }, {}, '"cache" is not an object name'],
  [{ name: 'a:b=*' }, {}, 'is not an object name'],
  [{ name: 'a:b=1,b=2' }, {}, 'is not an object name'],
  [{ name: 'a:b=1,' }, {}, 'is not an object name'],
  [{ atributes: [] }, {}, 'Did you mean "attributes"?'],
  [{ operations: [1] }, {}, '`operations` must be a list of names'],
  [{}, { scope: 'prototype' }, 'Make it a singleton'],
  [{ name: 'shop:name=main,type=Pool' }, {}, 'MC_NAME_TAKEN'],
])('%j with %j is refused, and nothing is registered', async (options, more, message) => {
  const kernel = newKernel();
  const wrong = bean(class Wrong {}, { ...more, annotations: [[Managed, options]] });
  await expect(kernel.deploy([Pool, driver, wrong])).rejects.toThrow(message);
  expect(kernel.contexts()).toEqual([]);
});
