import { annotation, bean, factory, ref, Start, Stop } from '@microcontainer/core';
import { Aspect, Before } from '@microcontainer/aop';
import fc from 'fast-check';
import { rig } from './support/rig';

const Guarded = annotation('Guarded');
const ASPECTS = ['first', 'second'];
const NEEDS = { patient: 'needed by second', holder: 'prototype', 'product holder': 'products' };

/** Workers of each kind, and two aspects that each need one more. Advice adds its aspect's name to the call's argument. */
function definitions(violations) {
  class Worker {
    @Guarded() work(seen) {
      return seen;
    }
  }
  class FieldWorker {
    @Guarded() work = (seen) => seen;
  }
  const aspect = (name, order, per) => {
    @Aspect({ name, order, per, inject: [`needed by ${name}`] })
    class Guard {
      isUp = false;
      @Start() start() {
        if (per !== 'kernel') return void (this.isUp = true);
        return Promise.resolve().then(() => (this.isUp = true));
      }
      @Stop() stop() {
        this.isUp = false;
      }
      @Before(Guarded) guard({ args }) {
        if (!this.isUp) violations.push(`${name} advises while it is down`);
        args[0].push(name);
      }
    }
    return { [name]: Guard, [`needed by ${name}`]: bean(Worker, { name: `needed by ${name}` }) };
  };
  const holderOf = (name, key) => factory(name, [key], (held) => ({ work: (seen) => held.work(seen) }));
  const workers = {
    singleton: bean(Worker, { name: 'singleton' }),
    field: bean(FieldWorker, { name: 'field' }),
    patient: bean(Worker, { name: 'patient', properties: { other: ref('needed by second') } }),
    prototype: bean(Worker, { name: 'prototype', scope: 'prototype' }),
    product: factory('product', [], async () => new Worker()),
    'typed product': factory(Worker, [], () => new Worker(), { aliases: ['typed product'] }),
    products: factory('products', [], () => new FieldWorker(), { scope: 'prototype' }),
    holder: holderOf('holder', 'prototype'),
    'product holder': holderOf('product holder', 'products'),
  };
  return { workers, all: { ...workers, ...aspect('first', 1, 'kernel'), ...aspect('second', 2, 'instance') } };
}

test('whatever comes and goes, a bean has the advice of the aspects that are up, and starts under each that is registered', async () => {
  const names = Object.keys(definitions([]).all);
  const command = fc.tuple(
    fc.constantFrom('install', 'install', 'deploy', 'uninstall', 'redeploy'),
    fc.shuffledSubarray(names, { minLength: 1, maxLength: 5 }),
  );
  let advisedCalls = 0;
  const property = fc.asyncProperty(fc.array(command, { maxLength: 25, size: 'max' }), async (commands) => {
    const { kernel, log: violations, codes } = rig();
    const { workers, all } = definitions(violations);
    const deployments = [];
    const isUp = (name) => kernel.context(name)?.state === 'Installed';
    const incomplete = (error) => expect(error.code).toBe('MC_INCOMPLETE');
    kernel.on('transition', ({ bean: { name, instance }, to }) => {
      if (to !== 'Installed' || !instance || !(String(name) in workers)) return;
      // No aspect matches a holder, so it waits for none. What it holds is advised once the aspect is up.
      if (String(name).endsWith('holder')) return;
      const [seen, owed] = [(instance as any).work([]), ASPECTS.filter((aspect) => kernel.context(aspect))];
      if (owed.some((aspect) => !seen.includes(aspect))) violations.push(`${String(name)} starts with only [${seen}]`);
    });
    for (const [verb, chosen] of commands) {
      const absent = chosen.filter((name) => !kernel.context(name));
      const beans = absent.map((name) => all[name]);
      if (verb === 'install') await kernel.install(beans);
      else if (verb === 'deploy') {
        await kernel.deploy(beans).then((deployment) => deployments.push({ deployment, beans }), incomplete);
      } else if (verb === 'uninstall') {
        for (const name of chosen.filter((known) => kernel.context(known))) await kernel.uninstall(name);
        deployments.length = 0;
      } else {
        const last = deployments.at(-1);
        await last?.deployment.redeploy(last.beans).catch(incomplete);
      }
      for (const name of Object.keys(workers).filter((worker) => kernel.context(worker))) {
        const isFree = !NEEDS[name] || isUp(NEEDS[name]);
        if (isFree && ASPECTS.every((aspect) => isUp(aspect) || !kernel.context(aspect))) expect(isUp(name)).toBe(true);
        if (!isUp(name)) continue;
        const seen = kernel.get<any>(name).work([]);
        advisedCalls += seen.length;
        expect([name, seen]).toEqual([name, ASPECTS.filter(isUp)]);
      }
      for (const aspect of ASPECTS.filter((name) => isUp(`needed by ${name}`))) {
        const others = ASPECTS.filter((name) => name !== aspect && isUp(name));
        expect([aspect, kernel.get<any>(`needed by ${aspect}`).work([])]).toEqual([aspect, others]);
      }
    }
    await kernel.shutdown();
    expect([violations, codes().filter((code) => !/UNMATCHED|UNADVISED/.test(code))]).toEqual([[], []]);
  });
  await fc.assert(property, { seed: Number(process.env.SEED ?? 20_260_214), numRuns: Number(process.env.RUNS ?? 150) });
  expect(advisedCalls).toBeGreaterThan(1000);
});
