import { Bean, Bus, KernelError, setting, Start, Stop } from '@microcontainer/core';
import { HotDeployer, MainDeployer } from '@microcontainer/deployers';
import { once } from 'node:events';
import { createServer, type IncomingMessage, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { Reply, Route } from './route';

/** It needs the hot deployer, so it listens once the plugins are up, and has finished its requests before they stop. */
@Bean({ inject: [Bus, MainDeployer, HotDeployer] })
export class HttpServer {
  private readonly server = createServer((request, response) => void this.serve(request, response));

  constructor(
    private readonly bus: Bus,
    private readonly deployer: MainDeployer,
  ) {}

  get url(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  @Start({ inject: [setting('port', Number, 3000)] })
  async listen(port: number): Promise<void> {
    await once(this.server.listen(port, '127.0.0.1'), 'listening');
  }

  @Stop()
  async drain(): Promise<void> {
    await once(this.server.close(), 'close');
  }

  private async serve(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const send = ({ status = 200, headers, body = null }: Reply): void => {
      const text = JSON.stringify(body);
      // A connection that is kept alive would hold up a server that is closing.
      response.shouldKeepAlive &&= this.server.listening;
      response.writeHead(status, { 'content-type': 'application/json', ...headers }).end(text);
    };
    try {
      send(await this.replyTo(request));
    } catch (error) {
      const isUnknown = error instanceof KernelError && error.code === 'MC_MISSING';
      if (!isUnknown) console.error(error);
      send(
        isUnknown ? { status: 404, body: 'No plugin has this route.' } : { status: 500, body: 'The plugin failed.' },
      );
    }
  }

  private async replyTo({ method, url }: IncomingMessage): Promise<Reply> {
    const { pathname, searchParams } = new URL(`http://localhost${url}`);
    if (pathname === '/') return { body: this.deployer.deployments() };
    // The bus holds a call while its bean is being replaced, and no bean stops in the middle of a call.
    return this.bus.proxy<Route>(`${method} ${pathname}`).handle(new Map(searchParams));
  }
}
