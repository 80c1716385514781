// Ships each plugin into the directory that the service watches: node dist/pack-plugins.js [directory]
import { cpSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { npmPack, stage, zip } from './packing';

const [directory = join(__dirname, '../deploy')] = process.argv.slice(2);
const scratch = mkdtempSync(join(tmpdir(), 'plugins-'));
try {
  mkdirSync(directory, { recursive: true });
  writeFileSync(join(directory, 'sizes-2.0.0.tgz'), npmPack(stage('sizes', join(scratch, 'sizes'))));
  writeFileSync(join(directory, 'old-sizes.zip'), zip(stage('old-sizes', join(scratch, 'old-sizes'))));
  stage('hello', join(directory, 'hello'));
  cpSync(join(__dirname, '../plugins/short.redirects'), join(directory, 'short.redirects'));
} finally {
  rmSync(scratch, { recursive: true });
}
