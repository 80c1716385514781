import { setting } from '@microcontainer/core';
import { z } from 'zod';

const aPort = z.coerce.number().int().min(0).max(65_535);
const isSet = z
  .unknown()
  .optional()
  .transform((given) => given !== undefined && given !== '');

// Each is also read from the environment, as ORDERS_PORT and so on. A wrong one stops the service before anything starts.
export const host = setting('orders.host', String, '127.0.0.1');
export const port = setting('orders.port', aPort.default(3000));
/** In milliseconds: how long it goes on listening after it has turned unready, so that a load balancer can notice. */
export const stopDelay = setting('orders.stopDelay', z.coerce.number().int().min(0).max(20_000).default(0));

export const databaseFile = setting('orders.databaseFile', String, ':memory:');
export const databaseUrl = setting('orders.databaseUrl', z.string().regex(/^postgres(ql)?:\/\//));
export const usesPostgres = setting('orders.databaseUrl', isSet);
export const usesSqlite = setting(
  'orders.databaseUrl',
  isSet.transform((set) => !set),
);

export const adminPort = setting('orders.adminPort', aPort);
export const adminToken = setting('orders.adminToken', z.string().optional());
export const hasAdminPort = setting('orders.adminPort', isSet);

export const logLevel = setting(
  'orders.logLevel',
  z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
);
/** In cents. */
export const creditLimit = setting('orders.creditLimit', z.coerce.number().int().positive().default(50_000));
