import { Kernel, value } from '@microcontainer/core';
import { defineModule, fromModule, openModule } from '@microcontainer/loader';
import { inMemory, thrownBy } from './support/packages';

const LEGACY = { experimentalDecorators: true, emitDecoratorMetadata: true };

test.each([
  ['standard decorators', {}, '{ inject: [Store] }'],
  ['legacy decorators and emitted types', { 'tsconfig.json': { compilerOptions: LEGACY } }, ''],
  [
    'options that tsconfig.json inherits, as CommonJS',
    {
      'package.json': { name: 'shop', type: 'commonjs' },
      'tsconfig.json': '// comment\n{ "extends": "./config/base", }',
      'config/base.json': { compilerOptions: LEGACY },
    },
    '',
  ],
])('beans are wired with %s', async (_, files, options) => {
  const root = inMemory({
    ...files,
    'src/store.ts': `
      import { Bean } from '@microcontainer/core';
      export enum Size { Small = 1 }
      export interface Item { size: Size }
      @Bean() export class Store { items: Item[] = [{ size: Size.Small }]; }`,
    'src/index.ts': `export * from './store'; export { Shop } from './shop.js';`,
    'src/shop.ts': `
      import { Bean, Inject, Start } from 'microcontainer';
      import { Store, Item } from './store';
      @Bean(${options})
      export class Shop {
        @Inject('log') log!: Item[];
        constructor(private readonly store: Store) {}
        @Start() async open(): Promise<void> { this.log.push(...this.store.items); }
      }`,
  });
  const module = defineModule({ roots: [root], main: 'src' });
  const log = [];
  await using kernel = new Kernel();
  const beans = ['Shop', 'Store'].map((name) => fromModule(module, `#${name}`, { name }));
  await kernel.deploy([module, value('log', log), beans]);
  expect(log).toEqual([{ size: 1 }]);
});

test.each([
  ['standard', {}],
  ['legacy', LEGACY],
])('with %s decorators, a method keeps its lines', async (_, compilerOptions) => {
  const code = `import { Bean, Start } from 'microcontainer';
    type A = {
      a: number;
    };
    @Bean()
    export class Service {
      text = \`one
        two\`;
      /** A comment. */
      @Start()
      fail<T>(a?: A): T {
        if (a) return a as T;
        throw new Error(this.text);
      }
    }`;
  using module = openModule(inMemory({ 'index.ts': code, 'tsconfig.json': { compilerOptions } }));
  const { Service } = await module.import();
  const { stack, message } = thrownBy(() => new Service().fail());
  expect([message, /index\.ts:(\d+)/.exec(stack)[1]]).toEqual(['one\n        two', '13']);
});

test('statements with no semicolons, templates, regular expressions and await keep their meaning', async () => {
  const code = `
    const parts: string[] = []
    function add(text: string) {
      parts.push(text)
      return
    }
    let n = 1
    n
    ++n
    for (const text of [\`a\${n}
\`, /[/'"]\\//.source]) add(text)
    namespace N { export const half = 1 / 2 / 1 }
    { using _ = { [Symbol.dispose]: () => add('closed') } }
    export default await Promise.resolve([...parts, N.half, 1..toString(), - -n])`;
  using module = openModule(inMemory({ 'index.mts': code }));
  expect((await module.import()).default).toEqual(['a2\n', `[/'"]\\/`, 'closed', 0.5, '1', 2]);
});

describe('a type that is imported without `type`', () => {
  const files = {
    'tsconfig.json': { compilerOptions: LEGACY },
    'clock.ts': 'export interface Clock { now(): number } export type Zone = string; export const UTC = 0;',
    'all.ts': `import { Zone } from './clock'; export { Clock, UTC } from './clock'; export { Zone };`,
  };

  test('may be re-exported, and may be in a decorated signature', async () => {
    const service = `
      import { Bean, Deployment, Inject } from 'microcontainer';
      import { Clock, Zone } from './all';
      @Bean() export class Service {
        @Inject('Clock') zone!: Zone;
        constructor(@Inject('Clock') readonly clock: Clock) {}
        @Inject('Clock') set home(_: Deployment) {}
      }`;
    const module = defineModule(inMemory({ ...files, 'index.ts': service }));
    await using kernel = new Kernel();
    await kernel.deploy([module, value('Clock', 12), fromModule(module, '#Service', { name: 'service' })]);
    expect({ ...kernel.get('service') }).toEqual({ clock: 12, zone: 12 });
    expect({ ...(await kernel.get(module.name).import('./all')) }).toEqual({ UTC: 0 });
  });

  test.each(['./all', 'microcontainer'])('is no excuse for a value that %s lacks', async (from) => {
    using module = openModule(inMemory({ ...files, 'index.ts': `import { Clock } from '${from}'; new Clock();` }));
    await expect(module.import()).rejects.toThrow(/does not provide an export named 'Clock'/);
  });
});

test('a file that says nothing of its format is CommonJS if it uses its names', () => {
  using module = openModule(inMemory({ 'index.ts': `const sep: string = require('path').sep; module.exports = sep` }));
  expect(module.require()).toBe('/');
});

test('a tsconfig.json that cannot be read is named', async () => {
  using module = openModule(inMemory({ 'index.ts': '', 'tsconfig.json': '{ "compilerOptions": ' }));
  await expect(module.import()).rejects.toThrow(/tsconfig\.json:1/);
});
