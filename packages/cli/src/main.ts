#!/usr/bin/env node
import { execute } from './program';
import { flush } from './terminal';

/** After `run`, a library such as OpenTelemetry may still be sending its last data, or may do so at `beforeExit`. */
const LAST_WORK_MS = 1000;

// An idle event loop must not end the process while a command runs.
const keepAlive = setInterval(() => undefined, 2 ** 30);
const args = process.argv.slice(2);

void execute(args)
  .catch(async (error: unknown) => {
    (await import('./faults.js')).logError(error);
    return 1;
  })
  .then(async (code) => {
    await flush();
    if (args[0] !== 'run') process.exit(code);
    process.exitCode = code;
    clearInterval(keepAlive);
    // What the user's code has left open must not keep the process alive.
    setTimeout(() => process.exit(code), LAST_WORK_MS).unref();
  });
