// A jest environment in which a test can load the peers that ship as ES modules only.
const { TestEnvironment } = require('jest-environment-node');

module.exports = class extends TestEnvironment {
  async setup() {
    await super.setup();
    this.global.importModule = (name) => import(name);
  }
};
