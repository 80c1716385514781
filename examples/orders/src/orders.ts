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
      'INSERT INTO orders (customer) VALUES (?) RETURNING id',
      customer,
    );
    let total = 0;
    for (const { sku, quantity } of lines) {
      const { price } = await this.inventory.take(sku, quantity);
      await this.database.query('INSERT INTO lines VALUES (?, ?, ?, ?)', id, sku, quantity, price);
      total += price * quantity;
    }
    await this.payments.charge(customer, total);
    return { id, total };
  }

  list(): Promise<Order[]> {
    return this.database.query(
      'SELECT id, sum(price * quantity) AS total FROM orders LEFT JOIN lines ON orderId = id WHERE customer = ? GROUP BY id',
      this.customer.get().id,
    );
  }
}
