import { mock as nodeMock } from 'node:test';
import { bean, factory, profile, provider, scopeValue, setting, token, value, when } from '@microcontainer/core';
import { createTestKernel, useKernel } from '@microcontainer/testing';

const User = token<string>('User');
const Notify = token<any>('Notify');
const log = [];
beforeEach(() => void (log.length = 0));

class Session {
  constructor(readonly user) {}
  end() {
    log.push(`${this.user} left`);
  }
}
class Greeter {
  constructor(readonly session) {}
  async greet() {
    await new Promise(setImmediate);
    return `hello, ${this.session.get().user}`;
  }
  stop() {
    log.push('stopped');
  }
}
const session = bean(Session, { scope: 'request', inject: [User], stop: 'end' });
const greeter = bean(Greeter, { inject: [provider(Session)], stop: 'stop' });
const application = [scopeValue(User), session, greeter];

describe('the option scope', () => {
  const t = useKernel(application, { scope: [[User, 'ann']] });

  test('is the scope of t.get', () => expect(t.get(Session)).toBe(t.get(Session)));

  test('is current in the code under test', async () => expect(await t.get(Greeter).greet()).toBe('hello, ann'));

  test('gives way to a scope that the test runs', async () => {
    await using other = t.kernel.scope([[User, 'bob']]);
    expect(await other.run(() => t.get(Greeter).greet())).toBe('hello, bob');
  });

  test('belongs to one kernel, and closes before its beans stop', async () => {
    const own = await createTestKernel(application, { scope: new Map([[User, 'bob']]) });
    expect(await t.get(Greeter).greet()).toBe('hello, ann');
    expect(await own.get(Greeter).greet()).toBe('hello, bob');
    await own[Symbol.asyncDispose]();
    expect(log).toEqual(['bob left', 'stopped']);
  });

  test('needs no scopeValue with automock', async () => {
    await using own = await createTestKernel([session, greeter], { automock: true, scope: [[User, 'bob']] });
    expect(await own.get(Greeter).greet()).toBe('hello, bob');
  });

  test.each([
    [{ user: 'ann' }, '`scope` takes pairs'],
    [[['Usr', 'ann']], 'is not a scope value'],
  ])('refuses %j', (scope, message) => expect(createTestKernel(application, { scope })).rejects.toThrow(message));
});

test('an override of a scope value wins over what the server gives', async () => {
  await using t = await createTestKernel(application, { overrides: value(User, 'tester') });
  await using scope = t.kernel.scope([[User, 'anonymous']]);
  scope.set(User, 'ann');
  expect(scope.get(Session).user).toBe('tester');
});

describe('the option mocks', () => {
  const early = factory('early', [Session], async (given) => given.end());

  test('programs a mock before a bean is made, and t.mock gives the same one', async () => {
    const mocks = (mock) => mock(Session).end.mockResolvedValue('programmed');
    await using t = await createTestKernel(early, { automock: true, mocks });
    expect(t.get('early')).toBe('programmed');
    expect(t.mock(Session).end).toHaveBeenCalledTimes(1);
  });

  test.each([
    ['early', [], 'is a real bean here'],
    [Notify, [], 'is needed by no bean here'],
    [Session, value(Session, new Session('ann')), 'has an override here'],
  ])('refuses a key that has no mock (%#)', async (key, overrides, message) => {
    const options = { automock: true, overrides, mocks: (mock) => mock(key) };
    await expect(createTestKernel(early, options)).rejects.toThrow(message);
  });

  test('says to set automock if that is missing', async () => {
    const creating = createTestKernel(
      factory('user', [Notify], () => 1),
      { mocks: (mock) => mock(Notify) },
    );
    await expect(creating).rejects.toThrow('There is no mock for Notify. Set `automock: true`');
  });

  test('is suggested for a misspelling', async () => {
    await expect(createTestKernel(early, { mock: () => {} })).rejects.toThrow(
      'no option "mock". Did you mean "mocks"?',
    );
  });
});

describe('the mock of a token', () => {
  const user = factory('user', [Notify, Session], (notify) => ({ notify }));
  const t = useKernel(user, { automock: true });

  test('can be programmed, called and asserted on', () => {
    t.mock(Notify).mockReturnValueOnce(1).mockReturnValue(2);
    const { notify } = t.get('user');
    expect([notify('a'), notify('b')]).toEqual([1, 2]);
    expect(t.mock(Notify)).toHaveBeenLastCalledWith('b');
  });

  test('is reached through call, apply, bind and new', () => {
    const notify = t.get(Notify);
    notify.call(null, 1);
    notify.apply(null, [2]);
    notify.bind(null, 3)();
    new notify(4);
    expect(notify.mock.calls).toEqual([[1], [2], [3], [4]]);
  });

  test.each(['call', 'apply', 'bind', 'name', 'length', 'mockery'])('still has a method named %s', (name) => {
    t.mock(Notify)[name].mockReturnValue('result');
    expect(t.get(Notify)[name]('a', 'b')).toBe('result');
  });

  test('can be printed by an assertion that fails', () => {
    expect(() => expect([t.mock(Notify), t.mock(Session)]).toEqual([])).toThrow('[Function Notify]');
  });

  test("works with node:test's functions", async () => {
    await using own = await createTestKernel(user, { automock: true, mockFn: () => nodeMock.fn() });
    own.get(Notify)('a');
    expect(own.mock(Notify).mock.callCount()).toBe(1);
  });

  test.each([
    ['a number', () => t.get(Notify) * 2, /MC_MOCK_VALUE: Notify is a mock.*overrides: value\(Notify, …\)/],
    ['a string', () => `${t.get(Notify)}`, /MC_MOCK_VALUE: Notify is a mock/],
    ['a string, for a class', () => String(t.get(Session)), /MC_MOCK_VALUE: Session is a mock/],
    ['a number, for a member', () => t.get(Notify).limit > 1, /MC_MOCK_VALUE: Notify.limit is a mock/],
  ])('says to override it when it is used as %s', (_, use, message) => expect(use).toThrow(message));

  test('converts once it is given a toString', () => {
    t.mock(Notify).toString = () => 'text';
    expect(`${t.get(Notify)}`).toBe('text');
  });
});

describe('with conditions', () => {
  const beans = [
    when(
      profile('prod'),
      factory('mail', ['smtp'], () => 'real'),
    ),
    when(profile('!prod'), value('mail', 'logged')),
    factory('cache', ['redis'], () => 'cache', { when: setting('cache.enabled', Boolean, false) }),
  ];

  test.each([[['prod']], [[]]])('an override replaces the bean that the profiles %j choose', async (profiles) => {
    await using t = await createTestKernel(beans, { profiles, overrides: value('mail', 'fake') });
    expect(t.get('mail')).toBe('fake');
  });

  test('automock mocks what the chosen beans need, and nothing else', async () => {
    await using t = await createTestKernel(beans, { automock: true, defaults: { cache: { enabled: true } } });
    expect(t.kernel.state('redis')).toBe('Installed');
    expect(t.kernel.state('smtp')).toBeUndefined();
  });
});
