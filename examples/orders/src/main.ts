import { bootstrap, KernelError } from '@microcontainer/core';
import { application } from './application';

bootstrap(application, { name: 'orders', shutdownOnSignals: true }).catch((error: unknown) => {
  console.error(error instanceof KernelError ? error.message : error);
  process.exitCode = 1;
});
