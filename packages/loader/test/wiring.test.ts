import { check, Kernel, value } from '@microcontainer/core';
import { fromModule } from '@microcontainer/loader';
import fc from 'fast-check';
import { bundled, folder, moduleOf, thrownBy } from './support/packages';

let kernel: Kernel;
beforeEach(() => (kernel = new Kernel()));
afterEach(() => kernel.shutdown());

const idIn = (module, name) => kernel.get(module).require().load(name).id;
const sees = (module, name) => kernel.get(module).resolve(name) !== undefined;
const isUp = (module) => kernel.state(module) === 'Installed';
const needing = (id, ...requirements) => moduleOf(id, { requirements });

describe('the scenarios of the original', () => {
  test('a module requirement is met only within its range', async () => {
    await kernel.install([needing('b@1.0.0', { module: 'a', version: '[1.0.0,2.0.0)' }), moduleOf('a@3.0.0')]);
    expect(isUp('b:1.0.0')).toBe(false);
    await kernel.install(moduleOf('a@1.0.0'));
    expect(kernel.get('b:1.0.0').require('a')).toBe(kernel.get('a:1.0.0').require());
  });

  test('a package requirement shows that package alone', async () => {
    const p = moduleOf('p@1.0.0', { files: { ...bundled('a@1.0.0'), ...bundled('b@1.0.0') }, exportAll: 'NON_EMPTY' });
    await kernel.deploy([p, needing('u@1.0.0', { package: 'a' }), needing('w@1.0.0', { module: 'p' })]);
    expect([idIn('u:1.0.0', 'a'), sees('u:1.0.0', 'b'), idIn('w:1.0.0', 'b')]).toEqual(['a@1.0.0', false, 'b@1.0.0']);
  });

  test('an importer loses its code with its provider, and gets new code when that returns', async () => {
    const a = moduleOf('a@1.0.0');
    await kernel.deploy([a, needing('b@1.0.0', { package: 'a' })]);
    const b = kernel.get('b:1.0.0');
    const before = b.require();
    await kernel.uninstall('a:1.0.0');
    expect(thrownBy(() => b.require()).code).toBe('MC_MODULE_UNLOADED');
    expect(thrownBy(() => before.load('a')).code).toBe('MC_MODULE_UNLOADED');
    await kernel.deploy(a);
    expect(b.require()).not.toBe(before);
    expect(idIn('b:1.0.0', 'a')).toBe('a@1.0.0');
  });

  test('modules that require each other resolve together, and step down together', async () => {
    await kernel.install(needing('a@1.0.0', { module: 'b' }));
    expect(isUp('a:1.0.0')).toBe(false);
    await kernel.deploy([needing('b@1.0.0', { module: 'a' }, { package: 'c' }), moduleOf('c@1.0.0')]);
    expect([idIn('a:1.0.0', 'b'), idIn('b:1.0.0', 'a')]).toEqual(['b@1.0.0', 'a@1.0.0']);
    await kernel.uninstall('c:1.0.0');
    expect([isUp('a:1.0.0'), isUp('b:1.0.0')]).toEqual([false, false]);
    await kernel.deploy(moduleOf('c@2.0.0'));
    expect(kernel.get('a:1.0.0').require('b').load('c').id).toBe('c@2.0.0');
  });

  test('import-all sees the exports of the domain, and is one way', async () => {
    await kernel.deploy([moduleOf('b@1.0.0', { importAll: true }), moduleOf('a@1.0.0')]);
    expect([idIn('b:1.0.0', 'a'), sees('a:1.0.0', 'b')]).toEqual(['a@1.0.0', false]);
  });

  test('a re-export reaches those that require the module, not those that import its package', async () => {
    await kernel.deploy([
      moduleOf('a@1.0.0'),
      needing('b@1.0.0', { module: 'a', reExport: true }),
      needing('c@1.0.0', { module: 'b' }),
      needing('d@1.0.0', { package: 'b' }),
    ]);
    expect([idIn('c:1.0.0', 'a'), sees('d:1.0.0', 'a')]).toEqual(['a@1.0.0', false]);
  });

  test("uses takes another module's copy, or else its own", async () => {
    const user = moduleOf('u@1.0.0', { files: bundled('a@2.0.0'), requirements: [{ uses: 'a' }] });
    await kernel.deploy([user, moduleOf('a@1.0.0')]);
    expect(idIn('u:1.0.0', 'a')).toBe('a@1.0.0');
    await kernel.uninstall('a:1.0.0');
    expect(idIn('u:1.0.0', 'a')).toBe('a@2.0.0');
  });

  test('a conflict is reported with both chains, and modules that are not wired together may differ', async () => {
    const older = { module: 'a', version: '[1,2)' };
    await kernel.deploy([
      moduleOf('a@1.0.0'),
      moduleOf('a@2.0.0'),
      needing('b@1.0.0', { module: 'a', version: '[2,3)' }),
    ]);
    const error = await kernel.deploy(needing('c@1.0.0', older, { module: 'b' })).catch((thrown) => thrown);
    expect(error.message).toContain('c:1.0.0 → a:1.0.0 (for the module a [1,2))');
    expect(error.message).toContain('c:1.0.0 → b:1.0.0 (for the module b) → a:2.0.0 (for the module a [2,3))');
    await kernel.deploy(needing('c@1.0.0', older));
    expect([idIn('c:1.0.0', 'a'), idIn('b:1.0.0', 'a')]).toEqual(['a@1.0.0', 'a@2.0.0']);
  });

  test('a parent-last domain still finds what only its parent has', async () => {
    const b = moduleOf('b@1.0.0', { domain: 'child', parentFirst: false, requirements: [{ package: 'a' }] });
    await kernel.deploy([moduleOf('a@1.0.0'), b]);
    expect(idIn('b:1.0.0', 'a')).toBe('a@1.0.0');
  });

  test('a dynamic requirement waits for nothing, and takes a later provider', async () => {
    await kernel.deploy(needing('u@1.0.0', { package: 'a', dynamic: true, version: '^1' }));
    expect(thrownBy(() => kernel.get('u:1.0.0').require('a')).message).toMatch(/without waiting for it/);
    await kernel.deploy([moduleOf('a@1.0.0'), moduleOf('a@2.0.0')]);
    expect(idIn('u:1.0.0', 'a')).toBe('a@1.0.0');
    await kernel.uninstall('a:1.0.0');
    expect([isUp('u:1.0.0'), sees('u:1.0.0', 'a')]).toEqual([true, false]);
  });
});

describe('choosing a provider', () => {
  test.each([
    ['*', '2.1.0-rc.1'],
    ['^1', '1.10.0'],
    ['1.2.0', '1.2.0'],
    ['>=2', '2.0.0'],
    ['[1.0,1.10)', '1.2.0'],
    ['(,1.10]', '1.10.0'],
    ['[1.2]', '1.2.0'],
    ['(1.2.0,1.3)', undefined],
  ])('the highest version in %s is %s', async (version, expected) => {
    const offers = ['1.2.0', '2.1.0-rc.1', '1.10.0', '2.0.0'].map((each) => moduleOf(`a@${each}`));
    await kernel.install([needing('u@1.0.0', { package: 'a', version }), offers]);
    expect(isUp('u:1.0.0') ? idIn('u:1.0.0', 'a') : undefined).toBe(expected && `a@${expected}`);
  });

  test('a qualifier sorts above none, as in the original', async () => {
    await kernel.deploy([moduleOf('a@1.0.0'), moduleOf('a@1.0.0.GA'), needing('u@1.0.0', { module: 'a' })]);
    expect(idIn('u:1.0.0', 'a')).toBe('a@1.0.0.GA');
  });

  test('a lower version is taken where the highest would conflict', async () => {
    const b = needing('b@1.0.0', { package: 'a', version: '^1' });
    await kernel.deploy([
      moduleOf('a@1.0.0'),
      moduleOf('a@2.0.0'),
      b,
      needing('c@1.0.0', { package: 'a' }, { package: 'b' }),
    ]);
    expect(idIn('c:1.0.0', 'a')).toBe('a@1.0.0');
  });

  test('an importer allows for the lower version that its provider will take', async () => {
    await kernel.deploy([
      needing('top@1.0.0', { package: 'c' }),
      needing('c@1.0.0', { package: 'a' }, { package: 'b' }),
      needing('b@1.0.0', { package: 'a', version: '^1' }),
      [moduleOf('a@1.0.0'), moduleOf('a@2.0.0')],
    ]);
    expect(kernel.get('top:1.0.0').require('c').load('a').id).toBe('a@1.0.0');
  });

  test('package.json gives peers from a module or the host, and dependencies from its own copy first', async () => {
    const host = folder({ ...bundled('h@1.0.0'), ...bundled('a@1.0.0'), ...bundled('secret@1.0.0') });
    const manifest = {
      peerDependencies: { a: '^1', h: '^1', maybe: '*', '@microcontainer/core': '*' },
      peerDependenciesMeta: { maybe: { optional: true } },
      dependencies: { own: '^1', shared: 'workspace:*' },
    };
    const u = moduleOf('u@1.0.0', { host, manifest, files: { ...bundled('own@1.0.0'), ...bundled('a@1.1.0') } });
    await kernel.deploy([u, moduleOf('a@1.5.0'), moduleOf('own@1.9.0'), moduleOf('shared@3.0.0')]);
    const ids = ['a', 'h', 'own', 'shared'].map((name) => idIn('u:1.0.0', name));
    expect(ids).toEqual(['a@1.5.0', 'h@1.0.0', 'own@1.0.0', 'shared@3.0.0']);
    expect([sees('u:1.0.0', 'secret'), sees('u:1.0.0', 'maybe')]).toEqual([false, false]);
  });

  test('dependencies may differ between modules that are wired together, as in npm', async () => {
    const b = moduleOf('b@1.0.0', { manifest: { dependencies: { a: '^2' } } });
    const c = moduleOf('c@1.0.0', { manifest: { dependencies: { a: '^1' }, peerDependencies: { b: '*' } } });
    await kernel.deploy([moduleOf('a@1.0.0'), moduleOf('a@2.0.0'), b, c]);
    expect([idIn('b:1.0.0', 'a'), idIn('c:1.0.0', 'a')]).toEqual(['a@2.0.0', 'a@1.0.0']);
  });

  test.each([
    [true, 'a@1.0.0'],
    [false, 'a@2.0.0'],
  ])('with parentFirst %s, a child domain gets %s, and the parent never sees it', async (parentFirst, expected) => {
    const inChild = { domain: 'child', parentFirst };
    await kernel.deploy([
      [moduleOf('a@1.0.0'), moduleOf('a@2.0.0', inChild), needing('top@1.0.0', { package: 'a' })],
      moduleOf('declares@1.0.0', { ...inChild, requirements: [{ package: 'a' }] }),
      moduleOf('has@1.0.0', { ...inChild, files: bundled('a@2.0.0') }),
      moduleOf('deep@1.0.0', { domain: 'grandchild', parentDomain: 'child' }),
    ]);
    const ids = ['declares', 'has', 'deep', 'top'].map((name) => idIn(`${name}:1.0.0`, 'a'));
    expect(ids).toEqual([expected, expected, expected, 'a@1.0.0']);
  });

  test('filters hide packages from the module itself, or only from others', async () => {
    const files = { ...bundled('a@1.0.0'), ...bundled('b@1.0.0'), ...bundled('@s/c@1.0.0') };
    const p = moduleOf('p@1.0.0', { files, exportAll: 'ALL', excluded: ['a'], excludedExport: /^b$/ });
    const only = moduleOf('only@1.0.0', { files, included: (name) => name !== 'b' });
    await kernel.deploy([p, only, needing('u@1.0.0', { module: 'p' })]);
    const seen = (module) => ['a', 'b', '@s/c', './node_modules/a'].filter((name) => sees(module, name));
    expect(['p:1.0.0', 'u:1.0.0', 'only:1.0.0'].map(seen)).toEqual([
      ['b', '@s/c'],
      ['@s/c'],
      ['a', '@s/c', './node_modules/a'],
    ]);
  });

  test('a child kernel uses the modules of its parent, and steps down with them', async () => {
    await kernel.deploy(moduleOf('a@1.0.0'));
    const child = kernel.child();
    await child.deploy(needing('u@1.0.0', { package: 'a' }));
    expect(child.get('u:1.0.0').require('a').id).toBe('a@1.0.0');
    await kernel.uninstall('a:1.0.0');
    expect(child.find('u:1.0.0')).toBeUndefined();
  });
});

describe('what the user is told', () => {
  test('a missing requirement is one problem, with what is on offer and what it holds back', () => {
    const u = needing('u@1.0.0', { package: 'a', version: '^2' });
    const report = check([u, moduleOf('a@1.0.0'), fromModule(u, '#A', { name: 'service' })]);
    expect(report.problems).toMatchObject([{ kind: 'missing', beans: ['u:1.0.0'], blocked: ['service'] }]);
    expect(String(report)).toMatch(/u:1.0.0 can see provides the package a \^2\.\s+On offer +a 1.0.0 from a:1.0.0/);
  });

  test('an import that is not visible says who asked, what it sees and what to declare', async () => {
    await kernel.deploy([moduleOf('a@1.0.0'), moduleOf('other@1.0.0'), needing('u@1.0.0', { package: 'a' })]);
    const inside = thrownBy(() => idIn('u:1.0.0', 'other/x'));
    expect(inside.code).toBe('MODULE_NOT_FOUND');
    expect(inside.message).toMatch(
      /'other\/x' from \S+index.js in module u:1.0.0.*\nIt can see a, u, .*\n.*"other" to "peerDep/,
    );
    await expect(kernel.get('u:1.0.0').import('other')).rejects.toMatchObject({ code: 'MC_NOT_VISIBLE' });
  });

  test.each([
    [{ version: 'one' }, /version "one"/],
    [{ requirements: [{ module: 'a', version: '[2,1)' }] }, /holds no version/],
    [{ requirements: [{ module: 'a', package: 'a' }] }, /exactly one of/],
    [{ importall: true }, /Did you mean "importAll"/],
    [{ capabilities: [{ package: 'absent' }] }, /not in its roots/],
    [{ files: { 'package.json': '{ "name": ' } }, /package.json cannot be read/],
  ])('%j is refused', (options, message) => {
    expect(() => moduleOf('u@1.0.0', options)).toThrow(message);
  });
});

describe('beans from modules', () => {
  const service = `
    import { Bean, Start, Stop } from 'microcontainer';
    import { id } from 'a';
    @Bean({ inject: ['log'] })
    export class Service {
      constructor(private log: string[]) {}
      @Start() start() { this.log.push('start ' + id); if (id === 'a@1.3.0') throw new Error('no'); }
      @Stop() async stop() { this.log.push('stop ' + (await import('a')).id); }
    }`;

  test('they follow a redeployed provider, and come back when the new one fails or does not fit', async () => {
    const log = [];
    const library = await kernel.deploy(moduleOf('a@1.0.0'));
    const u = moduleOf('u@1.0.0', { manifest: { peerDependencies: { a: '^1' } }, files: { 'service.ts': service } });
    await kernel.deploy([value('log', log), u, fromModule(u, './service#Service', { name: 'service' })]);
    await library.redeploy(moduleOf('a@1.1.0'));
    expect(log.splice(0)).toEqual(['start a@1.0.0', 'stop a@1.0.0', 'start a@1.1.0']);
    await expect(library.redeploy(moduleOf('a@2.0.0'))).rejects.toThrow(/On offer +a 2.0.0/);
    expect(log).toEqual([]);
    await expect(library.redeploy(moduleOf('a@1.3.0'))).rejects.toThrow(/service failed/);
    expect(log).toEqual(['stop a@1.1.0', 'start a@1.3.0', 'start a@1.1.0']);
  });

  test.each([
    ['./absent.js#A', /Cannot find module '.\/absent.js' in module u:1.0.0/],
    ['#Load', /exports no class as "Load". Did you mean "load"/],
  ])('the class %s fails the deployment with the reason', async (className, message) => {
    const u = moduleOf('u@1.0.0');
    await expect(kernel.deploy([u, fromModule(u, className, { name: 'x' })])).rejects.toThrow(message);
  });
});

test('in any graph and any order of changes, a module that is up uses live code of live providers', async () => {
  const index = fc.nat(4);
  const shape = fc.record({
    needs: fc.uniqueArray(index, { maxLength: 2 }),
    optional: fc.boolean(),
    importAll: fc.boolean(),
  });
  const property = fc.asyncProperty(
    fc.array(shape, { minLength: 5, maxLength: 5 }),
    fc.array(index, { minLength: 8, maxLength: 20 }),
    async (shapes, toggles) => {
      await using own = new Kernel();
      const name = (at) => `m${at}:1.0.0`;
      const modules = shapes.map(({ needs, optional, importAll }, at) =>
        moduleOf(`m${at}@1.0.0`, { importAll, requirements: needs.map((to) => ({ package: `m${to}`, optional })) }),
      );
      for (const toggled of toggles) {
        await (own.state(name(toggled)) ? own.uninstall(name(toggled)) : own.install(modules[toggled]));
        const present = [0, 1, 2, 3, 4].filter((at) => own.state(name(at)));
        const isComplete = present.every(
          (at) => shapes[at].optional || shapes[at].needs.every((to) => present.includes(to)),
        );
        if (isComplete) expect(present.filter((at) => !own.find(name(at)))).toEqual([]);
        for (const at of present.filter((each) => own.find(name(each)))) {
          const module = own.get(name(at));
          for (const to of [0, 1, 2, 3, 4]) {
            const isSure = !shapes[at].optional && shapes[at].needs.includes(to);
            if (isSure || module.resolve(`m${to}`)) expect(module.require(`m${to}`)).toBe(own.get(name(to)).require());
          }
        }
      }
    },
  );
  await fc.assert(property, { seed: Number(process.env.SEED ?? 1), numRuns: Number(process.env.RUNS ?? 100) });
});
