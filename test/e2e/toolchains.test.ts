import { spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { launchBrowser } from './support/browser';
import { installedProject, nodeBinary, run } from './support/install';
import { viteConfigOfManual } from './support/vite';

const fixture = join(__dirname, 'fixtures', 'consumer');
const expected = JSON.parse(readFileSync(join(fixture, 'expected.json'), 'utf8'));
const TOOLS = [
  'typescript@~6.0.3',
  'typescript-7@npm:typescript@7',
  'jest@30',
  'ts-jest@29',
  '@types/jest@30',
  'tsx@4',
  '@swc/core@1',
  'vitest@4',
  'esbuild',
];
const MODES = { standard: {}, legacy: { experimentalDecorators: true, emitDecoratorMetadata: true } };
let project;

const node = (...args) => run(process.execPath, args, project);
const write = (file, content) => writeFileSync(join(project, file), JSON.stringify(content));
const bundle = (...flags) =>
  run(
    join(project, 'node_modules/.bin/esbuild'),
    ['main.ts', '--bundle', '--minify', '--target=es2022', ...flags],
    project,
  );

function configure(mode, files = ['main.ts'], options = {}) {
  const compilerOptions = {
    strict: true,
    target: 'ES2022',
    module: 'nodenext',
    isolatedModules: true,
    types: [],
    outDir: 'out',
    rootDir: '.',
  };
  write('tsconfig.json', { compilerOptions: { ...compilerOptions, ...MODES[mode], ...options }, files });
  rmSync(join(project, 'out'), { recursive: true, force: true });
}

beforeAll(() => {
  project = installedProject(['core', 'testing'], TOOLS);
  cpSync(fixture, project, { recursive: true });
});
afterAll(() => rmSync(project, { recursive: true }));

describe.each(Object.keys(MODES))('with %s decorators, the same app gives the same result under', (mode) => {
  beforeEach(() => configure(mode));

  test.each([
    ['6', 'typescript'],
    ['7', 'typescript-7'],
  ])('tsc %s', (major, name) => {
    const tsc = `node_modules/${name}/bin/tsc`;
    expect(node(tsc, '--version')).toContain(`Version ${major}.`);
    node(tsc);
    expect(JSON.parse(node('out/main.js'))).toEqual(expected);
  });

  test('tsx', () => expect(JSON.parse(node('--import', 'tsx', 'main.ts'))).toEqual(expected));

  test('swc', () => {
    const transform =
      mode === 'legacy' ? { legacyDecorator: true, decoratorMetadata: true } : { decoratorVersion: '2022-03' };
    write('.swcrc', {
      jsc: { parser: { syntax: 'typescript', decorators: true }, target: 'es2022', transform },
      module: { type: 'commonjs' },
    });
    const script = `const fs = require('fs'); fs.mkdirSync('out');
      for (const name of ['main', 'app', 'cart', 'pricing']) fs.writeFileSync('out/' + name + '.js', require('@swc/core').transformFileSync(name + '.ts').code);`;
    node('--eval', script);
    expect(JSON.parse(node('out/main.js'))).toEqual(expected);
  });

  test('a minified esbuild bundle', () => {
    bundle('--platform=node', '--outfile=out/bundle.js');
    expect(JSON.parse(node('out/bundle.js'))).toEqual(expected);
  });

  test('ts-jest, with types', () => {
    configure(mode, ['jest.spec.ts'], { types: ['jest'], resolveJsonModule: true, skipLibCheck: true });
    node('node_modules/typescript/bin/tsc', '--noEmit');
    const config = JSON.stringify({ preset: 'ts-jest', testMatch: ['**/jest.spec.ts'] });
    expect(JSON.parse(node('node_modules/jest/bin/jest.js', '--config', config, '--json', '--no-cache'))).toMatchObject(
      { numPassedTests: 2 },
    );
  });

  test('Vitest, with types, where a concurrent test is refused', () => {
    // Vitest applies tsconfig.json only to the files that it lists.
    configure(mode, ['vitest.spec.mts', 'app.ts', 'cart.ts', 'pricing.ts'], {
      resolveJsonModule: true,
      skipLibCheck: true,
    });
    node('node_modules/typescript/bin/tsc', '--noEmit');
    writeFileSync(join(project, 'vite.config.mjs'), mode === 'legacy' ? 'export default {};' : viteConfigOfManual());
    const { stdout } = spawnSync(
      process.execPath,
      ['node_modules/vitest/vitest.mjs', 'run', '--reporter=json', 'vitest.spec.mts'],
      { cwd: project, encoding: 'utf8' },
    );
    const [{ message, assertionResults }] = JSON.parse(stdout).testResults;
    expect([message, ...assertionResults.map(({ failureMessages }) => failureMessages.join())]).toEqual([
      '',
      '',
      '',
      expect.stringContaining('createTestKernel'),
    ]);
  });
});

test.each([22, 24])('it runs on Node %d', (major) => {
  configure('standard');
  node('node_modules/typescript/bin/tsc');
  expect(JSON.parse(run(nodeBinary(major), ['out/main.js'], project))).toEqual(expected);
});

test('import and require share one copy', () => {
  const script = `import { Kernel } from '@microcontainer/core'; import { survey } from '@microcontainer/core/spi'; import { createRequire } from 'node:module';
    console.log(createRequire(process.cwd() + '/')('@microcontainer/core').Kernel === Kernel, typeof survey);`;
  expect(node('--input-type=module', '--eval', script)).toMatch(/true.* function/);
});

test.each(['', "script-src 'self'"])('it runs in Chromium, with the content security policy %p', async (policy) => {
  configure('standard');
  const script = bundle('--platform=browser');
  const server = createServer((request, response) => {
    const isScript = request.url === '/app.js';
    response.writeHead(200, {
      'content-type': isScript ? 'text/javascript' : 'text/html',
      'content-security-policy': policy,
    });
    response.end(isScript ? script : '<script src="/app.js"></script>');
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  const browser = await launchBrowser();
  try {
    const page = await browser.newPage();
    const outcome = new Promise<string>((resolve, reject) =>
      page.on('console', (line) => line.type() === 'log' && resolve(line.text())).on('pageerror', reject),
    );
    await page.goto(`http://127.0.0.1:${(server.address() as any).port}/`);
    expect(JSON.parse(await outcome)).toEqual(expected);
  } finally {
    await browser.close();
    server.close();
  }
});
