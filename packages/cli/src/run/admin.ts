import type { Kernel } from '@microcontainer/core';
import { serveManagement } from '@microcontainer/management';
import { TOKEN_VARIABLE } from '../arguments';
import { log } from '../terminal';

/** The server is no bean, so that it answers during start and stop too. It gives the function that closes it. */
export async function serveAdmin(kernel: Kernel, port: number): Promise<() => Promise<void>> {
  const given = process.env[TOKEN_VARIABLE] || undefined;
  const { url, token, close } = await serveManagement(kernel, { port, token: given });
  log.info(`Admin URL: ${url}`);
  if (given) log.info(`The admin token is that of ${TOKEN_VARIABLE}.`);
  else log.info(`Admin token: ${token}\nConsole: ${url}#token=${token}`);
  return close;
}
