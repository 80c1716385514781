import { Bean, Destroy, fromContext, Start } from '@microcontainer/core';
import { AsyncLocalStorage } from 'node:async_hooks';
import { Pool, type PoolClient } from 'pg';
import { Database, schema } from './database';
import { databaseUrl, usesPostgres } from './settings';

/** If the server is down at boot or goes down later, the kernel makes a new instance until one connects. */
@Bean({
  when: usesPostgres,
  restart: { attempts: Infinity, maxDelay: 2000 },
  inject: [databaseUrl, fromContext('fail')],
})
export class Postgres extends Database {
  readonly #pool: Pool;
  readonly #current = new AsyncLocalStorage<{ client?: PoolClient }>();

  constructor(url: string, fail: (error: unknown) => void) {
    super();
    this.#pool = new Pool({ connectionString: url, connectionTimeoutMillis: 10_000 });
    // The pool reports only its idle connections, and repeats what they report.
    this.#pool.on('error', fail).on('connect', (client) => client.on('error', fail));
  }

  @Start()
  async migrate(): Promise<void> {
    // The lock makes replicas that start together take turns.
    await this.#pool.query(`SELECT pg_advisory_xact_lock(1); ${schema('SERIAL')}`);
  }

  @Destroy()
  async close(): Promise<void> {
    await this.#pool.end();
  }

  async transaction<T>(work: () => Promise<T>): Promise<T> {
    if (this.#current.getStore()?.client) return work();
    const client = await this.#pool.connect();
    const transaction: { client?: PoolClient } = { client };
    let isBroken = false;
    try {
      await client.query('BEGIN');
      const result = await this.#current.run(transaction, work);
      await client.query('COMMIT');
      return result;
    } catch (error) {
      await client.query('ROLLBACK').catch(() => (isBroken = true));
      throw error;
    } finally {
      transaction.client = undefined;
      client.release(isBroken);
    }
  }

  async query<Row>(sql: string, ...values: (string | number)[]): Promise<Row[]> {
    const { rows } = await (this.#current.getStore()?.client ?? this.#pool).query(sql, values);
    return rows as Row[];
  }
}
