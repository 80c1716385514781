import { Bean, bean, Start, Stop } from '@microcontainer/core';
import { Around, Aspect } from '@microcontainer/aop';
import { rig } from './support/rig';

class Plain {
  a() {}
  b() {}
}
class Other extends Plain {}

/** Each instance takes the next number, from an injected bean, and logs it for each call. */
function numbered(log, per, where = 'execution(* $instanceof{Plain}->*(..))') {
  @Bean()
  class Numbers {
    next = 1;
  }
  @Aspect({ per, inject: [Numbers] })
  class Numbered {
    readonly id;
    constructor(numbers) {
      this.id = numbers.next++;
    }
    @Around(where) note(call) {
      log.push(this.id);
      return call.proceed();
    }
    @Stop() stop() {
      log.push(-this.id);
    }
  }
  return [Numbered, Numbers];
}

test.each([
  ['kernel', [1, 1, 1, 1, 1, 1], [], [-1]],
  ['class', [1, 1, 1, 1, 2, 2], [], [-2, -1]],
  ['class-joinpoint', [1, 2, 1, 2, 3, 4], [], [-4, -3, -2, -1]],
  ['instance', [1, 1, 2, 2, 3, 3], [-1], [-3, -2]],
  ['joinpoint', [1, 2, 3, 4, 5, 6], [-2, -1], [-6, -5, -4, -3]],
])('per %s: which instance serves a call, and when it ends', async (per, served, withBean, withKernel) => {
  const { kernel, log, drain } = rig();
  await kernel.deploy([bean(Plain, { name: 'x' }), bean(Plain, { name: 'y' }), bean(Other), numbered(log, per)]);
  for (let round = 0; round < 2; round++) {
    for (const key of ['x', 'y', Other]) for (const member of ['a', 'b']) kernel.get<Plain>(key)[member]();
    expect(drain()).toEqual(served);
  }
  await kernel.uninstall('x');
  expect(drain()).toEqual(withBean);
  await kernel.shutdown();
  expect(drain()).toEqual(withKernel);
});

test("one instance serves an object's construction and its calls, and ends with the object's scope", async () => {
  const { kernel, log, drain } = rig();
  await kernel.deploy([bean(Plain, { scope: 'request' }), numbered(log, 'instance', 'all(Plain)')]);
  const scopes = [kernel.scope(), kernel.scope()];
  for (const object of scopes.map((scope) => scope.get(Plain))) object.a();
  for (const scope of scopes) await scope.close();
  expect(drain()).toEqual([1, 2, 1, 2, -1, -2]);
});

test('an instance that cannot start at once refuses the call', async () => {
  const { kernel, log } = rig();
  @Aspect({ per: 'instance' })
  class Slow {
    @Start() async start() {}
    @Around(Plain) note() {
      log.push('advised');
    }
  }
  await kernel.deploy([bean(Plain), Slow]);
  expect(() => kernel.get(Plain).a()).toThrow('MC_ASYNC');
  expect(log).toEqual([]);
});
