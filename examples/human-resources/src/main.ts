import { parseArgs } from 'node:util';
import { Client } from './client';
import { HRManager } from './hr-manager';
import { menu } from './menu';
import { AgeBasedSalary } from './salary-strategies';
import { tour } from './tour';

const USAGE = `Usage: npm start [-- options]
  (none)   play the tour
  --menu   the interactive client
  --bus    the same client, calling through the bus`;

async function main(): Promise<void> {
  let flags;
  try {
    flags = parseArgs({ options: { menu: { type: 'boolean' }, bus: { type: 'boolean' } } }).values;
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exitCode = 2;
    return;
  }
  if (!flags.menu && !flags.bus) return tour(console.log);
  await menu(
    new Client(() => [HRManager, AgeBasedSalary], flags.bus ? 'bus' : 'direct'),
    process.stdin,
    process.stdout,
  );
}

void main();
