import { Around, Aspect, type Invocation } from '@microcontainer/aop';
import { annotation } from '@microcontainer/core';
import type { Logger } from 'pino';
import { Database } from './database';
import { log } from './log';

/** On an async method: all that it writes is kept, or none of it. */
export const Transactional = annotation('Transactional');

@Aspect({ inject: [Database, log] })
export class Transactions {
  constructor(
    private readonly database: Database,
    private readonly log: Logger,
  ) {}

  @Around(Transactional)
  async inTransaction(invocation: Invocation): Promise<unknown> {
    const result = await this.database.transaction(() => invocation.proceed() as Promise<unknown>);
    this.log.info({ result }, `Committed ${String(invocation.member)}`);
    return result;
  }
}
