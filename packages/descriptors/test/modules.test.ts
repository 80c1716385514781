import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { loadDescriptor } from '@microcontainer/descriptors';
import { faultsOf, Box, deployment, folderWith, load, rejectionOf } from './support/loading';

const MODULES = {
  'app/one.js': 'exports.Named = class Named {}; exports.plain = {};',
  'app/whole.cjs': 'module.exports = class Whole {};',
  'app/modern.mjs': 'await null; export class Modern {}; export default class Default {}',
  'app/shop/rates/Tariff.js': 'exports.Tariff = class Tariff { static Inner = class Inner {} };',
  'app/broken.js': 'require("./absent");',
  'node_modules/common/index.js': 'exports.Common = class Common {};',
  'node_modules/@scope/esm/package.json': '{ "type": "module", "exports": { "./sub": { "import": "./sub.js" } } }',
  'node_modules/@scope/esm/sub.js': 'export class Sub {}',
};
const fileFor = (...names) => {
  const beans = deployment(names.map((name) => `<bean class="${name}"/>`).join(''));
  return join(folderWith({ ...MODULES, 'app/beans.xml': beans }), 'app/beans.xml');
};

describe('classes', () => {
  test("they come from modules of either kind, found from the descriptor's folder", () => {
    const expected = {
      './one.js#Named': 'Named',
      './whole.cjs': 'Whole',
      './modern.mjs#Modern': 'Modern',
      './modern.mjs': 'Default',
      'shop.rates.Tariff': 'Tariff',
      'shop.rates.Tariff$Inner': 'Inner',
      'common#Common': 'Common',
      '@scope/esm/sub#Sub': 'Sub',
      'node:events#EventEmitter': 'EventEmitter',
    };
    const script = `require(process.argv[1]).loadDescriptor(process.argv[2])
      .then((beans) => console.log(JSON.stringify(beans.map(({ type }) => type.name))))`;
    const args = ['-e', script, join(__dirname, '..'), fileFor(...Object.keys(expected))];
    expect(JSON.parse(execFileSync(process.execPath, args, { encoding: 'utf8' }))).toEqual(Object.values(expected));
  });

  test('`classes` comes first, and may be an async function', async () => {
    const classes = async (name) => (name === 'shop.rates.Tariff' ? Box : undefined);
    const beans = await loadDescriptor(pathToFileURL(fileFor('shop.rates.Tariff', './whole.cjs')), { classes });
    expect(beans.map(({ type }) => type.name)).toEqual(['Box', 'Whole']);
  });

  test.each([
    ['./one.js#Nmaed', 'has no export "Nmaed". Did you mean "Named"?'],
    ['./one.js#plain', 'is not a class'],
    ['./two.js#Named', 'there is no module "./two.js"'],
    ['shop.Absent', 'there is no module "./shop/Absent.js"'],
    ['./broken.js', 'did not load: Cannot find module'],
  ])('%s is a fault', (name, message) => expect(loadDescriptor(fileFor(name))).rejects.toThrow(message));

  test('one that is undefined in `classes` is not taken for absent', async () => {
    await expect(load('<bean class="Box"/>', { Box: undefined })).rejects.toThrow('import cycle');
  });
});

describe('imports', () => {
  const loadFrom = (files, options = {}) =>
    loadDescriptor(join(folderWith(files), Object.keys(files)[0]), { classes: { Box }, ...options });

  test('they may be of any format, count once, and find classes and parents', async () => {
    const beans = await loadFrom({
      'main.xml':
        '<beans><import resource="sub/more.yaml"/><bean id="a" parent="base"/><import resource="classpath:base.json"/></beans>',
      'sub/more.yaml': 'imports: ../base.json\nbeans: { b: ./near.js }',
      'sub/near.js': 'module.exports = class Near {};',
      'base.json': '{ "beans": { "base": "Box" } }',
    });
    expect(beans.map(({ name, type }) => `${String(name)} ${type.name}`)).toEqual(['base Box', 'b Near', 'a Box']);
  });

  test('a fault names the file that it is in', async () => {
    const { faults } = await rejectionOf(
      loadFrom({ 'a.yaml': 'imports: [b.xml, absent.xml]', 'b.xml': '\n<bean clas=""/>' }),
    );
    expect(faults.map(({ location: { file, line } }) => `${file.split(/[\\/]/).at(-1)}:${line}`).sort()).toEqual([
      'a.yaml:1',
      'b.xml:2',
    ]);
  });

  test.each([
    [{ 'a.yaml': 'imports: b.yaml', 'b.yaml': 'imports: ./a.yaml' }, 'leads back to this file'],
    [{ 'a.yaml': 'imports: memory://beans.xml' }, 'Nothing is fetched'],
    [{ 'a.yaml': `imports: [${Array(101).fill('b.yaml')}]`, 'b.yaml': 'beans:' }, 'more than 100 imports'],
  ])('%#: one that cannot be followed is refused', (files, message) =>
    expect(loadFrom(files)).rejects.toThrow(message),
  );
});

test('a misspelt export gets a near match, as the end of its sentence', async () => {
  const importModule = () => ({ Tariff: class {} });
  expect(await faultsOf('<bean class="./shop.js#Tarif"/>', {}, { importModule })).toEqual([
    expect.stringMatching(/Did you mean "Tariff"\?$/),
  ]);
});
