import { execFileSync } from 'node:child_process';
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readlinkSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/** A folder for one test file, with the real archivers at hand. */
export function workshop() {
  const home = realpathSync(mkdtempSync(join(tmpdir(), 'vfs-')));
  afterAll(() => rmSync(home, { recursive: true }));
  let count = 0;
  const fresh = (name) => {
    mkdirSync(join(home, String(++count)));
    return join(home, String(count), name);
  };
  const folder = (files: Record<string, string | Buffer>) => {
    const root = fresh('tree');
    mkdirSync(root);
    for (const [path, content] of Object.entries(files)) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), content);
    }
    return root;
  };
  const made = (name, command, args, from) => {
    const archive = fresh(name);
    execFileSync(command, args(archive), { cwd: typeof from === 'string' ? from : folder(from), stdio: 'pipe' });
    return archive;
  };
  return {
    home,
    fresh,
    folder,
    zip: (from, name = 'a.zip', ...flags) => made(name, 'zip', (to) => ['-qry', ...flags, to, '.'], from),
    tar: (from, name = 'a.tgz', ...flags) => made(name, 'tar', (to) => [...flags, '-caf', to, '.'], from),
    /** Runs a script that writes the archive `out`. */
    python: (name, script, from = home) =>
      made(
        name,
        'python3',
        (to) => ['-c', `import io, os, sys, tarfile, zipfile\nout = sys.argv[1]\n${script}`, to],
        from,
      ),
    /** The files in the workshop that this process has open. Only Linux tells. */
    openFiles: () =>
      (existsSync('/proc/self/fd') ? readdirSync('/proc/self/fd') : []).flatMap((descriptor) => {
        try {
          return [readlinkSync(`/proc/self/fd/${descriptor}`)].filter((path) => path.startsWith(home));
        } catch {
          return [];
        }
      }),
  };
}

export const paths = (files) => [...files].map((file) => file.pathName);

export const contents = (root) =>
  Object.fromEntries([...root.walk({ leavesOnly: true })].map((file) => [file.pathName, file.readText()]));
