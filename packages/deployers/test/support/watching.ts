import { hotDeployer } from '@microcontainer/deployers';
import { join } from 'node:path';
import { eventually, made, workbench, write } from './workbench';

/** A workbench with a hot deployer on a new directory that has these files. */
export async function watching(files = {}, options = {}, mainOptions = {}) {
  const parts = await workbench(mainOptions);
  const directory = made('deploy', files);
  const hot = await parts.kernel.deploy(hotDeployer(directory, { quietMs: 60, ...options }));
  const at = (name) => join(directory, name);
  let marks = 0;
  return {
    ...parts,
    hot,
    directory,
    at,
    put: (name, content) => write(at(name), content),
    serves: (name, version) => eventually(async () => expect(await parts.versionOf(name)).toBe(version)),
    complained: (text) => eventually(() => expect(parts.problems.map(String).join()).toMatch(text)),
    /** Waits for a later change to be seen, by when earlier ones have been. */
    async caughtUp() {
      write(at(`mark${++marks}.beans.js`), `exports.m = require('@microcontainer/core').value('mark${marks}', 1);`);
      await eventually(() => parts.kernel.get(`mark${marks}`));
    },
  };
}
