import { setting } from '@microcontainer/core';
import { z } from 'zod';

// Each is also read from the environment, as ORDERS_PORT and so on. A wrong one stops the service before anything starts.
export const host = setting('orders.host', String, '127.0.0.1');
export const port = setting('orders.port', z.coerce.number().int().min(0).max(65_535).default(3000));
export const databaseFile = setting('orders.databaseFile', String, ':memory:');
export const logLevel = setting(
  'orders.logLevel',
  z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
);
/** In cents. */
export const creditLimit = setting('orders.creditLimit', z.coerce.number().int().positive().default(50_000));
