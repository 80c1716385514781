import { scopeValue, type Beans } from '@microcontainer/core';
import { CurrentRequest } from './customer';
import { HealthRoutes } from './health-routes';
import { HttpServer } from './http-server';
import { OnAccount } from './payments';
import { ShopRoutes } from './shop-routes';
import { Transactions } from './transactional';

/** The roots of the service. The classes that they inject are found from them. */
export const application: Beans = [
  HttpServer,
  HealthRoutes,
  ShopRoutes,
  OnAccount,
  Transactions,
  scopeValue(CurrentRequest),
];
