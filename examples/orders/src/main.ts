import { bootstrap, KernelError } from '@microcontainer/core';
import { application } from './application';

bootstrap(application, { name: 'orders', shutdownOnSignals: true }).catch((error: unknown) => {
  // A signal came while it was waiting for its database.
  if (error instanceof KernelError && error.code === 'MC_SHUT_DOWN') return;
  console.error(error instanceof KernelError ? error.message : error);
  process.exitCode = 1;
});
