import { mkdirSync, mkdtempSync, realpathSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';
import { hotDeployer, MainDeployer } from '@microcontainer/deployers';
import { cleanups, served } from './rig';

/** The code of a file with one bean. `body` is that of its factory. */
export const beanFile = (name, needs = [], body = 'return {}') =>
  `const { factory, setting } = require('@microcontainer/core');
   exports.bean = factory(${JSON.stringify(name)}, [${needs}], async (...needed) => { ${body} });`;

export function newFolder(files = {}) {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'management-')));
  cleanups.unshift(() => rmSync(folder, { recursive: true }));
  /** No watcher sees the file half written. */
  const put = (name, text) => {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, '.new'), text);
    renameSync(join(folder, '.new'), join(folder, name));
  };
  for (const [name, text] of Object.entries(files)) put(name, text);
  return { folder, put, remove: (name) => rmSync(join(folder, name), { recursive: true }) };
}

/** A served kernel that watches a folder. */
export async function watching(files = {}, beans = []) {
  const [rig, place] = [await served(beans), newFolder(files)];
  await rig.kernel.deploy([MainDeployer, hotDeployer(place.folder)]);
  return { ...rig, ...place, main: rig.kernel.get(MainDeployer) };
}

/** It fails as the last try did. */
export async function eventually(check) {
  for (const deadline = Date.now() + 30_000; ; await new Promise((resolve) => setTimeout(resolve, 10))) {
    try {
      return await check();
    } catch (error) {
      if (Date.now() > deadline) throw error;
    }
  }
}
