import { Bean } from '@microcontainer/core';

@Bean({ name: 'GET /hello' })
export class Hello {
  handle(query: URLSearchParams) {
    return { body: `Hello, ${query.get('name') ?? 'world'}` };
  }
}
