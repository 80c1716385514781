// A jest environment in which a test can load the peers that ship as ES modules only.
const { TestEnvironment } = require('jest-environment-node');
const { createRequire } = require('node:module');
const { join } = require('node:path');

/** PEERS names a project that has other versions of them. */
const peers = process.env.PEERS && createRequire(join(process.env.PEERS, 'package.json'));

module.exports = class extends TestEnvironment {
  async setup() {
    await super.setup();
    this.global.importModule = async (name) => (peers ? peers(name) : import(name));
    // A test has only a copy of `process`, which hears of no rejection.
    this.global.unhandledRejectionsOf = async (work) => {
      const reasons = [];
      const listener = (reason) => reasons.push(reason);
      process.on('unhandledRejection', listener);
      try {
        await work();
        await new Promise(setImmediate);
      } finally {
        process.off('unhandledRejection', listener);
      }
      return reasons;
    };
  }
};
