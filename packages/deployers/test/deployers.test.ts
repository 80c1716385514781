import { bean, value } from '@microcontainer/core';
import { BEAN, Deployer, MainDeployer } from '@microcontainer/deployers';
import fc from 'fast-check';
import { made, plugin, rejection, service, workbench } from './support/workbench';

const simple = (name) => made(name, {});
const family = () => made('parent', { 'child.jar': {} });
const STAGES = 'PreParse Parse PostParse PreDescribe Describe ClassLoader PostClassLoader PreReal Real Installed'.split(
  ' ',
);

describe('the scenarios of the original', () => {
  test('the lower relativeOrder goes first, and is undone last', async () => {
    const { main, add, drain } = await workbench();
    add('a', { relativeOrder: 2 });
    add('b', { relativeOrder: 1 });
    await main.deploy(simple('x'));
    await main.undeploy('x');
    expect(drain()).toEqual(['b+x', 'a+x', 'a-x', 'b-x']);
  });

  test('a producer goes before the modifiers, and they before the consumer', async () => {
    const { main, add, drain } = await workbench();
    add('4', { inputs: ['k'], relativeOrder: -9 });
    add('2', { inputs: ['k'], outputs: ['k'] });
    add('3', { inputs: ['k'], outputs: ['k'] });
    add('1', { outputs: ['k'], relativeOrder: 9 });
    await main.deploy(simple('x'));
    await main.undeploy('x');
    expect(drain()).toEqual(['1+x', '2+x', '3+x', '4+x', '4-x', '3-x', '2-x', '1-x']);
  });

  test('the deployer that closes a cycle is refused, and the others work on', async () => {
    const { main, add, drain } = await workbench();
    add('ab', { inputs: ['A'], outputs: ['B'] });
    add('bc', { inputs: ['B'], outputs: ['C'] });
    expect(() => add('ca', { inputs: ['C'], outputs: ['A'] })).toThrow(
      'MC_DEPLOYER_CYCLE: No order fits the stage Real: ab reads A from ca, ca reads C from bc, bc reads B from ab.',
    );
    await main.deploy(simple('x'));
    expect(drain()).toEqual(['ab+x', 'bc+x']);
  });

  test('all deployments finish a stage before any begins the next, up and down', async () => {
    const { main, add, drain } = await workbench();
    add('early', { stage: 'PostClassLoader', on: () => new Promise(setImmediate) });
    add('real');
    await main.deploy(simple('x'), simple('y'));
    expect(drain()).toEqual(['early+x', 'early+y', 'real+x', 'real+y']);
    await main.undeploy('x', 'y');
    expect(drain()).toEqual(['real-y', 'real-x', 'early-y', 'early-x']);
  });

  test.each([
    ['parent', ['2+parent'], ['Error', 'Undeployed']],
    ['parent/child.jar', ['2+parent', '2+parent/child.jar', '2-parent'], ['Error', 'Error']],
  ])('a failure on %s undoes exactly what was done', async (failsOn, second, states) => {
    const { main, add, drain } = await workbench();
    add('1');
    add('2', { failsOn });
    const report = await main.install(family());
    expect(drain()).toEqual(['1+parent', '1+parent/child.jar', ...second, '1-parent/child.jar', '1-parent']);
    expect([main.unit('parent').state, main.unit('parent').children[0].state]).toEqual(states);
    expect(String(report)).toContain(
      `failed in its stage Real: MC_DEPLOYER_FAILED: 2 could not deploy ${failsOn}: boom`,
    );
  });

  test('when one of three fails, deploy throws and the others are undeployed', async () => {
    const { main, kernel, add, drain } = await workbench();
    add('d', { failsOn: 'y' });
    const error = await rejection(main.deploy(simple('x'), simple('y'), simple('z')));
    expect([error.code, error.cause.cause.message]).toEqual(['MC_INCOMPLETE', 'boom']);
    expect(drain()).toEqual(['d+x', 'd+y', 'd+z', 'd-z', 'd-x']);
    expect([main.deployments(), kernel.contexts().length]).toEqual([[], 2]);
  });

  test('a deployment waits at a stage for another, and steps down only that far', async () => {
    const { main, add, drain } = await workbench();
    add('describe', {
      stage: 'Describe',
      on: (unit) => unit.name === 'A' && unit.addDependency('B', { whenRequired: 'ClassLoader' }),
    });
    add('loader', { stage: 'ClassLoader' });
    await main.install(simple('A'));
    expect(main.deployments()).toMatchObject([{ stage: 'Describe', state: 'waiting', ready: false }]);
    await main.install(simple('B'));
    expect(drain()).toEqual(['describe+A', 'describe+B', 'loader+B', 'loader+A']);
    await main.undeploy('B');
    expect(drain()).toEqual(['loader-A', 'loader-B', 'describe-B']);
  });

  test('change lowers a deployment, and a failure on the way up leaves it at the foot', async () => {
    const { main, recorder, drain } = await workbench();
    let isBroken = false;
    main.addDeployer(recorder('d', { on: () => isBroken && Promise.reject(new Error('boom')) }));
    await main.deploy(simple('x'));
    await main.change('x', 'ClassLoader');
    expect([drain(), main.deployments()]).toMatchObject([['d+x', 'd-x'], [{ stage: 'ClassLoader', state: 'held' }]]);
    isBroken = true;
    await expect(main.change('x', 'Real')).rejects.toThrow('boom');
    expect(main.deployments()).toMatchObject([{ stage: 'NotInstalled', state: 'failed' }]);
    expect(main.unit('x').state).toBe('Error');
  });

  test('a deployer is skipped where a required input is absent', async () => {
    const { main, add, drain } = await workbench();
    add('lacks', { requiredInputs: ['other'] });
    add('has', { requiredInputs: ['given'] });
    add('ordered', { inputs: ['other'] });
    await main.deploy({ location: simple('x'), attachments: [['given', undefined]] });
    expect(drain()).toEqual(['has+x', 'ordered+x']);
  });

  test('a component reaches the real deployer, and goes with its deployment', async () => {
    const { main, add, drain } = await workbench();
    add('split', { units: 'all', outputs: ['item'], on: (unit) => unit.addComponent('c').addAttachment('item', 1) });
    add('real', { units: 'components', requiredInputs: ['item'] });
    await main.deploy(simple('x'));
    const unit = main.unit('x');
    await main.undeploy('x');
    expect([drain(), unit.components]).toEqual([['split+x', 'real+c', 'real-c', 'split-x'], []]);
  });
});

test('a deployment climbs the eleven stages, and its beans start between Real and Installed', async () => {
  const { main, add, drain } = await workbench();
  for (const stage of STAGES) add(stage, { stage });
  await main.deploy(made('p', plugin('p')));
  const up = STAGES.map((stage) => `${stage}+p`);
  expect(drain()).toEqual(up.toSpliced(-1, 0, 'new p 1', 'start p 1'));
  await main.undeploy('p');
  expect(drain()).toEqual(
    STAGES.map((stage) => `${stage}-p`)
      .toSpliced(-1, 0, 'stop p 1')
      .reverse(),
  );
});

test.each([
  [{ parentFirst: true, units: 'all' }, ['parent', 'c', 'parent/child.jar']],
  [{ parentFirst: false, units: 'all' }, ['parent/child.jar', 'c', 'parent']],
  [{ units: 'top-level' }, ['parent']],
  [{ suffixes: ['.JAR'] }, ['parent/child.jar']],
])('a deployer with %j is given %j', async (options, names) => {
  const { main, add, drain } = await workbench();
  add('split', { stage: 'Parse', units: 'top-level', on: (unit) => unit.addComponent('c') });
  add('d', options);
  await main.deploy(family());
  expect(drain(/^d/)).toEqual(names.map((name) => `d+${name}`));
});

test('a component sees the attachments of its parent, a child does not, and given ones win', async () => {
  const { main, add } = await workbench();
  const on = (unit) => {
    for (const key of ['own', 'given']) unit.addAttachment(key, 'added');
    unit.addComponent('c');
  };
  add('d', { stage: 'Parse', units: 'top-level', on });
  add('e', { units: 'top-level', on: (unit) => unit.addAttachment('own', 'changed') });
  await main.deploy({ location: family(), attachments: new Map([['given', 'given']]) });
  const top = main.unit('parent');
  const seen = () =>
    [top, top.components[0], top.children[0]].map((unit) =>
      ['own', 'given'].map((key) => unit.getAttachment(key)).join(),
    );
  expect(seen()).toEqual(['changed,given', 'changed,given', ',']);
  await main.change('parent', 'PreReal');
  expect(seen()).toEqual(['added,given', 'added,given', ',']);
});

test('each bean is a component, which a deployer may change before it is registered', async () => {
  const { main, kernel, add } = await workbench();
  const on = (unit) => unit.addAttachment(BEAN, value(unit.name, 'replaced'));
  add('swap', { stage: 'PreReal', units: 'components', requiredInputs: [BEAN], outputs: [BEAN], on });
  await main.deploy(made('p', plugin('p')));
  expect(kernel.get('p')).toBe('replaced');
});

test('an undeploy that throws is a problem event, and the rest is undone', async () => {
  const { main, add, drain, problems } = await workbench();
  add('a');
  main.addDeployer({ relativeOrder: 1, deploy() {}, undeploy: () => Promise.reject(new Error('stuck')) });
  await main.deploy(simple('x'));
  await main.undeploy('x');
  expect([drain(), problems.map(String)]).toEqual([
    ['a+x', 'a-x'],
    [expect.stringContaining('could not undeploy x: stuck')],
  ]);
});

test('wherever a deployer fails, what was done is undone in reverse', async () => {
  const deployer = fc.record({ stage: fc.constantFrom(...STAGES), parentFirst: fc.boolean(), isAsync: fc.boolean() });
  const location = made('top', { 'a.jar': { 'b.jar': {} }, 'c.jar': {} });
  const property = fc.asyncProperty(
    fc.array(deployer, { minLength: 1, maxLength: 6 }),
    fc.nat(24),
    async (list, failing) => {
      const { main, kernel, add, drain } = await workbench();
      let calls = 0;
      const work = () => {
        if (calls++ === failing) throw new Error('boom');
      };
      list.forEach(({ isAsync, ...rest }, at) => add(`d${at}`, { ...rest, on: isAsync ? async () => work() : work }));
      const { complete } = await main.install(location);
      const done = drain();
      await main.undeploy('top');
      const all = [...done, ...drain()];
      const ups = all.filter((line) => line.includes('+')).slice(0, complete ? undefined : -1);
      expect(all.filter((line) => line.includes('-'))).toEqual(ups.reverse().map((line) => line.replace('+', '-')));
      expect([complete, kernel.contexts().length]).toEqual([failing >= list.length * 4, 2]);
    },
  );
  await fc.assert(property, { seed: 10, numRuns: 60 });
});

describe('a deployer that is a bean', () => {
  const pages = (prefix) => `const { bean, value } = require('@microcontainer/core');
    const { Deployer } = require('@microcontainer/deployers');
    class Pages extends Deployer {
      stage = 'Parse';
      suffixes = ['.page'];
      constructor(log) { super(); this.log = log; }
      deploy(unit) { const text = '${prefix}' + unit.root.readText(); unit.addBeans(value(unit.root.name, { version: () => text })); }
      undeploy(unit) { this.log.push('undeploy ' + unit.name); }
      stop() { this.log.push('stop deployer'); }
    }
    exports.pages = bean(Pages, { inject: ['log'], stop: 'stop' });`;
  const site = () => made('site', { ...plugin('site'), 'b.page': 'B' });

  test.each(['before', 'with', 'after'])('takes the files that arrive %s it', async (when) => {
    const { main, versionOf, states, problems } = await workbench();
    const [teacher, files] = [made('pages.beans.js', pages('1')), [made('a.page', 'A'), site()]];
    if (when === 'with') await main.deploy(...files, teacher);
    else for (const batch of when === 'before' ? [files, [teacher]] : [[teacher], files]) await main.install(...batch);
    expect([await versionOf('a.page'), await versionOf('b.page'), problems]).toEqual(['1A', '1B', []]);
    expect(Object.values(states())).toEqual(['up', 'up', 'up']);
  });

  test('its new version deploys them anew, and without it they wait', async () => {
    const { main, kernel, versionOf, states } = await workbench();
    await main.deploy(made('pages.beans.js', pages('1')), made('a.page', 'A'), site());
    await main.redeploy('pages.beans.js', made('next.beans.js', pages('2')));
    expect([await versionOf('a.page'), await versionOf('b.page')]).toEqual(['2A', '2B']);
    await main.undeploy('pages.beans.js');
    expect([states(), kernel.state('a.page'), kernel.state('b.page')]).toEqual([
      { 'a.page': 'waiting', site: 'up' },
      undefined,
      undefined,
    ]);
    expect(String(main.report())).toMatch(/MC_NO_DEPLOYER: No deployer takes .*a\.page/);
  });

  test('at shutdown it outlasts what it deployed', async () => {
    const { main, kernel, drain } = await workbench();
    await main.deploy(site(), made('pages.beans.js', pages('1')));
    drain();
    await kernel.shutdown();
    expect(drain()).toEqual(['stop site 1', 'undeploy site/b.page', 'stop deployer']);
  });

  test('shutdown ends where it needs a bean of what it deployed', async () => {
    const { main, kernel, drain } = await workbench();
    await main.deploy(site(), made('pages.beans.js', pages('1').replace("['log']", "['log', 'site']")));
    drain();
    await kernel.shutdown();
    expect(drain(/^stop/)).toEqual(['stop deployer', 'stop site 1']);
  });

  test("the host's own joins too, and sees what is deployed from then on", async () => {
    const { main, kernel, log, drain } = await workbench();
    class Stdio extends Deployer {
      deploy = (unit) => log.push(`Deploying unit: ${unit}`);
      override undeploy = (unit) => log.push(`Undeploying unit: ${unit}`);
    }
    await main.deploy(made('early.beans.js', service('early')));
    const own = await kernel.deploy(bean(Stdio));
    await main.deploy(simple('x'));
    await own.undeploy();
    await main.settled();
    expect(drain(/unit|early/)).toEqual(['new early 1', 'start early 1', 'Deploying unit: x', 'Undeploying unit: x']);
  });

  test("a file that waits is deployed when the host's deployer comes", async () => {
    const { main, kernel, recorder, states } = await workbench();
    await main.install(made('a.page', ''));
    await kernel.deploy(value(Deployer, recorder('d', { suffixes: ['.page'] })));
    await main.settled();
    expect(states()).toEqual({ 'a.page': 'up' });
  });
});

test('a kernel that runs one action at a time deploys, redeploys and undeploys', async () => {
  const { main, versionOf } = await workbench({}, { concurrency: 1 });
  await main.deploy(made('p', plugin('p')));
  await main.redeploy('p', made('p', plugin('p', 2)));
  expect(await versionOf('p')).toBe(2);
  await main.undeploy('p');
});

test('uninstalling the MainDeployer takes its deployments along', async () => {
  const { main, kernel, drain } = await workbench();
  await main.deploy(made('p', plugin('p')));
  await kernel.uninstall(MainDeployer);
  expect([drain(/stop/), kernel.contexts().map(({ name }) => name)]).toEqual([['stop p 1'], ['log']]);
  await expect(main.deploy(simple('x'))).rejects.toThrow('MC_SHUT_DOWN');
});

test('wrong calls say what is right', async () => {
  const { main, add } = await workbench();
  expect(() => add('d', { stage: 'Prase' })).toThrow('Did you mean "Parse"?');
  expect(() => add('d', { suffixes: '.x' })).toThrow('must be an array');
  await expect(main.deploy(['a'] as never)).rejects.toThrow('Spread a list');
  await expect(main.deploy({ location: 'a', nmae: 'b' } as never)).rejects.toThrow('Did you mean "name"?');
  await main.deploy(made('shop', plugin('shop')));
  await expect(main.undeploy('shpo')).rejects.toThrow(
    'MC_NO_DEPLOYMENT: No deployment is called "shpo". Did you mean "shop"?',
  );
  add('late', { on: (unit) => unit.addBeans(value('x', 1)) });
  await expect(main.deploy(simple('x'))).rejects.toThrow("Give the deployer `stage = 'PreReal'`");
  add('early', { stage: 'Parse', on: (unit) => unit.module });
  await expect(main.deploy(simple('x'))).rejects.toThrow('has no module before the stage ClassLoader');
});
