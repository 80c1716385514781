import { factory, Kernel, lazy, scopeValue, token, type Beans } from '@microcontainer/core';
import { pino, type Logger } from 'pino';
import { logLevel } from './settings';

export const RootLog = token<Logger>('RootLog');
/** Fastify's logger for one request, which puts the request's id on each line. */
export const RequestLog = token<Logger>('RequestLog');

/** The logger of the current request, or else the root logger. */
export const log = lazy(RequestLog, { fallback: RootLog });

export const logging: Beans = [
  scopeValue(RequestLog),
  factory(RootLog, [Kernel, logLevel], (kernel, level) => {
    const root = pino({ level });
    // Each failed attempt to reach the database comes here.
    kernel.on('problem', ({ code, message }) => root.warn({ code }, message));
    return root;
  }),
];
