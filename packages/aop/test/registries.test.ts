import { Aspect, OnEnter, OnLeave } from '@microcontainer/aop';
import { annotation, Kernel } from '@microcontainer/core';

test('a decorated aspect catches up with running beans, and may match nothing', async () => {
  const log = [];
  const Listed = annotation('Listed');
  @Listed()
  class Early {}
  @Aspect({ catchUp: true, mayMatchNothing: true })
  class Registry {
    @OnEnter('Installed', Listed) add({ label }) {
      log.push(`add ${label}`);
    }
    @OnLeave('Installed', Listed) remove({ label }) {
      log.push(`remove ${label}`);
    }
  }
  await using kernel = new Kernel();
  kernel.on('problem', ({ code }) => log.push(code));
  await (await kernel.deploy(Registry)).undeploy();
  await kernel.deploy(Early);
  await (await kernel.deploy(Registry)).undeploy();
  expect(log).toEqual(['add Early', 'remove Early']);
});
