import { Around, Aspect, type Invocation } from '@microcontainer/aop';
import { annotation } from '@microcontainer/core';
import { Database } from './database';

/** On an async method: all that it writes is kept, or none of it. */
export const Transactional = annotation('Transactional');

@Aspect({ inject: [Database] })
export class Transactions {
  constructor(private readonly database: Database) {}

  @Around(Transactional)
  inTransaction(invocation: Invocation): Promise<unknown> {
    return this.database.transaction(() => invocation.proceed() as Promise<unknown>);
  }
}
