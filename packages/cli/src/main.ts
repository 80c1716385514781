#!/usr/bin/env node
import { execute } from './program';
import { flush } from './terminal';

// What the user's code has left open must not keep the process alive, nor may an idle event loop end it early.
setInterval(() => undefined, 2 ** 30);

void execute(process.argv.slice(2))
  .catch(async (error: unknown) => {
    (await import('./faults.js')).logError(error);
    return 1;
  })
  .then(async (code) => {
    await flush();
    process.exit(code);
  });
