// A host that has the framework from its tarballs, and packages of the registry as modules.
import { cpSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installedProject, nodeBinary, root, run } from '../../../../test/e2e/support/install';
import { folder } from '../support/packages';

const PACKAGES = ['lodash@3.10.1', 'lodash@4.17.21', 'lodash-es@4.17.21', 'chalk@5.4.1', 'date-fns@4.1.0'];
const npm = (cwd, ...args) => run('npm', [...args, '--prefer-offline', '--ignore-scripts', '--silent'], cwd);
let host;

/** A plugin with its dependencies installed. */
function plugin(name, dependencies) {
  const home = join(host, 'plugins', name);
  cpSync(join(__dirname, 'fixtures/site'), home, { recursive: true });
  const manifest = { name, version: '1.0.0', type: 'module', dependencies, bundleDependencies: true };
  writeFileSync(join(home, 'package.json'), JSON.stringify(manifest));
  npm(home, 'install');
  return home;
}

beforeAll(() => {
  host = installedProject(['core', 'vfs', 'loader', 'aop']);
  npm(host, 'pack', ...PACKAGES);
  npm(host, 'pack', plugin('site4', { express: '4.21.2', ejs: '3.1.10' }));
  npm(host, 'pack', plugin('site5', { express: '5.1.0', ejs: '3.1.10' }));
  run('zip', ['-qr', join(host, 'api.zip'), '.'], plugin('api', { fastify: '5.6.1' }));
  plugin('native', { bufferutil: '4.0.9' });
});
afterAll(() => rmSync(host, { recursive: true }));

/** Runs a program in a plain process, and gives what it returns. */
function resultOf(body, node, project = host, [core, loader] = ['@microcontainer/core', '@microcontainer/loader']) {
  const program = `import { Kernel } from '${core}';
    import { defineModule, fromModule, openModule } from '${loader}';
    const kernel = new Kernel();
    const result = await (async () => { ${body} })();
    await kernel.shutdown();
    console.log(JSON.stringify(result));`;
  writeFileSync(join(project, 'main.mjs'), program);
  return JSON.parse(run(node, ['main.mjs'], project));
}

describe.each([20, 22, 24])('on Node %d', (major) => {
  const result = (body) => resultOf(body, nodeBinary(major));

  test('two majors of lodash serve their importers side by side', () => {
    const program = `
      const user = (name, version) => defineModule({ name, requirements: [{ package: 'lodash', version }] });
      const libraries = ['lodash-3.10.1.tgz', 'lodash-4.17.21.tgz'].map((file) => defineModule(file));
      await kernel.deploy([user('old', '^3'), user('new', '>=3'), libraries]);
      const seen = ['old', 'new'].map((name) => {
        const module = kernel.get(name + ':0.0.0');
        const { VERSION, pluck } = module.require('lodash');
        return [VERSION, typeof pluck, module.require(name === 'old' ? 'lodash/array/chunk' : 'lodash/chunk')([1, 2, 3], 2)];
      });
      await kernel.uninstall('lodash:4.17.21');
      return [...seen, kernel.get('new:0.0.0').require('lodash') === kernel.get('old:0.0.0').require('lodash')];`;
    const chunks = [[1, 2], [3]];
    expect(result(program)).toEqual([['3.10.1', 'function', chunks], ['4.17.21', 'undefined', chunks], true]);
  });

  test('an ES-only package of hundreds of files runs', () => {
    const program = `const { default: _, camelCase } = await openModule('lodash-es-4.17.21.tgz').import();
      return [camelCase('a b'), _([1, 2]).map((n) => n * 2).value(), _.template('<%= a %>')({ a: 1 })];`;
    expect(result(program)).toEqual(['aB', [2, 4], '1']);
  });

  test('an ES-only package finds its own files by its imports, and hides them by its exports', () => {
    const program = `const module = openModule('chalk-5.4.1.tgz');
      const { Chalk } = await module.import('chalk');
      const hidden = await module.import('chalk/source/utilities.js').catch(({ cause }) => cause.code);
      return [new Chalk({ level: 1 }).red('a'), module.resolve('#supports-color').split('/').at(-1), hidden];`;
    expect(result(program)).toEqual(['\x1b[31ma\x1b[39m', 'index.js', 'ERR_PACKAGE_PATH_NOT_EXPORTED']);
  });

  test('a dual package gives import and require their own builds', () => {
    const program = `const module = openModule('date-fns-4.1.0.tgz');
      const builds = [];
      for (const kind of ['import', 'require']) builds.push([await module[kind]('date-fns'), await module[kind]('date-fns/locale/de')]);
      const months = builds.map(([{ format }, { de }]) => format(new Date(2020, 2, 1), 'MMMM', { locale: de }));
      return [...months, builds[0][0].format === builds[1][0].format];`;
    expect(result(program)).toEqual(['März', 'März', false]);
  });

  test('Express 4 and 5 serve routes, views and static files from their tarballs, until they are undeployed', () => {
    const program = `const answers = [];
      const deployments = await Promise.all(['site4', 'site5'].map((name) => {
        const module = defineModule(name + '-1.0.0.tgz');
        return kernel.deploy([module, fromModule(module, './express.ts#Site', { name })]);
      }));
      for (const [at, { url }] of [kernel.get('site4'), kernel.get('site5')].entries()) {
        const text = (path, options) => fetch(url + path, options).then((response) => response.text(), () => 'down');
        const post = { method: 'POST', body: '{"a":1}', headers: { 'content-type': 'application/json' } };
        answers.push([await text('/hello/Ada'), await text('/note.txt'), await text('/echo', post)]);
        await deployments[at].undeploy();
        answers.push(await text('/note.txt'));
      }
      return answers;`;
    const served = (version) => [`Hello, Ada, from Express ${version}\n`, 'A static file\n', '{"a":1}'];
    expect(result(program)).toEqual([served('4.21.2'), 'down', served('5.1.0'), 'down']);
  });

  test('Fastify compiles schemas and answers from a zip', () => {
    const program = `const { api } = await openModule('api.zip').import('./fastify.js');
      return [(await api.inject('/double/21')).json(), (await api.inject('/double/x')).statusCode];`;
    expect(result(program)).toEqual([{ result: 42 }, 400]);
  });

  test('a native addon loads from a directory, and stays for the next load', () => {
    const program = `const [first, second] = [1, 2].map(() => {
        const module = openModule('plugins/native');
        const addon = module.require('bufferutil');
        module.close();
        return addon;
      });
      const bytes = Buffer.from([1, 2, 3, 4]);
      second.unmask(bytes, Buffer.from([1, 1, 1, 1]));
      return [String(first.unmask).includes('[native code]'), first === second, [...bytes]];`;
    expect(result(program)).toEqual([true, true, [0, 3, 2, 5]]);
  });

  test('stack traces have the true file and line', () => {
    const files = {
      'a.cjs': `// one\nexports.fail = () => {\n  throw new Error();\n};`,
      'b.mjs': `import {\n  fail as inner } from './a.cjs';\nexport function fail() {\n  inner();\n}`,
      'c.ts': `import * as b from './b.mjs';\ninterface A {\n  a: 1;\n}\nb.fail() as A;`,
    };
    const home = folder(files);
    run('zip', ['-q', 'p.zip', ...Object.keys(files)], home);
    const program = `const { stack } = await openModule('${home}/p.zip').import('./c.ts').catch((error) => error);
      return stack.match(/[^ (]+p\\.zip[^:]+:\\d+/g);`;
    expect(result(program)).toEqual(['a.cjs:3', 'b.mjs:4', 'c.ts:5'].map((place) => `${home}/p.zip/${place}`));
  });
});

describe("a module gets the host's framework under both names", () => {
  const program = (prefix) => `const module = openModule('${folder({ 'index.js': '' })}');
    const same = {};
    for (const name of ['core', 'core/spi', 'aop', 'aop/spi', 'vfs', 'loader']) {
      const { default: own } = await import('${prefix}' + name);
      same[name] = ['@microcontainer/', 'microcontainer/'].every((form) => module.require(form + name) === own);
    }
    return [same, (await module.import('microcontainer')).Kernel === Kernel];`;
  const expected = [{ core: true, 'core/spi': true, aop: true, 'aop/spi': true, vfs: true, loader: true }, true];

  test('where the host has the separate packages', () => {
    expect(resultOf(program('@microcontainer/'), process.execPath)).toEqual(expected);
  });

  test.each([
    ['alone', false],
    ['beside the separate ones', true],
  ])('where the host has the one package, %s', (_, hasBoth) => {
    const project = folder({ 'package.json': {} });
    run(process.execPath, ['scripts/root-package.mjs'], root);
    cpSync(join(host, 'node_modules'), join(project, 'node_modules'), { recursive: true });
    if (!hasBoth) rmSync(join(project, 'node_modules/@microcontainer'), { recursive: true });
    const installed = join(project, 'node_modules/microcontainer');
    for (const path of ['package.json', 'dist']) cpSync(join(root, path), join(installed, path), { recursive: true });
    const names: [string, string] = ['microcontainer', 'microcontainer/loader'];
    expect(resultOf(program('microcontainer/'), process.execPath, project, names)).toEqual(expected);
  });
});
