import { Bean, token } from '@microcontainer/core';
import { Refusal } from './refusal';
import { creditLimit } from './settings';

export interface Payments {
  charge(customer: string, cents: number): Promise<void>;
}
export const Payments = token<Payments>('Payments');

/** Accepts any order up to the credit limit, to be paid on invoice. */
@Bean({ provides: [Payments], inject: [creditLimit] })
export class OnAccount implements Payments {
  constructor(private readonly limit: number) {}

  charge(_customer: string, cents: number): Promise<void> {
    if (cents <= this.limit) return Promise.resolve();
    return Promise.reject(new Refusal(402, `An order on account may cost at most ${this.limit} cents.`));
  }
}
