import { alias, all, bean, check, factory, lazy, optional, provider, value } from '@microcontainer/core';
import { ExternalResolver } from '@microcontainer/core/spi';
import { bench, flush, gate, thrown } from './support/probes';

/** A resolver with one object, named `key from name`, for each of `keys`. */
function resolver(name, keys, { lists = true, start = () => undefined, ...options }: any = {}) {
  class Resolver {
    args;
    constructor(...args) {
      this.args = args;
    }
    has = (key) => keys.includes(key);
    get = (key) => `${key} from ${name}`;
    start = () => start(...this.args);
  }
  if (lists) (Resolver.prototype as any).getAll = (key) => [1, 2].map((at) => `${key} ${at} from ${name}`);
  return bean(Resolver, { name, provides: [ExternalResolver], start: 'start', ...options });
}
const user = (...inject) => factory('user', inject, (...args) => args);
const slowly = () => flush();

describe('a dependency that no bean matches', () => {
  test('goes to the first resolver that has the key', async () => {
    const { kernel } = bench();
    await kernel.deploy([resolver('a', []), resolver('b', ['mail']), resolver('c', ['mail']), user('mail')]);
    expect(kernel.get('user')).toEqual(['mail from b']);
  });

  test('is not answered by its own owner', async () => {
    const { kernel } = bench();
    await kernel.deploy(resolver('a', ['mail'], { inject: [optional('mail'), all('mail')] }));
    expect(kernel.get('a').args).toEqual([undefined, []]);
  });

  test('can be a demand, and cannot be a pattern', async () => {
    const { kernel, probe } = bench();
    const pattern = /mail/;
    await kernel.deploy(resolver('a', ['mail', pattern]));
    await kernel.install([probe('demands', { demands: ['mail'] }), probe('matches', { demands: [pattern] })]);
    expect(kernel.state('demands')).toBe('Installed');
    expect(kernel.state('matches')).toBe('Described');
  });

  test('is missing, with a problem event, if `has` throws', async () => {
    const { kernel, problems } = bench();
    const broken = { has: () => JSON.parse('{'), getAll: () => ['never'] };
    await kernel.deploy(value('broken', broken, { provides: [ExternalResolver] }));
    expect(kernel.find('mail')).toBeUndefined();
    expect(problems.splice(0)[0].message).toMatch(/: An external resolver/);
    await kernel.deploy(user(all('mail')));
    expect(kernel.get('user')).toEqual([[]]);
    expect(problems[0].message).toMatch(/: An external resolver/);
  });

  test.each(['prototype', 'request'])('is asked for again for each instance of a hot %s bean', async (scope: any) => {
    const { kernel } = bench();
    let count = 0;
    class Holder {
      constructor(public ticket) {}
    }
    const tickets = { has: () => true, get: () => ++count };
    await kernel.deploy(value('tickets', tickets, { provides: [ExternalResolver] }));
    await kernel.deploy(bean(Holder, { scope, inject: ['ticket'] }));
    const got = Array.from({ length: 20 }, () => kernel.scope().get(Holder).ticket);
    expect(got).toEqual(Array.from({ length: 20 }, (_, at) => at + 1));
  });

  test('is awaited if it is a promise, which a caller that cannot wait is told', async () => {
    const { kernel } = bench();
    const later = { has: (key) => key === 'mail', get: async () => 'sent' };
    await kernel.deploy([value('later', later, { provides: [ExternalResolver] }), user('mail')]);
    expect(kernel.get('user')).toEqual(['sent']);
    expect(thrown(() => kernel.get('mail')).code).toBe('MC_ASYNC');
  });
});

describe('all', () => {
  test('lists the beans, then what each resolver with `getAll` has', async () => {
    const { kernel } = bench();
    await kernel.deploy([resolver('a', ['mail']), resolver('b', []), resolver('c', ['mail'], { lists: false })]);
    await kernel.deploy([resolver('d', ['mail']), value('own', 'ours', { provides: ['mail'] }), user(all('mail'))]);
    expect(kernel.get('user')).toEqual([['ours', 'mail 1 from a', 'mail 2 from a', 'mail 1 from d', 'mail 2 from d']]);
  });

  test('holds only the resolvers that it listed from', async () => {
    const { kernel, probe, drain } = bench();
    await kernel.deploy([resolver('a', ['mail']), resolver('b', []), probe('U', { inject: [all('mail')] })]);
    await kernel.uninstall('b');
    expect(drain('stop')).toEqual([]);
    await kernel.uninstall('a');
    expect(kernel.get('U').args).toEqual([[]]);
  });
});

describe.each([
  ['optional', optional, 'mail from a', undefined],
  ['all', all, ['mail 1 from a', 'mail 2 from a'], []],
])('%s', (_, wrap: any, present, absent) => {
  test('waits for a slow resolver of its own deployment', async () => {
    const { kernel } = bench();
    await kernel.deploy([user(wrap('mail')), resolver('a', ['mail'], { start: slowly })]);
    expect(kernel.get('user')).toEqual([present]);
  });

  test('does not wait for the resolver of another call', async () => {
    const { kernel } = bench();
    const started = gate();
    const other = kernel.deploy(resolver('a', ['mail'], { start: () => started }));
    await kernel.deploy(user(wrap('mail')));
    expect(kernel.get('user')).toEqual([absent]);
    started.open();
    await other;
  });

  test.each(['manual', 'on-demand', 'disabled'])('does not wait for a resolver that is %s', async (mode) => {
    const { kernel } = bench();
    await kernel.deploy([user(wrap('mail')), resolver('a', ['mail'], { mode })]);
    expect(kernel.get('user')).toEqual([absent]);
    expect(kernel.state('a')).not.toBe('Installed');
  });

  test('does not wait for a resolver that has failed', async () => {
    const { kernel } = bench();
    const failing = resolver('a', ['mail'], { start: () => JSON.parse('{') });
    await kernel.install([failing, user(wrap('mail'))]);
    expect(kernel.state('a')).toBe('Error');
    expect(kernel.get('user')).toEqual([absent]);
  });

  test.each([
    ['directly', ['user']],
    ['through another bean', ['middle']],
    ['through an alias', ['other name']],
    ['through optional', [optional('user')]],
    ['through all', [all('user')]],
  ])('does not wait for a resolver that needs its owner %s', async (_, inject) => {
    const { kernel } = bench();
    const beans = [factory('middle', ['user'], () => 1), alias('other name', 'user')];
    await kernel.deploy([user(wrap('mail')), resolver('a', ['mail'], { inject }), beans]);
    expect(kernel.get('user')).toEqual([absent]);
    expect(kernel.state('a')).toBe('Installed');
  });

  test('waits for a resolver that needs other beans, and that only looks its owner up', async () => {
    const { kernel, probe } = bench();
    const inject = ['slow', optional('slow'), lazy('user')];
    await kernel.deploy([
      user(wrap('mail')),
      resolver('a', ['mail'], { inject }),
      probe('slow', { on: { start: slowly } }),
    ]);
    expect(kernel.get('user')).toEqual([present]);
  });

  test('does not wait for a resolver whose hook is waiting for its owner', async () => {
    const { kernel } = bench();
    const waiting = resolver('a', ['mail'], { inject: [provider('user')], start: (it) => it.resolve() });
    await kernel.deploy([waiting, factory('user', [wrap('mail')], (...args) => args, { mode: 'on-demand' })]);
    expect(kernel.get('user')).toEqual([absent]);
  });

  test('in two resolvers does not make them wait for each other', async () => {
    const { kernel } = bench();
    const resolvers = ['a', 'b'].map((name) => resolver(name, [], { inject: [wrap('mail')], start: slowly }));
    expect(check(resolvers).complete).toBe(true);
    await kernel.deploy(resolvers);
    expect(kernel.get('b').args).toEqual([absent]);
  });
});

test('a resolver whose `all` has beans waits for no resolver that waits for it', async () => {
  const { kernel } = bench();
  const resolvers = ['a', 'b'].map((name) => resolver(name, [], { inject: [all('mail')], start: slowly }));
  await kernel.deploy([resolvers, value('mail', 'ours')]);
  expect(kernel.get('a').args).toEqual([['ours']]);
});
