import { annotation, Bean, bean, factory, Kernel, setting, Start } from '@microcontainer/core';
import { definitionsOf, fromSettings, inspect, publishing, refine } from '@microcontainer/core/spi';

const Known = publishing(annotation<string>('Known'), ({ value }) => value as string);

test('an annotation gives its bean a name, and the last use counts', async () => {
  @Known('shop:b=2,a=1')
  @Bean({ aliases: ['till'] })
  class Till {}
  await using kernel = new Kernel();
  const second = bean(Till, { name: 'second', aliases: [], annotations: [[Known, 'spare']] });
  await kernel.deploy([factory('user', ['shop:a=1,b=2', 'spare'], (...tills) => tills), Till, second]);
  expect(kernel.get('user')[0]).toBe(kernel.get('till'));
  expect(kernel.get('user')[1]).toBe(kernel.get('second'));
  await expect(kernel.deploy(bean(Till, { name: 'third', aliases: [] }))).rejects.toThrow('MC_NAME_TAKEN');
});

test("on a member it names the member's value, which stays its owner's", async () => {
  const drawer = { [Symbol.dispose]: jest.fn() };
  class Till {
    @Known('drawer') drawer = drawer;
    @Known('total') total() {
      return 3;
    }
  }
  const kernel = new Kernel();
  await kernel.deploy([refine(Till, { produces: false }), definitionsOf(Till).slice(1)]);
  expect([kernel.get('drawer') === drawer, kernel.get('total')]).toEqual([true, 3]);
  await kernel.shutdown();
  expect(drawer[Symbol.dispose]).not.toHaveBeenCalled();
});

test('an inspector tells of deployments, running actions, settings and shutdown', async () => {
  let finish;
  @Bean({ inject: [setting('inspected.plain'), fromSettings(({ find }) => find('inspected.derived'))] })
  class Slow {
    @Start() open() {
      return new Promise((resolve) => (finish = resolve));
    }
  }
  Object.assign(process.env, { INSPECTED_PLAIN: 'one', INSPECTED_DERIVED: 'two', INSPECTED_UNUSED: 'three' });
  const kernel = new Kernel({ settings: { given: 7 } });
  const inspector = inspect(kernel);
  kernel.on('transition', () => undefined);
  const deploying = kernel.deploy(Slow, { name: 'shop' });
  const context = kernel.context(Slow);
  expect(inspector.activityOf(context)).toEqual({ phase: expect.stringContaining('open'), ms: expect.any(Number) });
  expect(inspector.fallsShort(context)).toBe(true);
  finish();
  await deploying;
  await kernel.change(Slow, 'Create');
  expect(inspector.fallsShort(context)).toBe(false);
  expect([inspector.activityOf(context), inspector.deploymentOf(context)]).toEqual([undefined, 'shop']);
  expect([inspector.settingValues(), inspector.closed]).toEqual([[7, 'one', 'two'], false]);
  expect(inspector.settingValuesOf(context)).toEqual(['one', 'two']);
  const stopping = kernel.shutdown();
  expect(inspector.closed).toBe(true);
  await stopping;
});
