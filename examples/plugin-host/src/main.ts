// node dist/main.js [directory]
import { Kernel, KernelError } from '@microcontainer/core';
import { hotDeployer, MainDeployer } from '@microcontainer/deployers';
import { join } from 'node:path';
import { HttpServer } from './http-server';
import { RedirectDeployer } from './redirect-deployer';

async function serve(kernel: Kernel, directory: string): Promise<void> {
  kernel.on('problem', ({ message }) => console.error(message));
  await kernel.deploy([MainDeployer, RedirectDeployer]);
  kernel.get(MainDeployer).on('deployment', ({ type, name }) => console.log(type, name));
  await kernel.deploy([hotDeployer(directory), HttpServer]);
  console.log(`Serving the plugins in ${directory} at ${kernel.get(HttpServer).url}`);
}

const [directory = join(__dirname, '../deploy')] = process.argv.slice(2);
serve(new Kernel({ shutdownOnSignals: true }), directory).catch((error: unknown) => {
  console.error(error instanceof KernelError ? error.message : error);
  process.exitCode = 1;
});
