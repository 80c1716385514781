import { all, Bean, Kernel, Start, Stop } from '@microcontainer/core';
import { fastify, type FastifyInstance, type RouteHandlerMethod } from 'fastify';
import { CurrentRequest } from './customer';
import { host, logLevel, port } from './settings';

/** Each bean of this class adds its routes to the server. */
export abstract class Routes {
  abstract addTo(app: FastifyInstance): void;
}

/** It needs the routes, and they the rest. So it starts last, and has finished its requests before anything else stops. */
@Bean({ inject: [Kernel, all(Routes), logLevel] })
export class HttpServer {
  readonly app: FastifyInstance;

  constructor(kernel: Kernel, routes: readonly Routes[], level: string) {
    this.app = fastify({ logger: { level } });
    this.app.addHook('onRoute', (route) => void (route.handler = inScope(kernel, route.handler)));
    for (const some of routes) some.addTo(this.app);
  }

  @Start({ inject: [host, port] })
  async listen(host: string, port: number): Promise<void> {
    await this.app.listen({ host, port });
  }

  @Stop()
  async drain(): Promise<void> {
    this.app.log.info('Finishing the requests in flight');
    await this.app.close();
  }
}

function inScope(kernel: Kernel, handler: RouteHandlerMethod): RouteHandlerMethod {
  return async function (request, reply) {
    await using scope = kernel.scope([[CurrentRequest, request]]);
    return await scope.run(() => handler.call(this, request, reply));
  };
}
