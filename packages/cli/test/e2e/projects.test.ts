// A project that works under `tsc && node` behaves the same under the command.
import { cpSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installedProject, nodeBinary, root, run } from '../../../../test/e2e/support/install';
import { BUILT, folderWith } from '../support/command';

const TSC = join(root, 'node_modules/typescript/bin/tsc');
const json = JSON.stringify;

/** Prints what differs between formats, targets and kinds of decorator. */
const SOURCES = {
  'kinds.ts': `export enum Role { Admin = 'admin' } export const enum Size { Large = 9 } export type Id = number;
    export let count = 0; export default function add() { count++; }`,
  'options.d.ts': 'export interface Options { port: number }',
  'model/index.ts': `export * from './user.js'; export { Id } from '../kinds.js';`,
  'model/user.ts': `import { Id, Role } from '../kinds.js'; import { Options } from '../options.js'; import { late } from './cycle.js';
    export const marks: string[] = [];
    const Mark: any = (...args: any[]) => void marks.push(typeof args[1]);
    class Model { constructor(values: object) { Object.assign(this, values); } }
    export class User extends Model { @Mark name!: string; @Mark role?: Role; @Mark id?: Id; @Mark options?: Options; late = late; }`,
  'model/cycle.ts': `import { marks } from './user.js'; export const late = () => marks.length;`,
  'old.cts': `export default 'inner'; export const named = 1;`,
  'app.ts': `import { Bean, Kernel, Start } from '@microcontainer/core';
    import compiled from 'compiled'; import dual from 'dual'; import { shared } from 'shared';
    import add, { count, Size } from './kinds.js'; import { marks, User } from './model/index.js';
    import { count as again } from '#app/kinds.js'; import old from './old.cjs';
    declare const require: unknown;
    @Bean({ inject: [Kernel] }) export class App {
      constructor(private readonly kernel: Kernel) {}
      @Start() async start() {
        add();
        const user = new User({ name: 'Ada' });
        const types = ['role', 'id', 'options'].map((key) => (Reflect as any).getMetadata('design:type', user, key)?.name);
        const dynamic = Object.keys(await import('dual'));
        console.log(JSON.stringify({ format: typeof require, count, again, size: Size.Large, marks, types, fields: Object.keys(user),
          name: user.name, late: user.late(), compiled, dual, dynamic, old, shared }));
        setImmediate(() => this.kernel.shutdown());
      }
    }`,
  'main.ts': `import { bootstrap } from '@microcontainer/core'; import { App } from './app.js'; void bootstrap([App]);`,
};
const PACKAGES = {
  'node_modules/compiled/index.js': `Object.defineProperty(exports, '__esModule', { value: true }); exports.default = 'inner';`,
  'node_modules/dual/package.json': json({ exports: { import: './a.mjs', require: './a.cjs' } }),
  'node_modules/dual/a.mjs': `export default 'import'`,
  'node_modules/dual/a.cjs': `module.exports = { is: 'require' }`,
  'packages/shared/package.json': json({ name: 'shared' }),
  'packages/shared/index.js': `exports.shared = 'linked'`,
};
const LEGACY = { experimentalDecorators: true };
const METADATA = { ...LEGACY, emitDecoratorMetadata: true };

test.each([
  ['.', 'src', undefined, { module: 'commonjs', target: 'es2021', ...METADATA }],
  ['.', 'src', undefined, { module: 'nodenext', target: 'es2022' }],
  ['.', 'src', 'module', { module: 'nodenext', target: 'es2022', ...METADATA }],
  ['.', 'src/server', 'module', { module: 'esnext', target: 'es2020' }],
  ['.', '.', 'commonjs', { module: 'commonjs', target: 'es2015', ...LEGACY }],
  ['packages/api', 'src', 'module', { module: 'node16', target: 'es2023', useDefineForClassFields: false, ...LEGACY }],
  ['packages/api', 'src', undefined, { module: 'commonjs', target: 'es2022' }],
])('in %s, with sources in %s, the type %s and %j', async (project, sources, type, options) => {
  const files = {
    ...PACKAGES,
    'base.json': json({
      compilerOptions: { ...options, types: [], lib: ['es2022'], skipLibCheck: true, noEmitOnError: false },
    }),
    [join(project, 'package.json')]: json({ type, imports: { '#app/*': './dist/*' } }),
    [join(project, 'tsconfig.json')]: json({
      extends: project === '.' ? './base.json' : '../../base.json',
      compilerOptions: { rootDir: sources, outDir: 'dist', noCheck: true },
    }),
    ...Object.fromEntries(Object.entries(SOURCES).map(([name, code]) => [join(project, sources, name), code])),
  };
  const { path, call } = folderWith(files);
  symlinkSync('../packages/shared', join(path, 'node_modules/shared'));
  symlinkSync(join(root, 'node_modules/@microcontainer'), join(path, 'node_modules/@microcontainer'));
  const ours = await call('run', join(project, sources, 'app.ts'));
  run(process.execPath, [TSC, '-p', project], path);
  expect(ours.stderr).toContain('Started 1 bean');
  expect(ours.stdout).toBe(run(process.execPath, [join(project, 'dist/main.js')], path));
});

test('the orders example answers the same from its sources as from its build', async () => {
  const example = join(root, 'examples/orders');
  async function answers(...command: string[]) {
    const running = folderWith({}, [process.execPath]).start(command, { ORDERS_PORT: '0' });
    const [url] = await running.until(/http:\/\/127\.0\.0\.1:\d+(?=")/);
    const headers = { 'content-type': 'application/json', 'x-customer': 'ada' };
    const order = (quantity) => ({ method: 'POST', headers, body: json({ lines: [{ sku: 'kettle', quantity }] }) });
    const results = [];
    for (const [path, request] of [
      ['/orders', order(2)],
      ['/orders', order(99)],
      ['/products', { headers }],
    ] as const) {
      const response = await fetch(url + path, request);
      results.push([response.status, await response.text()]);
    }
    return results;
  }
  const expected = await answers(join(example, 'dist/main.js'));
  expect(expected[0][0]).toBe(201);
  expect(await answers(BUILT, 'run', join(example, 'src/application.ts'))).toEqual(expected);
});

describe('with real packages', () => {
  const TOOLS = [
    'c8@12.0.0',
    'typeorm@1.1.4',
    'sql.js@1.17.0',
    'fastify@5.12.10',
    '@fastify/autoload@6.5.0',
    'express@4.22.3',
    '@opentelemetry/sdk-trace-node@2.12.1',
    '@opentelemetry/instrumentation@0.223.2',
    '@opentelemetry/instrumentation-http@0.223.2',
    '@opentelemetry/instrumentation-express@0.71.1',
  ];
  let home: string;
  beforeAll(() => (home = installedProject(['core'], TOOLS)));
  afterAll(() => rmSync(home, { recursive: true }));

  function project(type: string) {
    const path = join(home, type);
    cpSync(join(__dirname, 'fixtures/service'), path, { recursive: true });
    writeFileSync(join(path, 'package.json'), json({ type }));
    writeFileSync(
      join(path, 'src/here.ts'),
      `export const here = ${type === 'module' ? 'import.meta.dirname' : '__dirname'};\n`,
    );
    return path;
  }

  describe.each([
    ['module', 20],
    ['commonjs', 24],
  ])('as %s on Node %d', (type, major) => {
    let outcome, coverage;
    beforeAll(() => {
      const path = project(type);
      const c8 = [join(home, 'node_modules/c8/bin/c8.js'), '--reporter', 'json'];
      outcome = JSON.parse(run(process.execPath, [...c8, nodeBinary(major), BUILT, 'run', 'src/app.ts'], path));
      coverage = JSON.parse(readFileSync(join(path, 'coverage/coverage-final.json'), 'utf8'))[
        join(path, 'src/visits.ts')
      ];
    });

    test("TypeORM's glob finds the application's own entity, with the type of its enum", () => {
      expect(outcome.saved).toEqual({ id: 1, role: 'admin' });
    });

    test("a route of @fastify/autoload shares the application's state", () => {
      expect(outcome.visits).toEqual(['start']);
    });

    test('OpenTelemetry instruments node:http and Express', () => {
      expect(outcome.spans).toEqual(expect.arrayContaining(['GET', 'GET /users/:id', 'request handler - /users/:id']));
    });

    test('c8 reports the lines that did not run', () => {
      const missed = Object.keys(coverage.s)
        .filter((at) => coverage.s[at] === 0)
        .map((at) => coverage.statementMap[at].start.line);
      // Whether the line that opens a function counts depends on the format, as it does under tsc.
      expect(missed.filter((line) => line !== 14)).toEqual([9, 10, 15, 16]);
    });
  });
});
