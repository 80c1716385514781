import { Bean, bootstrap, Inject, Start, value } from '@microcontainer/core';

test('standard decorators reach #private fields and methods', async () => {
  const seen = [];
  @Bean()
  class Service {
    @Inject('port') #port;
    // eslint-disable-next-line no-unused-private-class-members
    @Start() #start() {
      seen.push(this.#port);
    }
  }
  await bootstrap([Service, value('port', 80)]);
  expect(seen).toEqual([80]);
});
