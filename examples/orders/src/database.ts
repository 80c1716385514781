import { HealthCheck } from '@microcontainer/management';

/** @param id - How this database declares a key that it numbers itself. */
export const schema = (id: string): string => `
  CREATE TABLE IF NOT EXISTS products (sku TEXT PRIMARY KEY, price INTEGER NOT NULL, stock INTEGER NOT NULL);
  CREATE TABLE IF NOT EXISTS orders (id ${id} PRIMARY KEY, customer TEXT NOT NULL);
  CREATE TABLE IF NOT EXISTS lines (orderId INTEGER NOT NULL, sku TEXT NOT NULL, quantity INTEGER NOT NULL, price INTEGER NOT NULL);
  INSERT INTO products VALUES ('kettle', 3500, 10), ('teapot', 2200, 5), ('urn', 45000, 3) ON CONFLICT DO NOTHING;`;

/** The other beans inject this class, and get whichever subclass the settings choose. */
export abstract class Database {
  /** Commits if `work` succeeds, and rolls back if it fails. Inside another transaction, it is part of that one. */
  abstract transaction<T>(work: () => Promise<T>): Promise<T>;

  /** The values are `$1`, `$2` and so on in `sql`. */
  abstract query<Row>(sql: string, ...values: (string | number)[]): Promise<Row[]>;

  @HealthCheck({ interval: 1000 })
  async ping(): Promise<void> {
    await this.query('SELECT 1');
  }
}
