import { factory, Kernel } from '@microcontainer/core';
import { serveManagement } from '@microcontainer/management';
import { RootLog } from './log';
import { adminPort, adminToken, hasAdminPort, host } from './settings';

/** Health, metrics and the console. It is not an entry point, so it answers while the service waits for its database. */
export const adminServer = factory(
  'AdminServer',
  [Kernel, RootLog, host, adminPort, adminToken],
  async (kernel, log, host, port, token) => {
    const server = await serveManagement(kernel, { host, port, token });
    log.info(`The console is at ${server.url}`);
    return server;
  },
  { when: hasAdminPort },
);
