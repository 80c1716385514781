import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';

export const root = join(__dirname, '..', '..', '..');

/** The environment without what jest and `npm run` add, as a user's shell would have it. */
const env = Object.fromEntries(
  Object.entries(process.env).filter(([name]) => !/^(JEST_|npm_(package|lifecycle|config_local))/.test(name)),
);

// No tool reports usage, looks for updates or audits what it installs.
Object.assign(env, {
  npm_config_audit: 'false',
  npm_config_update_notifier: 'false',
  DENO_NO_UPDATE_CHECK: '1',
  DO_NOT_TRACK: '1',
  YARN_ENABLE_TELEMETRY: '0',
});

/** Gives the standard output. A failure has all that the command printed. */
export function run(command, args, cwd) {
  const { status, stdout, stderr, error } = spawnSync(command, args, {
    cwd,
    env,
    encoding: 'utf8',
    maxBuffer: 1 << 26,
  });
  if (status !== 0) throw new Error(`${command} ${args.join(' ')} failed: ${error ?? ''}\n${stdout}\n${stderr}`);
  return stdout;
}

/** A new, empty project outside the checkout, and the tarballs of packages of ours that have been put in it. */
export function projectWithTarballs(ours: string[]) {
  const folder = mkdtempSync(join(tmpdir(), 'consumer-'));
  const workspaces = ours.flatMap((name) => ['--workspace', `packages/${name}`]);
  const tarballs = run('npm', ['pack', '--silent', '--pack-destination', folder, ...workspaces], root)
    .trim()
    .split('\n');
  writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
  return { folder, tarballs: tarballs.map((file) => `./${file}`) };
}

/** A new project outside the checkout, with packages of ours from their tarballs and others from the registry. */
export function installedProject(ours: string[], others: string[] = []) {
  const { folder, tarballs } = projectWithTarballs(ours);
  run('npm', ['install', '--prefer-offline', '--ignore-scripts', ...tarballs, ...others], folder);
  return folder;
}

/**
 * The binary of another major version of Node: the one that a variable such as NODE_22 names, or else conda-forge's build.
 * That is installed once, and kept with the other caches.
 */
export function nodeBinary(major: number) {
  const named = process.env[`NODE_${major}`];
  const folder = join(root, 'node_modules', '.cache', `conda-node-${major}`);
  const binary = named ?? join(folder, 'bin', 'node');
  if (!named && !existsSync(binary)) {
    if (!onPath('micromamba')) {
      throw new Error(
        `These tests need Node ${major}. Install micromamba, or set NODE_${major} to the path of that Node.`,
      );
    }
    const channel = ['--override-channels', '--channel', 'conda-forge'];
    run('micromamba', ['create', '--quiet', '--yes', '--prefix', folder, ...channel, `nodejs=${major}`], root);
  }
  expect(run(binary, ['--version'], root)).toMatch(`v${major}.`);
  return binary;
}

/** A command from an npm package, such as `bun@1`. It is installed once, and kept with the other caches. */
export function toolBinary(spec: string, command: string) {
  const folder = join(root, 'node_modules', '.cache', `tool-${spec.replace(/\W/g, '-')}`);
  const binary = join(folder, 'node_modules', '.bin', command);
  if (!existsSync(binary)) {
    mkdirSync(folder, { recursive: true });
    writeFileSync(join(folder, 'package.json'), '{ "private": true }\n');
    // Its install script puts the binary for this platform in place.
    run('npm', ['install', '--prefix', folder, '--prefer-offline', '--ignore-scripts=false', spec], folder);
  }
  return binary;
}

function onPath(...names: string[]) {
  return process.env.PATH.split(delimiter)
    .flatMap((folder) => names.map((name) => join(folder, name)))
    .find((file) => existsSync(file));
}

/** The browser that CHROMIUM names, or else the one on the PATH. */
export function chromiumPath() {
  const found = process.env.CHROMIUM ?? onPath('chromium', 'chromium-browser');
  if (!found) throw new Error('These tests need Chromium. Install it, or set CHROMIUM to its path.');
  return found;
}
