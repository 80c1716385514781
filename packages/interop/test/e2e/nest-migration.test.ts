import { fork } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { installedProject, root, run } from '../../../../test/e2e/support/install';

const fixture = join(__dirname, 'fixtures', 'library');
const PEERS = ['common', 'core', 'platform-express', 'config'].map((name) => `@nestjs/${name}@12`);
const BEAN_OF = {
  catalog: 'Catalog',
  mail: 'Mailer',
  settings: 'Settings',
  loans: 'Loans',
  storage: 'FileBookRepository',
};

// Moving in this order and in its reverse gives each pair of modules each combination of moved and not moved.
const order = Object.keys(BEAN_OF);
const steps = [
  [],
  ...order.map((_, at) => order.slice(0, at + 1)),
  ...order.slice(1).map((_, at) => order.toReversed().slice(0, at + 1)),
].map((moved, at) => ({ moved, folder: `step-${at}`, title: moved.join(', ') || 'nothing' }));
let project;

beforeAll(() => {
  project = installedProject(['core', 'interop'], [...PEERS, 'rxjs@7', '@types/node@20']);
  for (const { moved, folder } of steps) {
    cpSync(join(fixture, 'nest'), join(project, folder), { recursive: true });
    for (const name of moved) cpSync(join(fixture, 'moved', `${name}.ts`), join(project, folder, `${name}.ts`));
  }
  const compilerOptions = {
    strict: true,
    target: 'es2022',
    module: 'nodenext',
    types: ['node'],
    skipLibCheck: true,
    experimentalDecorators: true,
    emitDecoratorMetadata: true,
  };
  writeFileSync(join(project, 'tsconfig.json'), JSON.stringify({ compilerOptions }));
  run(join(root, 'node_modules/.bin/tsc'), [], project);
});
afterAll(() => rmSync(project, { recursive: true }));

describe.each(steps)('a Nest application, with $title moved to the kernel,', ({ moved, folder }) => {
  let server, exited, url, beans, dataFile;

  async function request(path, body?) {
    const post = body && { method: 'POST', body: JSON.stringify(body) };
    const headers = { 'content-type': 'application/json', connection: 'close' };
    const response = await fetch(url + path, { headers, ...post });
    return { status: response.status, body: await response.json() };
  }

  beforeAll(async () => {
    dataFile = join(project, folder, 'books.json');
    writeFileSync(dataFile, JSON.stringify([{ title: 'Emma' }, { title: 'Dracula' }]));
    const env = { DATA_FILE: dataFile, LOAN_LIMIT: '1' };
    server = fork(join(project, folder, 'main.js'), { env, execArgv: [], silent: true });
    let output = '';
    for (const stream of [server.stdout, server.stderr]) stream.on('data', (text) => (output += text));
    exited = once(server, 'close');
    const failed = exited.then(() => Promise.reject(new Error(`The application has ended:\n${output}`)));
    [{ url, beans }] = await Promise.race([once(server, 'message'), failed]);
  });
  afterAll(() => server.kill('SIGKILL'));

  test('has exactly the moved classes as beans', () => {
    expect(beans.toSorted()).toEqual(moved.map((name) => BEAN_OF[name]).toSorted());
  });

  test('lists the books in the repository', async () => {
    expect(await request('/books')).toEqual({ status: 200, body: ['Emma', 'Dracula'] });
  });

  test('lends a book, which the other modules see', async () => {
    const loan = await request('/loans', { title: 'Emma', member: 'ann' });
    expect(loan).toEqual({ status: 201, body: { title: 'Emma', borrower: 'ann' } });
    expect((await request('/books')).body).toEqual(['Dracula']);
    expect((await request('/outbox')).body).toEqual(['desk@example.com to ann: Enjoy Emma.']);
  });

  test('refuses a loan over the configured limit', async () => {
    expect((await request('/loans', { title: 'Dracula', member: 'ann' })).status).toBe(409);
  });

  test('answers 404 for an unknown book', async () => {
    expect((await request('/loans', { title: 'Ulysses', member: 'bob' })).status).toBe(404);
  });

  test('saves the repository on SIGTERM', async () => {
    server.kill('SIGTERM');
    await exited;
    expect(JSON.parse(readFileSync(dataFile, 'utf8'))).toEqual([
      { title: 'Emma', borrower: 'ann' },
      { title: 'Dracula' },
    ]);
  });
});
