import { Aspect, Before } from '@microcontainer/aop';
import { annotation, Bean, type KernelPlugin } from '@microcontainer/core';
import { createTestKernel } from '@microcontainer/testing';

test('an aspect advises the listed beans, and reports no problem with the mocks that it matches', async () => {
  const Guarded = annotation('Guarded');
  const [advised, problems] = [[], []];

  @Bean()
  class Gateway {
    @Guarded() charge() {}
  }

  @Bean({ inject: [Gateway] })
  class Checkout {
    constructor(readonly gateway: Gateway) {}
    @Guarded() pay() {
      this.gateway.charge();
    }
  }

  @Aspect()
  class Guard {
    @Before(Guarded) check({ member }) {
      advised.push(member);
    }
  }

  const listener: KernelPlugin = {
    name: 'listener',
    attach: ({ kernel }) => void kernel.on('problem', (error) => problems.push(error)),
  };
  await using t = await createTestKernel([Checkout, Guard], { automock: true, plugins: [listener] });
  t.get(Checkout).pay();
  expect(advised).toEqual(['pay']);
  expect(t.mock(Gateway).charge).toHaveBeenCalledTimes(1);
  expect(problems).toEqual([]);
});
