// Gathers the built packages in dist/, as the one package `microcontainer`. An install from git gets only the root, so
// each import of a sibling becomes an import from inside that package.
import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { packages, root } from './workspaces.mjs';

const dist = join(root, 'dist');
const SIBLING = /(\b(?:require\(|import\(|from |import )["'])@microcontainer\/([a-z]+)([^"']*)/g;

function withInnerImports(file) {
  return readFileSync(file, 'utf8').replace(SIBLING, (_, before, name, subpath) => {
    const target = packages.find((sibling) => sibling.name === name).manifest.exports[`.${subpath}`];
    const isEsBuild = relative(dist, file).split(sep)[2] === 'esm';
    // The package's own name leads a bundler to the ES build that the application gets, and not to a second copy.
    if (target.module && !isEsBuild && file.endsWith('.js')) return `${before}microcontainer/${name}${subpath}`;
    const path = isEsBuild ? target.module : (target.default ?? target);
    return before + relative(dirname(file), join(dist, name, path)).replaceAll('\\', '/');
  });
}

rmSync(dist, { recursive: true, force: true });
for (const { name, folder, manifest } of packages) {
  for (const entry of manifest.files.filter((pattern) => !pattern.startsWith('!'))) {
    const filter = (file) => !file.endsWith('.tsbuildinfo');
    cpSync(join(folder, entry), join(dist, name, entry), { recursive: true, filter });
  }
}
for (const file of readdirSync(dist, { recursive: true }).filter((path) => /\.(js|d\.ts)$/.test(path))) {
  writeFileSync(join(dist, file), withInnerImports(join(dist, file)));
}
