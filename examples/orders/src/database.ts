import { Bean, Create, Destroy } from '@microcontainer/core';
import { Database as Connection, type JSValue } from 'node-sqlite3-wasm';
import { AsyncLocalStorage } from 'node:async_hooks';
import { databaseFile } from './settings';

const SCHEMA = `
  CREATE TABLE IF NOT EXISTS products (sku TEXT PRIMARY KEY, price INTEGER NOT NULL, stock INTEGER NOT NULL);
  CREATE TABLE IF NOT EXISTS orders (id INTEGER PRIMARY KEY, customer TEXT NOT NULL);
  CREATE TABLE IF NOT EXISTS lines (orderId INTEGER NOT NULL, sku TEXT NOT NULL, quantity INTEGER NOT NULL, price INTEGER NOT NULL);
  INSERT OR IGNORE INTO products VALUES ('kettle', 3500, 10), ('teapot', 2200, 5), ('urn', 45000, 3);`;

/** SQLite. It has one connection, so transactions take turns. */
@Bean({ inject: [databaseFile] })
export class Database {
  readonly #connection: Connection;
  readonly #current = new AsyncLocalStorage<{ open: boolean }>();
  #turn: Promise<unknown> = Promise.resolve();

  constructor(file: string) {
    this.#connection = new Connection(file);
  }

  @Create()
  migrate(): void {
    this.#connection.exec(SCHEMA);
  }

  @Destroy()
  async close(): Promise<void> {
    await this.#turn;
    this.#connection.close();
  }

  /** Commits if `work` succeeds, and rolls back if it fails. Inside another transaction, it is part of that one. */
  transaction<T>(work: () => Promise<T>): Promise<T> {
    if (this.#current.getStore()?.open) return work();
    const outcome = this.#turn.then(() => this.#atomically(work));
    this.#turn = outcome.catch(() => undefined);
    return outcome;
  }

  query<Row>(sql: string, ...values: JSValue[]): Promise<Row[]> {
    return this.transaction(() => Promise.resolve(this.#connection.all(sql, values) as Row[]));
  }

  async #atomically<T>(work: () => Promise<T>): Promise<T> {
    const transaction = { open: true };
    this.#connection.exec('BEGIN');
    try {
      const result = await this.#current.run(transaction, work);
      this.#connection.exec('COMMIT');
      return result;
    } finally {
      transaction.open = false;
      if (this.#connection.inTransaction) this.#connection.exec('ROLLBACK');
    }
  }
}
