import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { bean } from '@microcontainer/core';
import { After, Before, Finally, methods, Throwing, weave } from '@microcontainer/aop';
import { aspect, gate, rejection, rig, thrown } from './support/rig';

const failure = new Error('no');
const RUN = 'execution(* *->run(..))';

/** `run` with advice that logs how each call ends. */
function watched(run) {
  const log = [];
  const aspects = [
    aspect(Finally(RUN), () => void log.push('finally')),
    aspect(Throwing(RUN), (_, error) => void log.push(`throwing ${error.message}`)),
    aspect(After(RUN), (_, result) => void log.push(`after ${result}`)),
  ];
  return {
    log,
    run: weave(
      { run },
      aspects.map((Type) => new Type()),
    ).run,
  };
}

const advisedBy = (Kind, advice, run) => weave({ run }, [new (aspect(Kind(RUN), advice))()]).run;

describe('the prototype of an advised bean', () => {
  class Base {
    inherited() {}
  }
  const routesClass = () =>
    class Routes extends Base {
      seen = Object.getOwnPropertyNames(Object.getPrototypeOf(this));
      save() {}
      list() {
        return 'all';
      }
    };
  const NAMES = ['constructor', 'save', 'list'];

  async function deployed(scope) {
    const { kernel, tracer, drain } = rig();
    const Routes = routesClass();
    const deployment = await kernel.deploy(tracer('t', methods(Routes, 'save', 'inherited')));
    await kernel.deploy(bean(Routes, { scope }));
    return { kernel, tracer, Routes, drain, deployment };
  }

  test("lists the class's members to the constructor, for the first instance and for later ones", async () => {
    const { kernel, Routes, drain } = await deployed('prototype');
    for (let made = 0; made < 300; made++) {
      const routes = kernel.get(Routes);
      expect(routes.seen).toEqual(NAMES);
      routes.save();
      routes.inherited();
      expect(drain()).toEqual(['t:save', 't:inherited']);
    }
  });

  test.each([0, 20_000])('lists them to callers, and follows changes of advice, after %i calls', async (calls) => {
    const { kernel, tracer, Routes, drain, deployment } = await deployed('singleton');
    const routes = kernel.get(Routes);
    for (let call = 0; call < calls; call++) routes.list();
    expect(Object.getOwnPropertyNames(Object.getPrototypeOf(routes))).toEqual(NAMES);
    await kernel.deploy(tracer('late', methods(Routes, 'list')));
    await deployment.undeploy();
    for (const name of ['save', 'list', 'inherited']) routes[name]();
    expect(drain()).toEqual(['late:list']);
    expect(routes.save).toBe(Routes.prototype.save);
  });

  test('shows a spy that is put on the class later, for a method without advice', async () => {
    const { kernel, Routes } = await deployed('singleton');
    jest.spyOn(Routes.prototype, 'list').mockReturnValue('spied');
    expect(kernel.get(Routes).list()).toBe('spied');
  });
});

describe('a promise under advice that only watches', () => {
  test('keeps its own members', async () => {
    const running = watched(() => promisify(execFile)(process.execPath, ['--version'])).run();
    expect(running.child.pid).toEqual(expect.any(Number));
    expect((await running).stdout).toContain(process.version);
  });

  class Query extends Promise<unknown> {
    #settle;
    hasRun = false;
    constructor() {
      let settle;
      super((resolve) => (settle = resolve));
      this.#settle = settle;
    }
    static get [Symbol.species]() {
      return Promise;
    }
    override then(fulfilled?, rejected?) {
      this.hasRun = true;
      this.#settle('rows');
      return super.then(fulfilled, rejected);
    }
  }

  test('is the same object if it is of a subclass, and stays lazy', async () => {
    const query = new Query();
    const { run, log } = watched(() => query);
    expect(run()).toBe(query);
    await new Promise(setImmediate);
    expect(query.hasRun).toBe(false);
    expect(await query).toBe('rows');
    await query;
    expect(log).toEqual(['after rows', 'finally']);
  });

  test('is followed without being awaited if its subclass is not lazy', async () => {
    class Cancelable extends Promise<unknown> {}
    const { run, log } = watched(() => Cancelable.resolve(1));
    expect(run()).toBeInstanceOf(Cancelable);
    await new Promise(setImmediate);
    expect(log).toEqual(['after 1', 'finally']);
  });

  test.each([
    ['native', () => Promise.resolve(1)],
    ['lazy', () => new Query()],
  ])('rejects with what the advice throws: %s', async (_, make) => {
    const refuse = () => {
      throw failure;
    };
    expect(await rejection(advisedBy(After, refuse, make)())).toBe(failure);
  });

  test('waits for async advice, even if the method is not declared async', async () => {
    const { open, opened } = gate();
    const ended = jest.fn();
    const call = advisedBy(
      After,
      () => opened,
      () => Promise.resolve('report'),
    )().then(ended);
    await new Promise(setImmediate);
    expect(ended).not.toHaveBeenCalled();
    open();
    await call;
    expect(ended).toHaveBeenCalledWith('report');
  });
});

describe.each([
  [
    'a generator',
    function* (fails) {
      const given = yield 1;
      if (fails) throw failure;
      return given;
    },
  ],
  [
    'an async generator',
    async function* (fails) {
      const given = yield 1;
      if (fails) throw failure;
      return given;
    },
  ],
])('advice on %s', (_, body) => {
  test('runs once, when the iteration ends', async () => {
    const { run, log } = watched(body);
    const rows = run();
    expect(await rows.next()).toEqual({ value: 1, done: false });
    expect(log).toEqual([]);
    expect(await rows.next('end')).toEqual({ value: 'end', done: true });
    await rows.next();
    expect(log).toEqual(['after end', 'finally']);
  });

  test('is told of a failure during the iteration', async () => {
    const { run, log } = watched(body);
    const read = async () => {
      for await (const row of run(true)) log.push(row);
    };
    expect(await rejection(read())).toBe(failure);
    expect(log).toEqual([1, 'throwing no', 'finally']);
  });

  test('runs when the caller stops early, even before the first step', async () => {
    const { run, log } = watched(body);
    await run().return('stop');
    expect(log).toEqual(['after stop', 'finally']);
  });
});

test('an async generator waits for async advice, and a generator refuses it', async () => {
  const log = [];
  const slow = () => new Promise(setImmediate).then(() => log.push('advice'));
  await advisedBy(Finally, slow, async function* () {})().next();
  expect(log).toEqual(['advice']);
  expect(thrown(() => advisedBy(Finally, slow, function* () {})().next()).code).toBe('MC_ASYNC_ADVICE');
});

test('before advice on a generator runs at the call', () => {
  const advice = jest.fn();
  advisedBy(Before, advice, function* () {})();
  expect(advice).toHaveBeenCalledTimes(1);
});

test('a result that throws when any member is read reaches the caller', () => {
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const advice = jest.fn();
  const Watcher = aspect(Finally('execution(* *->draft(..))'), advice);
  expect(weave({ draft: () => proxy }, [new Watcher()]).draft() === proxy).toBe(true);
  expect(advice).toHaveBeenCalledTimes(1);
});

test("a promise's member that settles first does not wait for that promise", async () => {
  const pending = Object.assign(new Promise(() => {}), { progress: async () => 0.5 });
  const Watcher = aspect(Finally('execution(* *->upload(..))'), () => {});
  expect(
    await weave({ upload: () => pending }, [new Watcher()])
      .upload()
      .progress(),
  ).toBe(0.5);
});
