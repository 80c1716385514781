// What can be seen only in a process of its own: its user's rights, and its end.
import { spawnSync } from 'node:child_process';
import { chmodSync } from 'node:fs';
import { dirname } from 'node:path';
import { made } from './support/workbench';

const codeOf = (number, more = '') => `exports.p = require('@microcontainer/core').value('p', ${number}); ${more}`;

/** Runs `script` in a host that watches these files and prints its events and problems. */
function host(files, script = '') {
  const directory = made('deploy', files);
  chmodSync(dirname(dirname(directory)), 0o755);
  const program = `
    const fs = require('node:fs');
    const { hotDeployer, MainDeployer } = require('@microcontainer/deployers');
    const directory = process.argv[1];
    const kernel = new (require('@microcontainer/core').Kernel)();
    const next = (emitter, event) => new Promise((resolve) => emitter.on(event, resolve));
    kernel.on('problem', ({ message }) => console.log(message.split('\\n')[0]));
    kernel.deploy(MainDeployer).then(async () => {
      const main = kernel.get(MainDeployer);
      main.on('deployment', ({ type }) => console.log(type));
      await kernel.deploy(hotDeployer(directory, { quietMs: 10 }));
      ${script}
    });`;
  const options = { cwd: __dirname, encoding: 'utf8', timeout: 50_000 } as const;
  const { stdout, status } = spawnSync(process.execPath, ['-e', program, directory], options);
  return { lines: stdout.trim().split('\n'), status };
}

test.each(['', '/p'])('a directory that cannot be read is reported once, and stays deployed (%s)', (inner) => {
  const { lines } = host(
    { p: { 'package.json': { name: 'p' }, 'index.js': codeOf(1) } },
    `const isRoot = process.geteuid() === 0;
    fs.chmodSync(directory + '${inner}', 0);
    if (isRoot) process.seteuid(65534);
    await next(kernel, 'problem');
    await new Promise((resolve) => setTimeout(resolve, 1200));
    if (isRoot) process.seteuid(0);
    fs.chmodSync(directory + '${inner}', 0o755);
    fs.writeFileSync(directory + '/p/index.js', ${JSON.stringify(codeOf(2))});
    await next(main, 'deployment');
    process.exit();`,
  );
  expect(lines).toEqual(['deployed', expect.stringMatching(/MC_WATCH.*EACCES/), 'redeployed']);
});

test.each([
  ["throw new Error('boom')", 'threw an error that nothing caught: boom', 1],
  ["Promise.reject(new Error('boom'))", 'left a rejection unhandled: boom', 1],
  ['process.exit(0)', 'ended the process with process.exit(0). No bean was stopped.', 0],
])('a plugin that runs `%s` in a timer is named', (statement, message, code) => {
  const { lines, status } = host(
    {
      'other.beans.js': "exports.o = require('@microcontainer/core').value('o', 1);",
      'p.beans.js': codeOf(1, `process.once('later', () => setTimeout(() => { ${statement} }));`),
    },
    "process.emit('later');",
  );
  expect(lines.at(-1)).toBe(`MC_UNCAUGHT: Deployment "p.beans.js" ${message}`);
  expect(status).toBe(code);
});

test('a plugin that has been removed is named when a listener that it left behind throws', () => {
  const { lines } = host(
    { 'p.beans.js': codeOf(1, "process.once('later', () => { throw new Error('boom'); });") },
    `fs.rmSync(directory + '/p.beans.js');
    await next(main, 'deployment');
    setTimeout(() => process.emit('later'));`,
  );
  expect(lines.at(-1)).toBe(
    'MC_UNCAUGHT: Deployment "p.beans.js", which is no longer deployed, threw an error that nothing caught: boom',
  );
});
