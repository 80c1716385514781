import { execFile } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import ts from 'typescript';
import { typeErrors } from './support/compile';
import { blocksOf, pages, root } from './support/samples';

const node = (args, cwd) => promisify(execFile)(process.execPath, args, { cwd, timeout: 120_000 });
const chosen = pages().filter((page) => page.includes(process.env.PAGE ?? ''));
let scratch;

const samples = chosen.flatMap((page) => {
  const blocks = blocksOf(page);
  return blocks.flatMap(({ language, title, code, line }, at) => {
    if (title === 'output' || (!title && language !== 'ts')) return [];
    const output = blocks[at + 1]?.title === 'output' ? blocks[at + 1].code : undefined;
    const folder = page.replaceAll('/', '-');
    return [
      { place: `${page}:${line}`, folder, file: join(folder, title ?? `line-${line}.mts`), code, output, runs: !title },
    ];
  });
});

beforeAll(() => {
  scratch = mkdtempSync(join(tmpdir(), 'samples-'));
  symlinkSync(join(root, 'node_modules'), join(scratch, 'node_modules'), 'junction');
  for (const { file, code } of samples) {
    mkdirSync(dirname(join(scratch, file)), { recursive: true });
    writeFileSync(join(scratch, file), code);
    if (!/\.[cm]?ts$/.test(file)) continue;
    const module = file.endsWith('.mts') ? ts.ModuleKind.ES2022 : ts.ModuleKind.CommonJS;
    const { outputText } = ts.transpileModule(code, { compilerOptions: { target: ts.ScriptTarget.ES2022, module } });
    writeFileSync(join(scratch, file.replace(/ts$/, 'js')), outputText);
  }
});
afterAll(() => rmSync(scratch, { recursive: true }));

test('each sample compiles under strict settings', () => {
  const files = samples.filter(({ file }) => /\.[cm]?ts$/.test(file)).map(({ file }) => join(scratch, file));
  const options = { types: ['node', 'jest'], typeRoots: [join(root, 'node_modules/@types')], skipLibCheck: true };
  expect(typeErrors(files, options)).toEqual([]);
}, 300_000);

for (const { place, folder, file, output } of samples.filter(({ runs }) => runs)) {
  test(`the sample at ${place} runs, and prints what the page says`, async () => {
    const { stdout, stderr } = await node([join(scratch, file.replace(/ts$/, 'js'))], join(scratch, folder));
    expect([stdout, stderr]).toEqual([output ?? '', '']);
  });
}

if (samples.some(({ file }) => file.endsWith('.test.ts'))) {
  test('the samples that are tests pass', async () => {
    const config = JSON.stringify({ rootDir: scratch, testMatch: ['**/*.test.js'], transform: {} });
    const { stdout } = await node([require.resolve('jest/bin/jest'), '--config', config, '--json', '-i'], scratch);
    expect(JSON.parse(stdout)).toMatchObject({ success: true, numFailedTests: 0 });
  }, 300_000);
}

test('each link between pages leads somewhere', () => {
  const broken = chosen.flatMap((page) =>
    [...readFileSync(join(root, page), 'utf8').matchAll(/]\((?!\w+:|#)([^)#\s]+)[^)\s]*\)/g)]
      .filter(([, target]) => !existsSync(join(root, dirname(page), target)))
      .map(([, target]) => `${page}: ${target}`),
  );
  expect(broken).toEqual([]);
});

test('each error code has a row in a table of the docs', () => {
  const docs = pages().map((page) => readFileSync(join(root, page), 'utf8'));
  const codes = readdirSync(join(root, 'packages')).flatMap((name) => {
    const source = join(root, 'packages', name, 'src');
    const files = readdirSync(source, { recursive: true, encoding: 'utf8' }).filter((file) => file.endsWith('.ts'));
    return files.flatMap((file) => readFileSync(join(source, file), 'utf8').match(/\bMC_[A-Z_]+\b/g) ?? []);
  });
  expect(codes).toContain('MC_MISSING');
  expect([...new Set(codes)].filter((code) => !docs.some((text) => text.includes(`\n| \`${code}\``)))).toEqual([]);
});
