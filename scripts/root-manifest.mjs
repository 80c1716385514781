// Checks that the root's package.json offers and needs what the packages do. With --update, rewrites it.
import { writeFileSync } from 'node:fs';
import { join, posix } from 'node:path';
import { manifestIn, packages, root } from './workspaces.mjs';

const inDist = (name, path) => `./${posix.join('dist', name, path)}`;
const mapValues = (object, change) =>
  Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));

/** One object from the entries that `entriesOf` gives for each package. */
function gathered(entriesOf) {
  const all = {};
  for (const [key, value] of packages.flatMap(entriesOf).sort(([a], [b]) => a.localeCompare(b, 'en'))) {
    const differs = key in all && JSON.stringify(all[key]) !== JSON.stringify(value);
    if (differs) throw new Error(`The packages disagree about ${key}: ${all[key]} and ${value}.`);
    all[key] = value;
  }
  return all;
}

const thirdParties = (field) =>
  gathered(({ manifest }) =>
    Object.entries(manifest[field] ?? {}).filter(([key]) => !key.startsWith('@microcontainer/')),
  );

const entryPoints = gathered(({ name, manifest }) =>
  Object.entries(manifest.exports ?? {})
    .filter(([subpath]) => subpath !== './package.json')
    .map(([subpath, target]) => [
      `./${posix.join(name, subpath)}`,
      typeof target === 'string' ? inDist(name, target) : mapValues(target, (path) => inDist(name, path)),
    ]),
);
const core = entryPoints['./core'];
const typed = Object.entries(entryPoints).map(([subpath, target]) => [subpath.slice(2), [target.types ?? target]]);

const present = manifestIn(root);
const wanted = {
  ...present,
  main: core.default,
  types: core.types,
  exports: { '.': core, ...entryPoints, './package.json': './package.json' },
  imports: gathered(({ manifest }) => Object.entries(manifest.imports ?? {})),
  typesVersions: { '<5.4': { '*': [core['types@<5.4']] }, '*': Object.fromEntries(typed) },
  bin: gathered(({ name, manifest }) =>
    Object.entries(mapValues(manifest.bin ?? {}, (path) => inDist(name, path).slice(2))),
  ),
  dependencies: thirdParties('dependencies'),
  // Any version: a project that has an old NestJS must still be able to install the rest.
  peerDependencies: mapValues(thirdParties('peerDependencies'), () => '*'),
  peerDependenciesMeta: thirdParties('peerDependenciesMeta'),
};

if (process.argv.includes('--update'))
  writeFileSync(join(root, 'package.json'), `${JSON.stringify(wanted, null, 2)}\n`);
else if (JSON.stringify(wanted) !== JSON.stringify(present)) {
  console.error("The root's package.json differs from the packages'. Run: npm run api:update && npm install");
  process.exitCode = 1;
}
