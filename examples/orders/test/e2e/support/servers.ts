// Real processes on loopback. Each is ended after its test.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { Client } from 'pg';

const example = join(__dirname, '../../..');
const cleanups = [];
afterEach(async () => {
  for (const cleanup of cleanups.splice(0).reverse()) await cleanup();
});

/** Debian keeps PostgreSQL's server off the PATH, and HAProxy off that of an ordinary user. */
function program(name) {
  const versions = existsSync('/usr/lib/postgresql') ? readdirSync('/usr/lib/postgresql') : [];
  const folders = [
    ...versions.map((version) => `/usr/lib/postgresql/${version}/bin`),
    ...process.env.PATH.split(delimiter),
    '/usr/sbin',
  ];
  const found = folders.map((folder) => join(folder, name)).find((file) => existsSync(file));
  if (!found) throw new Error(`These tests need ${name}. On Debian: apt-get install postgresql haproxy`);
  return found;
}

export async function freePorts(count) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => server.address().port);
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** Asks until the answer is truthy. An error counts as "not yet". */
export async function until(what, ask) {
  let cause;
  for (const deadline = Date.now() + 120_000; Date.now() < deadline; await setTimeout(50)) {
    try {
      if (await ask()) return;
    } catch (error) {
      cause = error;
    }
  }
  throw new Error(`Gave up waiting until ${what}.`, { cause });
}

function launch(command, args, options, lastSignal = 'SIGKILL') {
  const child = spawn(command, args, { ...options, stdio: ['ignore', 'pipe', 'pipe'] });
  const launched = { child, output: '', exit: once(child, 'exit') };
  for (const stream of [child.stdout, child.stderr]) stream.on('data', (data) => (launched.output += data));
  cleanups.push(() => (child.kill(lastSignal), launched.exit));
  return launched;
}

/** A new database that is not running yet. */
export function postgres(port) {
  // PostgreSQL refuses to run as root.
  const idOf = (flag) => Number(execFileSync('id', [flag, 'postgres'], { encoding: 'utf8' }));
  const user = process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;
  const folder = mkdtempSync(join(tmpdir(), 'orders-postgres-'));
  cleanups.push(() => rmSync(folder, { recursive: true }));
  if (user) chownSync(folder, user.uid, user.gid);
  const options = { ...user, cwd: folder };
  execFileSync(program('initdb'), ['-D', folder, '-U', 'shop', '-A', 'trust', '--no-sync', '--no-locale'], options);

  const url = `postgres://shop@127.0.0.1:${port}/postgres`;
  const query = async (sql) => {
    const client = new Client(url).on('error', () => {});
    await client.connect();
    return (await client.query(sql).finally(() => client.end())).rows;
  };
  let server;
  return {
    url,
    query,
    async start() {
      const args = ['-D', folder, '-h', '127.0.0.1', '-p', String(port), '-k', '', '-F'];
      server = launch(program('postgres'), args, options, 'SIGQUIT');
      await until('PostgreSQL answers', () => query('SELECT 1'));
    },
    /** SIGQUIT ends all of its processes at once, as a crash does: no checkpoint, and recovery at the next start. */
    async kill() {
      server.child.kill('SIGQUIT');
      await server.exit;
    },
  };
}

export function service(settings) {
  return launch(process.execPath, [join(example, 'dist/main.js')], { env: { ...process.env, ...settings } });
}

export function haproxy(front, one, two) {
  const env = { FRONT: `127.0.0.1:${front}`, ONE: `127.0.0.1:${one}`, TWO: `127.0.0.1:${two}` };
  return launch(program('haproxy'), ['-db', '-f', join(example, 'haproxy.cfg')], { env });
}
