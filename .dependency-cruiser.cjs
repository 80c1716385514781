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
};

/** The folders of core that each folder may import. */
const LAYERS = {
  platform: [],
  controller: ['platform'],
  definitions: ['platform'],
  beans: ['platform', 'controller', 'definitions'],
  decorators: ['platform', 'definitions'],
  diagnostics: ['platform', 'controller', 'definitions', 'beans'],
  kernel: ['platform', 'controller', 'definitions', 'beans', 'diagnostics'],
};

const only = (root, table) =>
  Object.entries(table).map(([name, allowed]) => ({
    name: `imports-of-${name}`,
    from: { path: `^${root}/${name}/` },
    to: { path: `^${root}/`, pathNot: `^${root}/(${[name, ...allowed].join('|')})/` },
  }));

const rules = [
  ...only('packages', PACKAGES),
  ...only('packages/core/src', LAYERS),
  // Objects that point at each other have types that do too. Those imports are erased.
  { name: 'no-cycles', from: {}, to: { circular: true, viaOnly: { dependencyTypesNot: ['type-only'] } } },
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
    to: { dependencyTypes: ['npm-no-pkg', 'npm-unknown'], dependencyTypesNot: ['type-only', 'npm-peer'] },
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
