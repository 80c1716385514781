import { Bean } from '@microcontainer/core';

@Bean({ name: 'GET /hello' })
export class Hello {
  handle(query: ReadonlyMap<string, string>) {
    return { body: `Hello, ${query.get('name') ?? 'world'}` };
  }
}
