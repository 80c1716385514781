import { Bean, provider, type Provider } from '@microcontainer/core';
import { Customer } from './customer';
import { Database } from './database';
import { Inventory } from './inventory';
import { Payments } from './payments';
import { Transactional } from './transactional';

export interface Line {
  readonly sku: string;
  readonly quantity: number;
}

export interface Order {
  readonly id: number;
  /** In cents. */
  readonly total: number;
}

/** The orders of the customer who is calling. */
@Bean({ inject: [Database, Inventory, Payments, provider(Customer)] })
export class Orders {
  constructor(
    private readonly database: Database,
    private readonly inventory: Inventory,
    private readonly payments: Payments,
    private readonly customer: Provider<Customer>,
  ) {}

  @Transactional()
  async place(lines: readonly Line[]): Promise<Order> {
    const customer = this.customer.get().id;
    const [{ id }] = await this.database.query<Order>(
      'INSERT INTO orders (customer) VALUES ($1) RETURNING id',
      customer,
    );
    let total = 0;
    // Two orders that locked the same products in opposite orders would deadlock.
    for (const { sku, quantity } of lines.toSorted((a, b) => a.sku.localeCompare(b.sku))) {
      const { price } = await this.inventory.take(sku, quantity);
      await this.database.query('INSERT INTO lines VALUES ($1, $2, $3, $4)', id, sku, quantity, price);
      total += price * quantity;
    }
    await this.payments.charge(customer, total);
    return { id, total };
  }

  list(): Promise<Order[]> {
    return this.database.query(
      'SELECT id, CAST(sum(price * quantity) AS INTEGER) AS total FROM orders LEFT JOIN lines ON orderId = id WHERE customer = $1 GROUP BY id ORDER BY id',
      this.customer.get().id,
    );
  }
}
