import { Bean, Create, Destroy } from '@microcontainer/core';
import { Database as Connection } from 'node-sqlite3-wasm';
import { AsyncLocalStorage } from 'node:async_hooks';
import { Database, schema } from './database';
import { databaseFile, usesSqlite } from './settings';

/** The embedded database. It has one connection, so transactions take turns. */
@Bean({ when: usesSqlite, inject: [databaseFile] })
export class Sqlite extends Database {
  readonly #connection: Connection;
  readonly #current = new AsyncLocalStorage<{ open: boolean }>();
  #turn: Promise<unknown> = Promise.resolve();

  constructor(file: string) {
    super();
    this.#connection = new Connection(file);
  }

  @Create()
  migrate(): void {
    this.#connection.exec(schema('INTEGER'));
  }

  @Destroy()
  async close(): Promise<void> {
    await this.#turn;
    this.#connection.close();
  }

  transaction<T>(work: () => Promise<T>): Promise<T> {
    if (this.#current.getStore()?.open) return work();
    const outcome = this.#turn.then(() => this.#atomically(work));
    this.#turn = outcome.catch(() => undefined);
    return outcome;
  }

  query<Row>(sql: string, ...values: (string | number)[]): Promise<Row[]> {
    const numbered = sql.replace(/\$(?=\d)/g, '?');
    return this.transaction(() => Promise.resolve(this.#connection.all(numbered, values) as Row[]));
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
