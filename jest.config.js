/** A jest project that compiles tests in one decorator mode. */
function project(displayName, compilerOptions, files) {
  const tsconfig = { target: 'ES2022', module: 'node16', isolatedModules: true, types: [], ...compilerOptions };
  return {
    displayName,
    transform: { '\\.ts$': ['ts-jest', { tsconfig, diagnostics: false }] },
    moduleNameMapper: {
      '^@microcontainer/([a-z]+)$': '<rootDir>/packages/$1/src/index.ts',
      '^@microcontainer/([a-z]+)/([a-z]+)$': '<rootDir>/packages/$1/src/$2.ts',
    },
    modulePathIgnorePatterns: ['/fixtures/.*/package.json', '/.stryker-tmp/'],
    ...files,
  };
}

// A test named *.modes.test.ts runs in each decorator mode, and *.legacy.test.ts only with emitted metadata.
const tests = (pattern) => `<rootDir>/{packages/*/test,examples/*/test,test}/**/${pattern}.test.ts`;
const legacy = { experimentalDecorators: true };

module.exports = {
  testTimeout: 60_000,
  // On two cores jest would run every file in one process, whose heap grows to several gigabytes.
  workerIdleMemoryLimit: '800MB',
  projects: [
    project(
      'standard',
      {},
      { testMatch: [tests('*')], testPathIgnorePatterns: ['\\.legacy\\.', '/fixtures/', '/e2e/'] },
    ),
    project('legacy', { ...legacy, emitDecoratorMetadata: true }, { testMatch: [tests('*.{modes,legacy}')] }),
    project('legacy, no metadata', { ...legacy, useDefineForClassFields: false }, { testMatch: [tests('*.modes')] }),
  ],
};
