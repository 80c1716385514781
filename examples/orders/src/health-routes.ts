import { Bean, Kernel } from '@microcontainer/core';
import { healthHandler } from '@microcontainer/management';
import type { FastifyInstance } from 'fastify';
import { Routes } from './http-server';

/** `/health/live` and `/health/ready`, for an orchestrator. */
@Bean({ inject: [Kernel] })
export class HealthRoutes extends Routes {
  constructor(private readonly kernel: Kernel) {
    super();
  }

  addTo(app: FastifyInstance): void {
    const health = healthHandler(this.kernel);
    app.addHook('onRequest', (request, reply, next) => health(request.raw, reply.raw, next));
  }
}
