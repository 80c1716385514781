import { parseArgs } from 'node:util';
import type { Beans } from '@microcontainer/core';
import { Audit } from './audit';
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
           the same client, wired by a file such as examples/human-resources/hr-beans.xml
  --audit <directory>
           the same client, with a log there of each manager's calls`;

async function main(): Promise<void> {
  let flags;
  try {
    flags = parseArgs({
      options: {
        menu: { type: 'boolean' },
        bus: { type: 'boolean' },
        descriptor: { type: 'string' },
        audit: { type: 'string' },
      },
    }).values;
  } catch (error) {
    console.error(`${(error as Error).message}\n${USAGE}`);
    process.exitCode = 2;
    return;
  }
  const { descriptor, audit } = flags;
  if (Object.keys(flags).length === 0) return tour(console.log);
  const beans = async (): Promise<Beans> => [
    descriptor === undefined ? [HRManager, AgeBasedSalary] : await beansIn(descriptor),
    audit === undefined ? [] : Audit,
  ];
  const client = new Client(beans, flags.bus ? 'bus' : 'direct', audit ? { 'audit.directory': audit } : {});
  await menu(client, process.stdin, process.stdout);
}

void main();
