import { execFileSync } from 'node:child_process';
import { cpSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { stage, zip } from '../../src/packing';
import { scratch, start, until } from '../support/service';

/** A version of the plugin `sizes`. Starting and answering take time, and it fails a request that outlasts it. */
const codeOf = (version, { start = '', inject = '' } = {}) => `
import { bean } from '@microcontainer/core';
import prettyBytes from 'pretty-bytes';
import { setTimeout as pause } from 'node:timers/promises';
class Size {
  async start() { await pause(10); ${start}; this.isUp = true; }
  stop() { this.isUp = false; }
  async handle() {
    await pause(2);
    if (!this.isUp) throw new Error('A request reached a version that is not up.');
    return { body: { version: ${version}, size: prettyBytes(1337, { space: false }) } };
  }
}
export const size = bean(Size, { name: 'GET /size', inject: [${inject}], start: 'start', stop: 'stop' });`;

/** Each gives the code, and what the refusal has to say. */
const FAULTS = [
  (version) => [`${codeOf(version)} }`, /SyntaxError/],
  (version) => [codeOf(version, { start: `throw new Error('no ${version}')` }), RegExp(`no ${version}`)],
  (version) => [codeOf(version, { inject: `'absent ${version}'` }), RegExp(`absent ${version}`)],
  (version) => [`import 'absent-${version}';${codeOf(version)}`, RegExp(`absent-${version}`)],
  () => ['', /has no beans/],
];

const OTHERS = { '/hello': 'Hello, world', '/old-size?bytes=1337': '1.34 kB', '/hi': 'Hello, world' };

/** Eight clients that never pause. Five call the plugin that is replaced, and each notes the versions that it meets. */
function load(get) {
  const tally = { requests: 0, failures: [] as unknown[], seen: Array.from({ length: 5 }, (): number[] => []) };
  let isRunning = true;
  const client = async (path, accept) => {
    for (; isRunning; tally.requests++) {
      const [status, body] = await get(path).catch((error) => [0, String(error.cause ?? error)]);
      if (status !== 200 || !accept(body)) tally.failures.push([path, status, body]);
    }
  };
  const clients = [
    ...Object.entries(OTHERS).map(([path, expected]) => client(path, (body) => body === expected)),
    ...tally.seen.map((versions) =>
      client('/size', ({ version, size }) => {
        if (version !== versions.at(-1)) versions.push(version);
        return size === '1.34kB';
      }),
    ),
  ];
  return { tally, stop: () => ((isRunning = false), Promise.all(clients)) };
}

/** The service starts with the output of `npm pack`. This has the same layout, and takes a hundredth of the time. */
const tarball = (source) => execFileSync('tar', ['-czf', '-', 'package'], { cwd: dirname(source) });

test.each([
  ['a tarball', 'sizes-2.0.0.tgz', tarball],
  ['a zip', 'sizes.zip', zip],
  ['a directory', 'sizes', undefined],
])('%s is replaced 50 times under load, some versions broken, and no request fails', async (_, name, pack) => {
  const faultOf = (version) => (version % 3 === 1 ? FAULTS[version % FAULTS.length](version) : undefined);
  const versions = Array.from({ length: 51 }, (_, version) => {
    const source = stage('sizes', join(scratch(), 'package'));
    const [code, refusal] = faultOf(version) ?? [codeOf(version)];
    writeFileSync(join(source, 'index.js'), code as string);
    return { version, source, refusal: refusal as RegExp | undefined, archive: pack?.(source) };
  });
  const { directory, temp, output, get, stop } = await start();
  const target = join(directory, name);
  const refused = async (write, reason: RegExp) => {
    const from = output.problems.length;
    write();
    await until(() => reason.test(output.problems.slice(from).split('MC_REFUSED')[1] ?? ''));
  };
  const ship = ({ source, archive }) =>
    archive ? writeFileSync(target, archive) : cpSync(source, target, { recursive: true });

  ship(versions[0]);
  if (name !== 'sizes-2.0.0.tgz') rmSync(join(directory, 'sizes-2.0.0.tgz'));
  await until(async () => (await get('/size?bytes=1'))[1].version === 0);
  const traffic = load(get);
  const { seen } = traffic.tally;
  try {
    for (const next of versions) {
      const { version, refusal, archive } = next;
      if (archive && version % 10 === 5)
        await refused(() => writeFileSync(target, archive.subarray(0, archive.length / 2)), /MC_VFS_CORRUPT/);
      if (refusal) await refused(() => ship(next), refusal);
      else {
        if (version > 0) ship(next);
        await until(() => seen.every((met) => met.at(-1) === version));
      }
    }
  } finally {
    await traffic.stop();
  }

  const good = versions.flatMap(({ version, refusal }) => (refusal ? [] : version));
  expect(traffic.tally.failures).toEqual([]);
  expect(traffic.tally.requests).toBeGreaterThan(8 * good.length);
  expect(seen).toEqual(seen.map(() => good));
  expect([await stop(), readdirSync(temp)]).toEqual([[0, null], []]);
});
