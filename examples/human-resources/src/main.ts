import { parseArgs } from 'node:util';
import { Client } from './client';
import { beansIn } from './descriptor';
import { HRManager } from './hr-manager';
import { menu } from './menu';
import { AgeBasedSalary } from './salary-strategies';
import { tour } from './tour';

const USAGE = `Usage: npm start [-- options]
  (none)   play the tour
  --menu   the interactive client
  --bus    the same client, calling through the bus
  --descriptor <file>
           the same client, wired by a file such as examples/human-resources/hr-beans.xml`;

async function main(): Promise<void> {
  let flags;
  try {
    flags = parseArgs({
      options: { menu: { type: 'boolean' }, bus: { type: 'boolean' }, descriptor: { type: 'string' } },
    }).values;
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exitCode = 2;
    return;
  }
  const { descriptor } = flags;
  if (!flags.menu && !flags.bus && descriptor === undefined) return tour(console.log);
  await menu(
    new Client(
      () => (descriptor === undefined ? [HRManager, AgeBasedSalary] : beansIn(descriptor)),
      flags.bus ? 'bus' : 'direct',
    ),
    process.stdin,
    process.stdout,
  );
}

void main();
