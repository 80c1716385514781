// Writes dist/esm for each package whose exports have the `module` condition, which only bundlers use.
// It has one file for each source file, so that a bundler can leave out those that an application does not reach.
import { build } from 'esbuild';
import { readdirSync, rmSync, writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { packages } from './workspaces.mjs';

/** Importing anything from core defines `Symbol.dispose` and its like, before the importer's classes use them. */
const POLYFILLS = { core: ['./platform/symbols.js'] };

const keepImports = {
  name: 'keep-imports',
  setup(bundler) {
    bundler.onResolve({ filter: /./ }, ({ kind, path }) => {
      if (kind === 'entry-point') return undefined;
      // The same library, without its polyfills of Map and Set.
      if (path === 'reflect-metadata') return { path: 'reflect-metadata/lite', external: true };
      return { path: path.startsWith('.') ? `${path}.js` : path, external: true };
    });
  },
};

for (const { name, folder, manifest } of packages) {
  const entries = Object.values(manifest.exports ?? {}).flatMap(({ module }) => module ?? []);
  if (entries.length === 0) continue;
  const outdir = join(folder, 'dist/esm');
  rmSync(outdir, { recursive: true, force: true });
  const sources = readdirSync(join(folder, 'src'), { recursive: true }).filter((file) => file.endsWith('.ts'));
  await build({
    absWorkingDir: folder,
    entryPoints: sources.map((file) => join('src', file)),
    outbase: 'src',
    outdir: join(outdir, 'lib'),
    bundle: true,
    plugins: [keepImports],
    format: 'esm',
    target: 'es2022',
  });
  const polyfills = (POLYFILLS[name] ?? []).map((file) => `./${posix.join('lib', file)}`);
  const files = entries.map((entry) => posix.basename(entry));
  for (const file of files) {
    const lines = [
      ...polyfills.map((polyfill) => `import '${polyfill}';`),
      `export * from './lib/${file}';`,
      // Node gives the exports of the CommonJS build as the default export too.
      `export * as default from './lib/${file}';`,
    ];
    writeFileSync(join(outdir, file), `${lines.join('\n')}\n`);
  }
  const sideEffects = [...files.map((file) => `./${file}`), ...polyfills];
  writeFileSync(join(outdir, 'package.json'), `${JSON.stringify({ type: 'module', sideEffects }, null, 2)}\n`);
}
