/** The other packages of ours that each may import. */
const PACKAGES = {
  core: [],
  aop: ['core'],
  testing: ['core', 'descriptors'],
  descriptors: ['core', 'aop'],
  vfs: [],
  loader: ['core', 'vfs', 'descriptors'],
  deployers: ['core', 'vfs', 'loader', 'descriptors'],
  management: ['core', 'aop', 'descriptors'],
  interop: ['core'],
  http: ['core'],
};

/** The folders of core, lowest first. Each may import only those before it. */
const FOLDERS =
  'platform controller definitions decorators blueprints matching instances scopes beans diagnostics operations kernel'.split(
    ' ',
  );
const LAYERS = Object.fromEntries(FOLDERS.map((folder, at) => [folder, FOLDERS.slice(0, at)]));

/** The only files of core that import each other's types, because their objects point at each other. */
const TYPE_CYCLES = [
  'controller/(context|activity|hold|run-queue|operation)',
  'beans/(bean-controller|container|admission|subscription)',
  'kernel/(kernel|kernel-internals|bean-context|events|plugin|plugin-host|plugins)',
];

const only = (root, table) =>
  Object.entries(table).map(([name, allowed]) => ({
    name: `imports-of-${name}`,
    from: { path: `^${root}/${name}/` },
    to: { path: `^${root}/`, pathNot: `^${root}/(${[name, ...allowed].join('|')})/` },
  }));

const rules = [
  ...only('packages', PACKAGES),
  ...only('packages/core/src', LAYERS),
  { name: 'no-cycles', from: {}, to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } } },
  {
    name: 'no-type-cycles-in-core',
    from: { path: '^packages/core/src/' },
    to: { circular: true, via: { pathNot: `^packages/core/src/(${TYPE_CYCLES.join('|')})\\.ts$` } },
  },
  {
    name: 'entry-points-only',
    from: { path: '^packages/([^/]+)/', pathNot: '^packages/cli/src/page/' },
    to: { path: '^packages/[^/]+/src/', pathNot: '^packages/$1/' },
  },
  // The build bundles the graph's page with parts of the console's, so no package imports those at run time.
  {
    name: 'pages-share-only-pages',
    from: { path: '^packages/cli/src/page/' },
    to: { pathNot: '^packages/(cli|management)/src/page/|/(snapshot-data|wiring)\\.ts$' },
  },
  { name: 'resolvable', from: {}, to: { couldNotResolve: true } },
  {
    name: 'declared',
    from: {},
    to: {
      dependencyTypes: ['npm-no-pkg', 'npm-unknown'],
      dependencyTypesNot: ['type-only', 'npm-peer', 'aliased-subpath-import'],
    },
  },
  {
    name: 'core-runs-anywhere',
    from: { path: '^packages/core/' },
    to: { pathNot: '^packages/core/|/reflect-metadata/', dependencyTypesNot: ['type-only'] },
  },
];

module.exports = {
  forbidden: rules.map((rule) => ({ severity: 'error', ...rule })),
  options: {
    doNotFollow: { path: 'node_modules|/dist/' },
    tsPreCompilationDeps: true,
    enhancedResolveOptions: { exportsFields: ['exports'], conditionNames: ['require', 'node', 'default'] },
  },
};
