// What a plugin's author does to ship it.
import { zipSync } from 'fflate';
import { execSync } from 'node:child_process';
import { cpSync, readdirSync, readFileSync, statSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Copies a plugin's source, and gives it its dependencies as `npm install` would, from the copies that this example has. */
export function stage(name: string, directory: string): string {
  cpSync(join(__dirname, '../plugins', name), directory, { recursive: true });
  const { dependencies = {} } = JSON.parse(readFileSync(join(directory, 'package.json'), 'utf8')) as {
    dependencies?: Record<string, string>;
  };
  for (const [library, range] of Object.entries(dependencies)) {
    const installed = dirname(require.resolve(`${library}-${/\d+/.exec(range)![0]}`));
    cpSync(installed, join(directory, 'node_modules', library), { recursive: true });
  }
  return directory;
}

export function npmPack(directory: string): Buffer {
  const tarball = execSync('npm pack --silent', { cwd: directory, encoding: 'utf8' }).trim();
  return readFileSync(join(directory, tarball));
}

export function zip(directory: string): Uint8Array {
  const paths = readdirSync(directory, { recursive: true, encoding: 'utf8' });
  const files = paths.filter((path) => statSync(join(directory, path)).isFile());
  return zipSync(Object.fromEntries(files.map((path) => [path, readFileSync(join(directory, path))])));
}
