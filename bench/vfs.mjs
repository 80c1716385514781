// Lists and reads 10,000 entries through the VFS, and through the bare libraries. Run after a build: node bench/vfs.mjs
import { VFS } from '@microcontainer/vfs';
import { execFileSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { list } from 'tar';
import yauzl from 'yauzl';

const ROUNDS = 9;
const GOAL = 1.5;
const home = mkdtempSync(join(tmpdir(), 'bench-vfs-'));
let expected = 0;
for (let at = 0; at < 10_000; at++) {
  const text = Array.from({ length: 40 }, (_, line) => `export const v${line} = ${at * line * 7919};\n`).join('');
  mkdirSync(join(home, 'tree', `d${at % 100}`), { recursive: true });
  writeFileSync(join(home, 'tree', `d${at % 100}`, `f${at}.js`), text);
  expected += text.length;
}
execFileSync('zip', ['-qr', 'a.zip', 'tree'], { cwd: home });
execFileSync('tar', ['-czf', 'a.tgz', 'tree'], { cwd: home });

function ours(path) {
  const vfs = new VFS();
  let bytes = 0;
  for (const file of vfs.getRoot(path).walk({ leavesOnly: true })) bytes += file.read().length;
  vfs.close();
  return bytes;
}

const bare = {
  async 'a.zip'(path) {
    const zip = await yauzl.openPromise(path);
    let bytes = 0;
    for await (const entry of zip.eachEntry()) {
      for await (const piece of await zip.openReadStreamPromise(entry)) bytes += piece.length;
    }
    return bytes;
  },
  'a.tgz'(file) {
    let bytes = 0;
    list({ file, sync: true, onReadEntry: (entry) => entry.on('data', (piece) => (bytes += piece.length)) });
    return bytes;
  },
};

for (const [name, library] of Object.entries(bare)) {
  const best = [Infinity, Infinity];
  for (let round = 0; round < ROUNDS; round++) {
    for (const [at, read] of [ours, library].entries()) {
      const start = performance.now();
      if ((await read(join(home, name))) !== expected) throw new Error(`${name} was misread`);
      best[at] = Math.min(best[at], performance.now() - start);
    }
  }
  const ratio = best[0] / best[1];
  console.log(`${name}  vfs ${best[0].toFixed(0)} ms  library ${best[1].toFixed(0)} ms  ratio ${ratio.toFixed(2)}`);
  if (ratio > GOAL) process.exitCode = 1;
}
rmSync(home, { recursive: true });
