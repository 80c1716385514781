import { scopeValue, type Beans } from '@microcontainer/core';
import { adminServer } from './admin-server';
import { CurrentRequest } from './customer';
import { HealthRoutes } from './health-routes';
import { HttpServer } from './http-server';
import { logging } from './log';
import { OnAccount } from './payments';
import { Postgres } from './postgres';
import { ShopRoutes } from './shop-routes';
import { Sqlite } from './sqlite';
import { Transactions } from './transactional';

/** The roots of the service. The classes that they inject are found from them. */
export const application: Beans = [
  logging,
  HttpServer,
  adminServer,
  HealthRoutes,
  ShopRoutes,
  OnAccount,
  Transactions,
  scopeValue(CurrentRequest),
  // The condition of exactly one of these holds.
  Sqlite,
  Postgres,
];
