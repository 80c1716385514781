import {
  annotation,
  Bean,
  bean,
  check,
  factory,
  Inject,
  Kernel,
  lazy,
  optional,
  Start,
  Stop,
  value,
} from '@microcontainer/core';
import { adviceOn, Around, Aspect, Before } from '@microcontainer/aop';
import { gate, rejection, rig } from './support/rig';

const WORK = 'execution(* *->work(..))';

function serviceIn(log, options = {}) {
  @Bean(options)
  class Service {
    @Start() start() {
      log.push('start');
    }
    @Stop() stop() {
      this.work();
      log.push('stop');
    }
    work() {}
  }
  return Service;
}

test('a bean waits for its aspect, steps down when that loses a dependency, and returns with the new one', async () => {
  const { kernel, log, drain } = rig();
  const Service = serviceIn(log);
  @Aspect({ inject: ['D'] })
  class Audit {
    constructor(readonly d) {}
    @Before(WORK) note() {
      log.push(this.d);
    }
  }
  await kernel.install([Service, Audit]);
  expect(kernel.state(Service)).toBe('Described');
  expect(kernel.report().problems).toMatchObject([{ kind: 'missing', beans: ['Audit'], blocked: ['Service'] }]);
  for (const d of ['first', 'second']) {
    await kernel.install(value('D', d));
    kernel.get(Service).work();
    await kernel.uninstall('D');
    expect([kernel.state(Service), drain()]).toEqual(['Described', ['start', d, d, 'stop']]);
  }
});

test('a bean that demands its aspect is not deployed without it, and leaves with it', async () => {
  const { kernel, tracer, log, drain } = rig();
  const Tracer = tracer('t', WORK);
  const Service = serviceIn(log);
  const demanding = bean(Service, { demands: ['t'] });
  await expect(kernel.deploy(demanding)).rejects.toThrow('MC_MISSING');
  await kernel.deploy([demanding, Tracer]);
  kernel.get(Service).work();
  await kernel.uninstall('t');
  expect([kernel.state(Service), drain()]).toEqual(['Described', ['start', 't:work', 't:work', 'stop']]);
});

test('a bean that is rebuilt after a failure is advised', async () => {
  const { kernel, tracer, drain } = rig();
  let fails = true;
  @Bean()
  class Flaky {
    @Start() start() {
      if (fails) throw new Error('not yet');
    }
    work() {}
  }
  await kernel.install([Flaky, tracer('t', WORK)]);
  fails = false;
  await kernel.retry(Flaky);
  kernel.get(Flaky).work();
  expect(drain()).toEqual(['t:work']);
});

test('an aspect comes and goes on live beans, and restarts nothing', async () => {
  const { kernel, log, tracer, drain, codes } = rig();
  const Service = serviceIn(log);
  @Bean()
  class Fields {
    work = () => 1;
    handler = this.method.bind(this);
    method() {}
  }
  const literal = { work() {} };
  const { work } = literal;
  await kernel.deploy([Service, Fields, factory('literal', [], () => literal)]);
  const [service, fields] = [kernel.get(Service), kernel.get(Fields)];
  const calls = () => (service.work(), fields.work(), literal.work(), fields.handler(), drain());
  expect(calls()).toEqual(['start']);
  for (let round = 0; round < 2; round++) {
    const deployment = await kernel.deploy(tracer('t', `${WORK} OR execution(* *->method())`));
    expect(calls()).toEqual(['t:work', 't:work', 't:work', 't:method']);
    await deployment.undeploy();
    expect([calls(), kernel.graph().edges, literal.work === work]).toEqual([[], [], true]);
  }
  expect([kernel.get(Service) === service, codes()]).toEqual([true, []]);
});

test('a live bean runs on while a later aspect starts, and from then on depends on it', async () => {
  const { kernel, log, tracer, drain } = rig();
  const Service = serviceIn(log);
  await kernel.deploy(Service);
  await kernel.install(tracer('t', WORK, { inject: ['D'] }));
  kernel.get(Service).work();
  await kernel.deploy(value('D', 1));
  await kernel.uninstall('D');
  expect([drain(), kernel.state(Service)]).toEqual([['start', 't:work', 'stop'], 'Described']);
});

test('a failed deployment of an aspect leaves live beans as they were', async () => {
  const { kernel, log, tracer, drain } = rig();
  const Service = serviceIn(log);
  await kernel.deploy(Service);
  const broken = factory('broken', ['t'], () => Promise.reject(new Error('no')));
  await rejection(kernel.deploy([tracer('t', WORK), broken]));
  kernel.get(Service).work();
  expect(drain()).toEqual(['start']);
});

test('redeploying an aspect steps its beans down under the old advice and up under the new, or the old again', async () => {
  const { kernel, log, tracer, drain } = rig();
  const Service = serviceIn(log);
  await kernel.deploy([Service, value('D', 1)]);
  const deployment = await kernel.deploy(tracer('old', WORK));
  await deployment.redeploy([tracer('new', WORK, { inject: ['helper'] }), bean(serviceIn([]), { name: 'helper' })]);
  kernel.get(Service).work();
  expect(drain()).toEqual(['start', 'old:work', 'stop', 'start', 'new:work']);

  const broken = factory('broken', [], () => Promise.reject(new Error('no')));
  await rejection(deployment.redeploy([tracer('bad', WORK, { inject: ['broken'] }), broken]));
  kernel.get(Service).work();
  expect(drain()).toEqual(['new:work', 'stop', 'start', 'new:work']);
  await deployment.redeploy([]);
  kernel.get(Service).work();
  expect(drain()).toEqual(['new:work', 'stop', 'start']);
});

test.each(['undeploy', 'shutdown'])('on %s beans stop before their aspect, and stay advised', async (how) => {
  const { kernel, log, drain } = rig();
  const Service = serviceIn(log);
  @Aspect()
  class Guard {
    @Before(WORK) check() {
      log.push('check');
    }
    @Stop() stop() {
      log.push('Guard.stop');
    }
  }
  const deployment = await kernel.deploy([Service, Guard]);
  const stale = kernel.get(Service);
  await (how === 'undeploy' ? deployment.undeploy() : kernel.shutdown());
  stale.work();
  expect(drain()).toEqual(['start', 'check', 'stop', 'Guard.stop', 'check']);
});

describe('what an aspect needs', () => {
  test('is not advised by it, directly or not, and other aspects are woven in', async () => {
    const { kernel, tracer, drain, codes } = rig();
    const worker = (name, inject = []) => bean(serviceIn([]), { name, inject });
    await kernel.deploy([
      tracer('a', WORK, { inject: ['logger', lazy('clock')] }),
      tracer('b', 'execution(* *->*(..))', { inject: ['logger2'] }),
      [worker('logger', ['disk']), worker('disk'), worker('clock'), worker('logger2'), worker('user')],
    ]);
    const callers = (name) => (kernel.get(name).work(), drain().join());
    expect(['logger', 'disk', 'clock', 'logger2', 'user'].map(callers)).toEqual([
      ...['b:work', 'b:work', 'b:work'],
      ...['a:work', 'a:work,b:work'],
    ]);
    await kernel.change('b', 'Described');
    drain();
    expect([kernel.state('user'), callers('logger'), codes()]).toEqual(['Described', '', []]);
  });

  test('may come later, or be redeployed, or be optional', async () => {
    const { kernel, tracer, drain } = rig();
    const [Service, Logger, Extra] = [serviceIn([]), serviceIn([], { inject: ['disk'] }), serviceIn([])];
    await kernel.install([Service, tracer('t', WORK, { inject: [Logger, optional(Extra)] })]);
    await kernel.install(Logger);
    const disk = await kernel.deploy(bean(serviceIn([]), { name: 'disk' }));
    await kernel.deploy(Extra);
    await disk.redeploy(bean(serviceIn([]), { name: 'disk' }));
    drain();
    for (const key of [Service, Logger, Extra, 'disk']) kernel.get(key).work();
    expect([drain(), kernel.report().complete]).toEqual([['t:work'], true]);
  });

  test('is a problem where it carries the annotation', async () => {
    const { kernel, tracer, problems } = rig();
    const Timed = annotation('Timed');
    @Bean()
    class Metrics {
      @Timed() flush() {}
    }
    await kernel.deploy([
      Metrics,
      bean(Metrics, { name: 'other', autowireCandidate: false }),
      tracer('t', Timed, { inject: [Metrics] }),
    ]);
    await kernel.deploy(value('more', 1));
    expect(problems.map(({ message }) => message)).toEqual([expect.stringMatching(/^MC_UNADVISED: Metrics has/)]);
  });
});

describe('a bean whose members show only once it is made', () => {
  function slowAspect(log) {
    const { open, opened } = gate();
    @Aspect()
    class Slow {
      @Start() start() {
        return opened;
      }
      @Before(WORK) note() {
        log.push('advice');
      }
    }
    return { Slow, open };
  }
  const user = factory('user', ['worker'], (worker) => worker.work());
  class Arrow {
    work = () => 1;
  }
  const workers = ['singleton', 'prototype'].flatMap((scope: any) => [
    [`${scope} product`, factory('worker', [], () => new (serviceIn([]))(), { scope })],
    [`${scope} async literal`, factory('worker', [], async () => ({ work() {} }), { scope })],
    [`${scope} arrow field`, bean(Arrow, { name: 'worker', scope })],
  ]);

  test.each(workers)('still never runs without its advice: a %s', async (_, worker) => {
    const { kernel, log, codes } = rig();
    const { Slow, open } = slowAspect(log);
    const deploying = kernel.deploy([user, worker, Slow]);
    await new Promise(setImmediate);
    expect(kernel.state('user')).toBe('Described');
    open();
    await deploying;
    expect([log, codes()]).toEqual([['advice'], []]);
    await kernel.change(Slow, 'Create');
    expect(kernel.state('worker')).toBe('Described');
  });

  test('does not depend on an aspect that turns out not to apply', async () => {
    const { kernel, log, tracer } = rig();
    const others = ['singleton', 'prototype'].map((scope: any) => factory(scope, [], () => ({ rest() {} }), { scope }));
    await kernel.deploy([others, serviceIn(log), tracer('t', WORK)]);
    kernel.get('prototype');
    expect(kernel.graph().edges).toEqual([{ from: 'Service', to: 't', kind: 'aspect', satisfied: true }]);
  });
});

test('prototypes and request beans are advised, also once their construction is hot', async () => {
  const { kernel, tracer, drain } = rig();
  class Job {
    work() {}
  }
  await kernel.deploy([bean(Job, { name: 'p', scope: 'prototype' }), bean(Job, { name: 'r', scope: 'request' })]);
  const callBoth = async () => {
    await using scope = kernel.scope();
    for (const key of ['p', 'r']) scope.get(key).work();
  };
  for (let round = 0; round < 50; round++) await callBoth();
  await kernel.deploy(tracer('t', WORK));
  const held = kernel.get('p');
  for (let round = 0; round < 50; round++) await callBoth();
  expect(drain()).toHaveLength(100);
  await kernel.uninstall('t');
  held.work();
  expect(drain()).toEqual([]);
});

test('a value is not advised, nor a product that is another bean, nor an aspect', async () => {
  const { kernel, log, tracer, drain } = rig();
  const Service = serviceIn(log);
  const again = (name, key) => factory(name, [key], (same) => same);
  await kernel.deploy([
    Service,
    value('v', new Service()),
    again('v2', 'v'),
    again('s2', Service),
    factory('list', [], () => [1]),
  ]);
  await kernel.deploy([
    tracer('a', 'execution(* *->*(..))'),
    tracer('b', WORK),
    again('s3', Service),
    again('a2', 'a'),
  ]);
  drain();
  for (const key of ['v', 'v2', 's2', 's3']) kernel.get(key).work();
  kernel.get('list').push(2);
  expect(drain()).toEqual(['a:work', 'b:work', 'a:work', 'b:work']);
});

test('a live bean that cannot take a later aspect is a problem, and runs on', async () => {
  const { kernel, tracer, problems } = rig();
  await kernel.deploy(factory('frozen', [], () => Object.freeze({ work: () => 1 })));
  await kernel.deploy(tracer('t', WORK));
  expect([kernel.get('frozen').work(), problems]).toMatchObject([1, [{ code: 'MC_UNADVISABLE' }]]);
});

test("an aspect applies in its own kernel and that one's children, whichever came first", async () => {
  const { kernel, tracer, drain } = rig();
  const [left, right] = [kernel.child(), kernel.child()];
  const Service = serviceIn([]);
  await left.deploy([Service, tracer('left', WORK)]);
  await right.deploy(Service);
  await kernel.deploy([Service, tracer('root', WORK)]);
  const callers = [kernel, left, right].map((member) => (member.get(Service).work(), drain()));
  expect(callers).toEqual([['root:work'], ['left:work', 'root:work'], ['root:work']]);
});

test('fifty kernels from the same classes, with different overrides and aspects, share nothing', async () => {
  const Service = serviceIn([]);
  const shared = { work() {} };
  @Aspect({ inject: ['log', 'id'] })
  class Common {
    constructor(
      readonly log,
      readonly id,
    ) {}
    @Before(WORK) note() {
      this.log.push(this.id);
    }
  }
  const rigs = Array.from({ length: 50 }, () => rig());
  await Promise.all(
    rigs.map(({ kernel, tracer, log }, at) =>
      kernel.deploy([Service, value('log', log), value('id', at), [[], tracer(`t${at}`, WORK), Common][at % 3]]),
    ),
  );
  for (const { kernel } of rigs) kernel.get(Service).work();
  new Service().work();
  expect(rigs.map(({ drain }) => drain())).toEqual(rigs.map((_, at) => [[], [`t${at}:work`], [at]][at % 3]));

  const deployment = await rigs[1].kernel.deploy(factory('shared', [], () => shared));
  await deployment.undeploy();
  shared.work();
  expect(rigs[1].drain()).toEqual([]);
});

test('a pointcut that matches nothing, or names a type, is a problem and no failure', async () => {
  const { kernel, log, tracer, problems } = rig();
  await kernel.deploy([
    serviceIn(log),
    tracer('typo', 'execution(* *->wrok(..))'),
    tracer('typed', 'execution(void *->work())'),
  ]);
  kernel.get(kernel.contexts()[0].name as any).work();
  expect([log.at(-1), ...problems.map(({ message }) => message)]).toEqual([
    'typed:work',
    expect.stringContaining(
      'MC_POINTCUT_UNMATCHED: The pointcut of typo.trace, execution(* *->wrok(..)), matches no bean',
    ),
    expect.stringMatching(/^MC_POINTCUT_TYPES.*cannot be checked at run time: void\./),
  ]);
});

test('adviceOn, the graph and check all show what applies, before anything is made', async () => {
  const { kernel, log } = rig();
  const Service = serviceIn(log);
  @Aspect({ order: 1 })
  class Inner {
    @Inject('D') d;
    @Around(WORK) time() {}
  }
  @Aspect()
  class Outer {
    @Before(Service) note() {}
  }
  expect(check([Service, Inner]).problems).toMatchObject([{ beans: ['Inner'], blocked: ['Service'] }]);
  await kernel.install([Service, Inner, Outer, value('other', 1)]);
  expect(adviceOn(kernel, Service).filter(({ member }) => member === 'work')).toEqual([
    {
      joinPoint: 'method',
      member: 'work',
      kind: 'before',
      aspect: 'Outer',
      method: 'note',
      pointcut: 'methods(Service)',
    },
    { joinPoint: 'method', member: 'work', kind: 'around', aspect: 'Inner', method: 'time', pointcut: WORK },
  ]);
  expect(kernel.graph().edges.filter(({ kind }) => kind === 'aspect')).toEqual([
    { from: 'Service', to: 'Inner', kind: 'aspect', satisfied: false },
    { from: 'Service', to: 'Outer', kind: 'aspect', satisfied: true },
  ]);
  expect(adviceOn(kernel, 'other')).toEqual([]);
  expect(() => adviceOn(new Kernel(), 'absent')).toThrow('no bean is registered as absent');
});
