import { Bean } from '@microcontainer/core';
import type { FastifyInstance } from 'fastify';
import { z } from 'zod';
import { Routes } from './http-server';
import { Inventory } from './inventory';
import { Orders } from './orders';
import { Refusal } from './refusal';

const NewOrder = z.object({ lines: z.array(z.object({ sku: z.string(), quantity: z.int().positive() })).min(1) });

@Bean({ inject: [Inventory, Orders] })
export class ShopRoutes extends Routes {
  constructor(
    private readonly inventory: Inventory,
    private readonly orders: Orders,
  ) {
    super();
  }

  addTo(app: FastifyInstance): void {
    app.get('/products', () => this.inventory.list());
    app.get('/orders', () => this.orders.list());
    app.post('/orders', async (request, reply) => {
      const { data, error } = NewOrder.safeParse(request.body);
      if (error) throw new Refusal(400, z.prettifyError(error));
      reply.code(201);
      return this.orders.place(data.lines);
    });
  }
}
