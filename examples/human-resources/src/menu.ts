import { createInterface } from 'node:readline';
import type { Client } from './client';

interface Dialogue {
  text(this: void, question: string): Promise<string>;
  number(this: void, question: string): Promise<number>;
}

/** Each choice gives the text to show. */
type Choice = readonly [title: string, act: (client: Client, ask: Dialogue) => Promise<string> | string];

const CHOICES: Readonly<Record<string, Choice>> = {
  d: ['Deploy the service', (client) => client.deploy().then(() => 'Deployed.')],
  u: ['Undeploy the service', (client) => client.undeploy().then(() => 'Undeployed.')],
  a: [
    'Add an employee',
    async ({ service }, { text, number }) => {
      const employee = { name: await text('Name'), age: await number('Age'), city: await text('City') };
      return `Hired ${employee.name} on ${await service.hire(employee)}.`;
    },
  ],
  l: [
    'List employees',
    async ({ service }) => {
      const lines = (await service.employees()).map(({ name, age, city }) => `${name}, ${age}, ${city}`);
      return lines.join('\n') || 'Nobody works here.';
    },
  ],
  r: [
    'Remove an employee',
    async ({ service }, { text }) => {
      await service.dismiss(await text('Name'));
      return 'Removed.';
    },
  ],
  g: ['Get a salary', async ({ service }, { text }) => `Salary: ${await service.salaryOf(await text('Name'))}.`],
  s: [
    'Set a salary',
    async ({ service }, { text, number }) =>
      `Salary: ${await service.setSalary(await text('Name'), await number('Salary'))}.`,
  ],
  t: [
    'Toggle the hiring freeze',
    async ({ service }) => `Hiring freeze: ${(await service.toggleHiringFreeze()) ? 'on' : 'off'}.`,
  ],
  m: ['Display this menu', () => menuText()],
  p: ['Print the status of the service', ({ service }) => service.status()],
};

function menuText(): string {
  return ['Menu:', ...Object.entries(CHOICES).map(([key, [title]]) => `${key}) ${title}`), 'q) Quit'].join('\n');
}

/** Takes choices until `q` or the end of the input, then shuts the kernel down. */
export async function menu(client: Client, input: NodeJS.ReadableStream, output: NodeJS.WritableStream): Promise<void> {
  const terminal = createInterface({ input });
  const lines = terminal[Symbol.asyncIterator]();
  const read = async (prompt: string): Promise<string | undefined> => {
    output.write(prompt);
    const line = await lines.next();
    return line.done ? undefined : line.value.trim();
  };
  const text = async (question: string): Promise<string> => {
    const answer = await read(`${question}: `);
    if (!answer) throw new Error(`${question} must not be empty.`);
    return answer;
  };
  const number = async (question: string): Promise<number> => {
    const answer = await text(question);
    if (!/^\d+$/.test(answer)) throw new Error(`${question} must be a whole number.`);
    return Number(answer);
  };

  output.write(`${menuText()}\n`);
  for (let key; (key = (await read('> '))?.toLowerCase() ?? 'q') !== 'q';) {
    try {
      if (Object.hasOwn(CHOICES, key)) output.write(`${await CHOICES[key][1](client, { text, number })}\n`);
      else if (key) output.write('That is not on the menu. Choose m to see it.\n');
    } catch (error) {
      output.write(`${(error as Error).message}\n`);
    }
  }
  terminal.close();
  await client.kernel.shutdown();
}
