import { beans, folderWith } from './support/command';
import { APP, TYPO } from './support/samples';

const graph = (files: Record<string, string>, ...flags: string[]) =>
  folderWith(files).call('graph', ...Object.keys(files), ...flags);

test('Mermaid is the default, with causes red and casualties orange, and the report goes to the log', async () => {
  const { code, stdout, stderr } = await graph({ 'shop.mjs': TYPO });
  expect(code).toBe(0);
  expect(stdout).toBe(`flowchart LR
  n0["Gateway"]
  n1["Checkout"]:::casualty
  n2["Routes"]:::casualty
  n3["Gatway (missing)"]:::cause
  n1 --> n3
  n2 --> n1
  classDef cause fill:#fde3e3,stroke:red,stroke-width:2px,color:#1b2330
  classDef casualty fill:#ffefd5,stroke:orange,stroke-width:2px,color:#1b2330
`);
  expect(stderr).toContain('MC_MISSING');
  expect(stderr).not.toContain('constructed');
});

test('DOT has a cluster for each deployment, the same colours, and dashes for what is lazy', async () => {
  const lookup = beans(`export const a = factory('Audit', [lazy('Gateway')], () => 1);`);
  const { code, stdout } = await graph({ 'shop.mjs': TYPO, 'audit.mjs': lookup }, '--format', 'dot');
  expect(code).toBe(0);
  expect(stdout.split('\n').slice(4)).toEqual([
    '  subgraph cluster0 { label="shop.mjs";',
    '    n0 [label="Gateway"];',
    '    n1 [label="Checkout", color="orange", fillcolor="#ffefd5", penwidth=2];',
    '    n2 [label="Routes", color="orange", fillcolor="#ffefd5", penwidth=2];',
    '  }',
    '  subgraph cluster1 { label="audit.mjs";',
    '    n3 [label="Audit"];',
    '  }',
    '  n4 [label="Gatway (missing)", color="red", fillcolor="#fde3e3", penwidth=2];',
    '  n1 -> n4;',
    '  n2 -> n1;',
    '  n3 -> n0 [style=dashed, label="lazy"];',
    '}',
    '',
  ]);
});

test("JSON has the user's beans alone, and no setting's value", async () => {
  const { code, stdout } = await graph({ 'app.ts': APP }, '--format', 'json', '--set', 'db.url=secret');
  const node = (id: string) => ({ id, label: id, kind: 'bean', deployment: 'app.ts', status: 'ok' });
  expect([code, JSON.parse(stdout)]).toEqual([
    0,
    {
      complete: true,
      problems: [],
      nodes: expect.arrayContaining([node('Server'), node('Database')]),
      edges: [{ from: 'Server', to: 'Database', kind: 'constructor' }],
    },
  ]);
  expect(JSON.parse(stdout).nodes).toHaveLength(2);
});

test('the beans of a cycle are causes', async () => {
  const cycle = beans(
    `export default [['a', 'b'], ['b', 'a'], ['c', 'a']].map(([name, need]) => factory(name, [need], () => 1));`,
  );
  const { nodes } = JSON.parse((await graph({ 'cycle.mjs': cycle }, '--format', 'json')).stdout);
  expect(nodes.map(({ id, status }) => `${id} ${status}`)).toEqual(['a cause', 'b cause', 'c casualty']);
});

test('a path that does not load is drawn as a cause beside the others, and exits 1', async () => {
  const { code, stdout } = await graph({ 'shop.mjs': TYPO, 'broken.mjs': 'export const = ' });
  expect(code).toBe(1);
  expect(stdout).toMatch(/broken\.mjs"\]:::cause/);
  expect(stdout).toContain('"Gateway"');
});

test('so is a package whose peer dependency is absent', async () => {
  const folder = folderWith({
    'shop/package.json': '{ "name": "shop", "version": "1.0.0", "peerDependencies": { "absent": "^1" } }',
    'shop/index.js': '',
  });
  const { code, stdout } = await folder.call('graph', 'shop', '--format', 'json');
  expect(code).toBe(1);
  expect(JSON.parse(stdout).nodes).toContainEqual(expect.objectContaining({ kind: 'module', status: 'cause' }));
});

test.each([
  ['mermaid', 'n0["a#34;#93;#10;#60;b#62;#92;"]'],
  ['dot', 'n0 [label="a\\"]\\n<b>\\\\"];'],
])('a name stays text in %s', async (format, line) => {
  const odd = beans(`export const a = value(${JSON.stringify('a"]\n<b>\\')}, 1);`);
  expect((await graph({ 'odd.mjs': odd }, '--format', format)).stdout).toContain(`\n  ${line}\n`);
});

test('a reader that goes away is no error', async () => {
  const running = folderWith({ 'a.mjs': beans(`export const a = value('a', 1);`) }).start(['graph', 'a.mjs']);
  running.child.stdout.destroy();
  expect(await running.ended).toMatchObject({ code: 0, stderr: expect.not.stringContaining('EPIPE') });
});
