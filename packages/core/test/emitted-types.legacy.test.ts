import { Bean, bootstrap, check, InCallback, Inject, Start, value, type Ref } from '@microcontainer/core';

@Bean()
class Db {}

test('emitted types stand in for keys, and parameter decorators for some of them', async () => {
  const seen = [];
  @Bean()
  class Service {
    @Inject() field: Db;
    constructor(
      readonly db: Db,
      @Inject('port') readonly port: number,
      readonly retries: number = 3,
    ) {}
    @Start() start(db: Db) {
      seen.push(db);
    }
    @InCallback() add(db: Db) {
      seen.push(db);
    }
  }
  const kernel = await bootstrap([Service, value('port', 80)]);
  const db = kernel.get(Db);
  expect([{ ...kernel.get(Service) }, seen]).toEqual([{ db, field: db, port: 80, retries: 3 }, [db, db]]);
});

test('inject comes before emitted types', async () => {
  @Bean({ inject: ['other'] })
  class Service {
    constructor(readonly db: Db) {}
  }
  expect((await bootstrap([Service, value('other', 1)])).get(Service).db).toBe(1);
});

test('Ref lets a class name one that is declared later', async () => {
  @Bean()
  class Early {
    @Inject(() => Late) late: Ref<Late>;
  }
  @Bean()
  class Late {}
  expect((await bootstrap(Early)).get(Early).late).toBeInstanceOf(Late);
});

test('an emitted type that names no bean is a problem at its place', () => {
  @Bean()
  class Service {
    @Inject() clock: { now(): number };
    constructor(
      readonly db: Db,
      readonly url: string,
    ) {}
  }
  expect(check([Service, Db]).problems.map(({ message }) => message.split('\n')[0])).toEqual([
    'MC_INVALID  Service, constructor argument 2, has no key, and its emitted type is String.',
    'MC_INVALID  Service, property clock, has no key, and its emitted type is Object.',
  ]);
});
