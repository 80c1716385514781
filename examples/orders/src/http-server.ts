import { all, Bean, Kernel, Start, Stop } from '@microcontainer/core';
import { requestScope } from '@microcontainer/http/fastify';
import { fastify, type FastifyBaseLogger, type FastifyInstance } from 'fastify';
import { setTimeout } from 'node:timers/promises';
import { CurrentRequest } from './customer';
import { RequestLog, RootLog } from './log';
import { host, port, stopDelay } from './settings';

/** Each bean of this class adds its routes to the server. */
export abstract class Routes {
  abstract addTo(app: FastifyInstance): void;
}

/** As an entry point, it listens once the other beans are up, and has finished its requests before they stop. */
@Bean({ entryPoint: true, inject: [Kernel, all(Routes), RootLog] })
export class HttpServer {
  readonly app: FastifyInstance;

  constructor(kernel: Kernel, routes: readonly Routes[], log: FastifyBaseLogger) {
    this.app = fastify({ loggerInstance: log, return503OnClosing: false });
    this.app.register(
      requestScope(kernel, (request) => [
        [CurrentRequest, request],
        [RequestLog, request.log],
      ]),
    );
    for (const some of routes) some.addTo(this.app);
  }

  @Start({ inject: [host, port] })
  async listen(host: string, port: number): Promise<void> {
    await this.app.listen({ host, port });
  }

  /** Readiness is already 503 here. */
  @Stop({ inject: [stopDelay] })
  async drain(delay: number): Promise<void> {
    if (delay > 0) await setTimeout(delay);
    this.app.log.info('Finishing the requests in flight');
    // A connection that is busy now would stay open after its response, and `close` would wait for it.
    const closingIdle = setInterval(() => this.app.server.closeIdleConnections(), 100);
    await this.app.close().finally(() => clearInterval(closingIdle));
  }
}
