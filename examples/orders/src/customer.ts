import { Bean, token } from '@microcontainer/core';
import type { FastifyRequest } from 'fastify';
import { Refusal } from './refusal';

/** The request that a scope was opened for. */
export const CurrentRequest = token<Pick<FastifyRequest, 'headers'>>('CurrentRequest');

/** Whoever is calling. A gateway in front of the service is trusted to have checked the header. */
@Bean({ scope: 'request', inject: [CurrentRequest] })
export class Customer {
  readonly id: string;

  constructor({ headers }: Pick<FastifyRequest, 'headers'>) {
    const id = headers['x-customer'];
    if (typeof id !== 'string' || id === '') throw new Refusal(401, 'Say who you are in the header x-customer.');
    this.id = id;
  }
}
