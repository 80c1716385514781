import { Bean, provider, type KernelProvider } from '@microcontainer/core';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { Routes } from './http-server';
import { Inventory } from './inventory';
import { Orders } from './orders';
import { Refusal } from './refusal';

// PostgreSQL refuses text with a NUL in it.
const Sku = z.string().refine((sku) => !sku.includes('\0'));
const NewOrder = z.object({ lines: z.array(z.object({ sku: Sku, quantity: z.int().positive() })).min(1) });

/** It injects providers, so the routes and the server stay up while the database and its dependents restart. */
@Bean({ inject: [provider(Inventory), provider(Orders)] })
export class ShopRoutes extends Routes {
  constructor(
    private readonly inventory: KernelProvider<Inventory>,
    private readonly orders: KernelProvider<Orders>,
  ) {
    super();
  }

  addTo(app: FastifyInstance): void {
    app.get('/products', () => available(this.inventory).list());
    app.get('/orders', () => available(this.orders).list());
    app.post('/orders', async (request, reply) => {
      const { data, error } = NewOrder.safeParse(request.body);
      if (error) throw new Refusal(400, z.prettifyError(error));
      reply.code(201);
      return available(this.orders).place(data.lines);
    });
  }
}

function available<T>(service: KernelProvider<T>): T {
  const found = service.find();
  if (!found) throw new Refusal(503, 'The database is down. Try again later.');
  return found;
}
