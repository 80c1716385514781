// node dist/main.js [--isolate] [directory]
import { Kernel, KernelError } from '@microcontainer/core';
import { hotDeployer, MainDeployer, mainDeployer } from '@microcontainer/deployers';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { HttpServer } from './http-server';
import { RedirectDeployer } from './redirect-deployer';

async function serve(kernel: Kernel, directory: string, isolate: boolean): Promise<void> {
  kernel.on('problem', ({ message }) => console.error(message));
  await kernel.deploy([mainDeployer({ isolate, workers: { memoryMb: 128, unresponsiveMs: 3000 } }), RedirectDeployer]);
  kernel.get(MainDeployer).on('deployment', ({ type, name }) => console.log(type, name));
  await kernel.deploy([hotDeployer(directory), HttpServer]);
  console.log(`Serving the plugins in ${directory} at ${kernel.get(HttpServer).url}`);
}

const { values, positionals } = parseArgs({ options: { isolate: { type: 'boolean' } }, allowPositionals: true });
const [directory = join(__dirname, '../deploy')] = positionals;
serve(new Kernel({ shutdownOnSignals: true }), directory, values.isolate ?? false).catch((error: unknown) => {
  console.error(error instanceof KernelError ? error.message : error);
  process.exitCode = 1;
});
