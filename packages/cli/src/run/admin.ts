import type { Kernel } from '@microcontainer/core';
import { serveManagement } from '@microcontainer/management';
import { TOKEN_VARIABLE } from '../arguments';
import { log } from '../terminal';

/** The server lasts as long as the process, so that health can be asked during start and stop. */
export async function serveAdmin(kernel: Kernel, port: number): Promise<void> {
  const given = process.env[TOKEN_VARIABLE] || undefined;
  const { url, token } = await serveManagement(kernel, { port, token: given });
  log.info(`Admin URL: ${url}`);
  if (given) return log.info(`The admin token is that of ${TOKEN_VARIABLE}.`);
  log.info(`Admin token: ${token}`);
  log.info(`Console: ${url}#token=${token}`);
}
