import { Bean } from '@microcontainer/core';
import { Database } from './database';
import { Refusal } from './refusal';

export interface Product {
  readonly sku: string;
  /** In cents. */
  readonly price: number;
  readonly stock: number;
}

@Bean({ inject: [Database] })
export class Inventory {
  constructor(private readonly database: Database) {}

  list(): Promise<Product[]> {
    return this.database.query('SELECT * FROM products ORDER BY sku');
  }

  async take(sku: string, quantity: number): Promise<Product> {
    const update =
      'UPDATE products SET stock = stock - CAST($2 AS BIGINT) WHERE sku = $1 AND stock >= CAST($2 AS BIGINT) RETURNING *';
    const [product] = await this.database.query<Product>(update, sku, quantity);
    if (!product) throw new Refusal(409, `There are not ${quantity} of ${JSON.stringify(sku)} in stock.`);
    return product;
  }
}
