import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { KernelError, type Kernel } from '@microcontainer/core';
import { assertOptions, describeError, isText, type Shape } from '../arguments';
import { hostnameOf, inBrackets } from './guards';
import { MANAGEMENT, managementHandler, type ManagementOptions } from './handlers';

/** The options of `serveManagement`. Without a `token`, the server makes a random token. */
export interface ServerOptions extends Partial<ManagementOptions> {
  /** Default 0, which picks a free port. */
  port?: number;
  /** The address to listen on. Default 127.0.0.1. */
  host?: string;
}

/** The server keeps running after its kernel stops, so that it answers health probes during shutdown. */
export interface ManagementServer extends AsyncDisposable {
  /** The URL of the console. It ends in a slash. */
  readonly url: string;
  /** The token from the options, or else a random token. */
  readonly token: string;
  /** Stops listening, and ends each connection. */
  close(): Promise<void>;
}

const SERVER: Shape = {
  ...MANAGEMENT,
  port: [
    'a whole number from 0 to 65535',
    (port) => Number.isInteger(port) && Number(port) >= 0 && Number(port) < 65536,
  ],
  host: ['an address or a host name', (host) => isText(host) && hostnameOf(inBrackets(host)) !== undefined],
};

/** Serves `managementHandler` on a port of its own. */
export async function serveManagement(kernel: Kernel, options: ServerOptions = {}): Promise<ManagementServer> {
  assertOptions(options, SERVER, 'serveManagement()');
  const { port = 0, host = '127.0.0.1', token = randomBytes(24).toString('base64url'), hosts = [], ...rest } = options;
  const isNamed = /[a-z]/i.test(host) && !host.includes(':');
  const server = createServer(managementHandler(kernel, { ...rest, token, hosts: isNamed ? [...hosts, host] : hosts }));
  try {
    await once(server.listen(port, host), 'listening');
  } catch (cause) {
    const fact = `The management server cannot listen on ${inBrackets(host)}:${port} (${describeError(cause).message}).`;
    throw new KernelError('MC_LISTEN', `${fact} Choose another port, or 0 for any free port.`, { cause });
  }
  let closing: Promise<void> | undefined;
  const close = (): Promise<void> =>
    (closing ??= new Promise((resolve) => server.close(() => resolve()).closeAllConnections()));
  const { address, port: chosen } = server.address() as AddressInfo;
  const reachedAt = ['0.0.0.0', '::'].includes(address) ? '127.0.0.1' : inBrackets(address);
  const url = `http://${reachedAt}:${chosen}${rest.base?.replace(/\/+$/, '') ?? ''}/`;
  return { url, token, close, [Symbol.asyncDispose]: close };
}
