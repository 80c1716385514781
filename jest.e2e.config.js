// The slow tests, which install packages from the registry and start other runtimes.
const [standard] = require('./jest.config.js').projects;

module.exports = {
  ...standard,
  displayName: 'e2e',
  testMatch: ['<rootDir>/**/e2e/*.test.ts'],
  testPathIgnorePatterns: ['/node_modules/', '/fixtures/'],
  testTimeout: 600_000,
  maxWorkers: 1,
};
