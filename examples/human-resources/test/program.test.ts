import { spawnSync } from 'node:child_process';
import { join } from 'node:path';

function run(args, answers = []) {
  const main = join(__dirname, '../dist/main.js');
  return spawnSync(process.execPath, [main, ...args], { input: answers.join('\n'), encoding: 'utf8' });
}

test('the tour plays to its end', () => {
  const { status, stdout, stderr } = run([]);
  expect([status, stderr]).toEqual([0, '']);
  expect(stdout).toMatchSnapshot();
});

test.each([[['--menu']], [['--menu', '--bus']]])('the client serves each choice, with %p', (args) => {
  const dialogue = [
    [['p'], 'The service is not deployed. Choose d first.'],
    [['d'], 'Deployed.'],
    [['a', 'clerk', '30', 'Leeds'], 'Hired clerk on 30000.'],
    [['a', 'cook', 'old'], 'Age must be a whole number.'],
    [['l'], 'clerk, 30, Leeds'],
    [['s', 'clerk', '900000'], 'Salary: 80000.'],
    [['g', 'cook'], 'Nobody called cook works here.'],
    [['t'], 'Hiring freeze: on.'],
    [['a', 'cook', '40', 'Leeds'], 'There is a hiring freeze.'],
    [['p'], 'Employees: 1. Hiring freeze: on. Salaries: by age.'],
    [['r', 'clerk'], 'Removed.'],
    [['x'], 'That is not on the menu. Choose m to see it.'],
    [['d'], 'Deployed.'],
    [['p'], 'Employees: 0. Hiring freeze: off. Salaries: by age.'],
    [['u'], 'Undeployed.'],
    [['l'], 'The service is not deployed. Choose d first.'],
  ];
  const { status, stdout } = run(args, [...dialogue.flatMap(([answers]) => answers), 'q']);
  const replies = stdout.split('> ').slice(1, -1);
  expect(replies.map((reply) => reply.trim().replace(/^(Name: |Age: |City: |Salary: (?=Salary))+/, ''))).toEqual(
    dialogue.map(([, reply]) => reply),
  );
  expect(status).toBe(0);
});

test('an unknown flag gets the usage', () => {
  expect(run(['--meun'])).toMatchObject({ status: 2, stderr: expect.stringContaining('--menu') });
});
