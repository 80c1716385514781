import { alias, all, Bean, bean, check, factory, Kernel, optional, provider, ref, value } from '@microcontainer/core';
import { selected } from '@microcontainer/core/spi';
import { bench, flush, gate, rejection, thrown } from './support/probes';

const user = (...inject) => factory('user', inject, (...args) => args);
const mail = (name, options = {}) => factory(name, [], () => name, { provides: ['mail'], ...options });
const labelsOf = (kernel) => kernel.contexts().map(({ label }) => label);

describe('optional', () => {
  test.each(['manual', 'disabled'])('passes over a %s bean, for the other candidate', async (mode) => {
    const { kernel } = bench();
    await kernel.deploy([mail('off', { mode }), mail('on'), user(optional('mail'))]);
    expect(kernel.get('user')).toEqual(['on']);
  });

  test('takes a manual bean that has been started', async () => {
    const { kernel } = bench();
    await kernel.deploy(mail('manual', { mode: 'manual' }));
    await kernel.change('manual', 'Installed');
    await kernel.deploy(user(optional('mail')));
    expect(kernel.get('user')).toEqual(['manual']);
  });

  test.each([
    ['nothing', []],
    ['a disabled bean', [mail('off', { mode: 'disabled' })]],
  ])('is undefined for an alias that leads to %s', async (_, beans) => {
    const { kernel } = bench();
    await kernel.install([beans, alias('post', 'mail'), user(optional('post'))]);
    expect(kernel.get('user')).toEqual([undefined]);
  });

  test.each(['mail', 'post'])('waits while %s is ambiguous', async (key) => {
    const { kernel } = bench();
    await kernel.install([mail('a'), mail('b'), alias('post', 'mail'), user(optional(key))]);
    expect(kernel.state('user')).toBe('Described');
    await kernel.uninstall('a');
    expect(kernel.get('user')).toEqual(['b']);
  });

  test('is never its own owner', async () => {
    const { kernel } = bench();
    await kernel.deploy(user(optional('user')));
    expect(kernel.get('user')).toEqual([undefined]);
  });
});

test("all lists a parent's and a child's beans in the order of registration, and none that opted out", async () => {
  const { kernel } = bench();
  const child = kernel.child();
  await kernel.deploy(mail('first'));
  await child.deploy([mail('second'), factory('mail', [], () => 'hidden', { autowireCandidate: false })]);
  await kernel.deploy(mail('third'));
  await child.deploy(user(all('mail')));
  expect(child.get('user')).toEqual([['first', 'second', 'third']]);
});

describe('among several candidates', () => {
  test('two primary beans are ambiguous, and the report lists only those', () => {
    const text = String(
      check([mail('a', { primary: true }), mail('b', { primary: true }), mail('plain'), user('mail')]),
    );
    expect(text).toMatch(/MC_AMBIGUOUS/);
    expect(text).not.toMatch(/plain/);
  });

  test('a primary bean wins over the exact class', async () => {
    class Base {}
    class Derived extends Base {}
    const { kernel } = bench();
    await kernel.deploy([Base, bean(Derived, { primary: true })]);
    expect(kernel.get(Base)).toBeInstanceOf(Derived);
  });

  test('the answer follows each arrival and departure', async () => {
    const { kernel } = bench();
    await kernel.deploy([mail('a'), mail('b')]);
    expect(thrown(() => kernel.get('mail')).code).toBe('MC_AMBIGUOUS');
    await kernel.deploy(mail('c', { primary: true }));
    expect(kernel.get('mail')).toBe('c');
    await kernel.uninstall('c');
    expect(thrown(() => kernel.get('mail')).code).toBe('MC_AMBIGUOUS');
    await kernel.uninstall('a');
    expect(kernel.get('mail')).toBe('b');
    await kernel.uninstall('b');
    expect(kernel.find('mail')).toBeUndefined();
  });

  test('a bean that is leaving is no candidate', async () => {
    const { kernel, probe } = bench();
    const stopped = gate();
    await kernel.deploy([probe('a', { provides: ['mail'], on: { stop: () => stopped } }), mail('b')]);
    expect(thrown(() => kernel.get('mail')).code).toBe('MC_AMBIGUOUS');
    const leaving = kernel.uninstall('a');
    await kernel.deploy(user('mail', all('mail')));
    expect(kernel.get('user')).toEqual(['b', ['b']]);
    stopped.open();
    await leaving;
  });

  test('a bean that asks for its own name gets itself, and not another provider', async () => {
    const { kernel, probe } = bench();
    await kernel.deploy([probe('mail', { inject: [provider('mail')] }), mail('other')]);
    expect(kernel.get('mail').args[0].get()).toBe(kernel.get('mail'));
  });

  test('a bean that asks for its own supertype, and has no rival, gets itself', async () => {
    const { kernel, probe } = bench();
    await kernel.deploy(probe('only', { provides: ['mail'], inject: [provider('mail')] }));
    expect(kernel.get('only').args[0].get()).toBe(kernel.get('only'));
  });
});

test('each key of a large kernel stays right as many beans leave and return', async () => {
  const kernel = new Kernel();
  const names = Array.from({ length: 150 }, (_, at) => `b${at}`);
  await kernel.deploy(names.map((name) => value(name, 0)));
  for (const round of [1, 2]) {
    for (const name of names.slice(0, 80)) {
      await kernel.uninstall(name);
      expect(kernel.find(name)).toBeUndefined();
      await kernel.install(value(name, round));
      await kernel.uninstall(name);
      expect(thrown(() => kernel.get(name)).code).toBe('MC_MISSING');
      await kernel.install(value(name, round));
    }
    expect(names.map((name) => kernel.get(name))).toEqual(names.map((_, at) => (at < 80 ? round : 0)));
  }
  await kernel.deploy(value('rival', 9, { provides: names }));
  await kernel.deploy(user(all('b79'), all('b149')));
  expect(kernel.get('user')).toEqual([
    [2, 9],
    [0, 9],
  ]);
});

describe('beans whose names look the same', () => {
  const client = () => bean(class Client {});
  const clientsOf = (kernel) => labelsOf(kernel).filter((label) => label.startsWith('Client'));

  test.each([
    [[0], ['Client']],
    [[1], ['Client#2']],
    [[2], ['Client#3']],
    [
      [3, 2],
      ['Client#3', 'Client#4'],
    ],
    [
      [2, 3],
      ['Client#3', 'Client#4'],
    ],
    [
      [3, 1],
      ['Client#2', 'Client#4'],
    ],
    [
      [1, 3],
      ['Client#2', 'Client#4'],
    ],
  ])('take the lowest free numbers after those at %j have left', async (leaving, labels) => {
    const kernel = new Kernel();
    const deployments = [];
    for (let at = 0; at < 5; at++) deployments.push(await kernel.deploy(client()));
    expect(clientsOf(kernel)).toEqual(['Client', 'Client#2', 'Client#3', 'Client#4', 'Client#5']);
    for (const at of leaving) await deployments[at].undeploy();
    await kernel.deploy([leaving.map(client), client()]);
    expect(clientsOf(kernel).slice(-labels.length - 1)).toEqual([...labels, 'Client#6']);
  });

  test.each([true, false])('keep their labels across redeploys (asked for before: %p)', async (isAsked) => {
    const kernel = new Kernel();
    await kernel.deploy(client());
    const second = await kernel.deploy(client());
    if (isAsked) labelsOf(kernel);
    class Client {
      stop = () => void labelsOf(kernel);
    }
    await second.redeploy(bean(Client, { stop: 'stop' }));
    await second.redeploy(client());
    expect(clientsOf(kernel)).toEqual(['Client', 'Client#2']);
    await kernel.deploy(client());
    expect(clientsOf(kernel)).toEqual(['Client', 'Client#2', 'Client#3']);
  });

  test('keep their labels when a redeploy is refused', async () => {
    const kernel = new Kernel();
    const [first, second] = [await kernel.deploy(client()), await kernel.deploy(client())];
    labelsOf(kernel);
    await first.undeploy();
    await rejection(second.redeploy(user('absent')));
    await kernel.deploy([client(), client()]);
    expect(clientsOf(kernel)).toEqual(['Client#2', 'Client', 'Client#3']);
  });
});

describe('aliases', () => {
  test('in a cycle are reported, and so is what needs them', () => {
    const report = check([alias('a', 'b'), alias('b', 'a'), user('a')]);
    expect(report.problems).toMatchObject([{ kind: 'cycle' }]);
  });

  test('lead to the new bean after a redeploy, from each link of the chain', async () => {
    const { kernel } = bench();
    const deployment = await kernel.deploy(value('end', 1));
    await kernel.deploy([alias('a', 'b'), alias('b', 'c'), alias('c', 'end'), user('a', 'b')]);
    expect(['a', 'b', 'c', 'end'].map((key) => kernel.get(key))).toEqual([1, 1, 1, 1]);
    await deployment.redeploy(value('end', 2));
    expect(['c', 'a', 'b'].map((key) => kernel.get(key))).toEqual([2, 2, 2]);
    expect(kernel.get('user')).toEqual([2, 2]);
  });

  test("of a parent are matched in the parent, whatever the child's beans are called", async () => {
    const { kernel } = bench();
    await kernel.deploy([value('end', 'parent'), alias('a', 'end')]);
    const child = kernel.child();
    await child.deploy([value('end', 'child'), user('a')]);
    expect(child.get('a')).toBe('parent');
    expect(child.get('end')).toBe('child');
    expect(child.get('user')).toEqual(['parent']);
  });

  test('pass on the state that a dependency asks for', async () => {
    const { kernel } = bench();
    await kernel.deploy([value('end', 1), alias('a', 'end'), user(ref('a', { state: 'Instantiated' }))]);
    await kernel.change('end', 'Start');
    expect(kernel.state('user')).toBe('Installed');
    await kernel.change('end', 'Described');
    expect(kernel.state('user')).toBe('Described');
  });
});

describe('a demand', () => {
  test('for a name waits until that bean is Installed', async () => {
    const { kernel, probe } = bench();
    await kernel.install([probe('U', { demands: ['tx'] }), probe('tx', { mode: 'manual' })]);
    await kernel.change('tx', 'Start');
    expect(kernel.state('U')).toBe('Described');
    await kernel.change('tx', 'Installed');
    expect(kernel.state('U')).toBe('Installed');
  });

  test('is not met by a bean that only provides the key', async () => {
    const { kernel, probe } = bench();
    await kernel.install([probe('U', { demands: ['mail'] }), mail('a')]);
    expect(kernel.state('U')).toBe('Described');
    await kernel.install(mail('b'));
    expect(kernel.state('U')).toBe('Described');
    await kernel.install(value('mail', 1));
    expect(kernel.state('U')).toBe('Installed');
  });

  test('with a RegExp ignores supplies that are not strings', async () => {
    const { kernel, probe, problems } = bench();
    await kernel.install([probe('U', { demands: [/7/] }), probe('S', { supplies: [7] })]);
    expect(kernel.state('U')).toBe('Described');
    expect(problems).toEqual([]);
  });

  test('wakes one on-demand supplier, and none if another is coming', async () => {
    const { kernel, probe, drain } = bench();
    const supplier = (name, supply, rest = {}) => probe(name, { supplies: [supply], mode: 'on-demand', ...rest });
    await kernel.deploy([supplier('a', 'tx'), supplier('b', 'tx'), probe('U', { demands: ['tx'] })]);
    expect(drain('start')).toEqual(['a.start', 'U.start']);
    const slow = supplier('d', 'db', { mode: 'automatic', on: { start: flush } });
    await kernel.deploy([supplier('c', 'db'), slow, probe('V', { demands: ['db'] })]);
    expect(drain('start')).toEqual(['d.start', 'V.start']);
  });

  test('wakes the next supplier in place of one that is manual or has failed', async () => {
    const { kernel, probe } = bench();
    const supplier = (name, rest) => probe(name, { supplies: ['tx'], mode: 'on-demand', ...rest });
    const broken = supplier('broken', { on: { start: () => JSON.parse('{') } });
    await kernel.deploy([supplier('manual', { mode: 'manual' }), broken, supplier('good', {})]);
    await rejection(kernel.resolve('broken'));
    await kernel.deploy(probe('U', { demands: ['tx'] }));
    expect(kernel.state('good')).toBe('Installed');
  });
});

describe('a selector', () => {
  test('that objects to several candidates makes the key ambiguous', () => {
    const objection = { kind: 'ambiguous', what: 'Too many.', details: [], fix: 'Remove one.' } as const;
    expect(check(user(selected('mail', () => objection))).problems).toMatchObject([{ kind: 'ambiguous' }]);
  });

  test('that throws leaves its owner waiting, with a problem event', async () => {
    const { kernel, problems } = bench();
    await kernel.install(user(selected('mail', () => JSON.parse('{'))));
    expect(kernel.state('user')).toBe('Described');
    expect(problems[0].message).toMatch(/: The selector of a dependency/);
  });

  test('holds only the candidates that it was given', async () => {
    const { kernel } = bench();
    await kernel.deploy(user(selected('mail', () => ({ chosen: [{} as any], value: 'own' }))));
    expect(kernel.get('user')).toEqual(['own']);
  });
});

test('a decorated class gets a candidate that arrives between the check and its own start', async () => {
  class Mail {}
  class Smtp extends Mail {}
  class Outbox extends Mail {}
  class Installer {
    constructor(kernel) {
      void kernel.install(bean(Outbox, { primary: true }));
    }
  }
  class Signup {
    constructor(_, mail) {
      this.mail = mail;
    }
  }
  for (const type of [Mail, Smtp]) Bean()(type);
  Bean({ inject: [Kernel] })(Installer);
  Bean({ inject: [Installer, Mail] })(Signup);
  const { kernel } = bench();
  await kernel.deploy([Smtp, Installer, Signup]);
  expect(kernel.get(Signup).mail).toBeInstanceOf(Outbox);
});
