// The sources of a service with Fastify and SQLite: 49 features of four files each, and four more files.
export const FEATURES = 49;

const each = (make) => Array.from({ length: FEATURES }, (_, n) => make(n));

/** The file that is saved. Its `version` is in each response of the feature. */
export const service = (n, version) => `
import { Bean } from '@microcontainer/core';
import { isValid, type Item } from './model.js';
import { Repository } from './repository.js';

@Bean({ name: 'service${n}', inject: [Repository] })
export class Service {
  constructor(private readonly repository: Repository) {}

  list(): { version: number; items: Item[] } {
    return { version: ${version}, items: this.repository.all() };
  }

  add(item: Item): void {
    if (!isValid(item)) throw new Error('An item needs a name and a price.');
    this.repository.insert(item);
  }
}
`;

const feature = (n) => ({
  [`src/feature${n}/model.ts`]: `
export interface Item { name: string; price: number }
export const isValid = ({ name, price }: Item): boolean => name !== '' && price > 0;
`,
  [`src/feature${n}/repository.ts`]: `
import { Bean, Start } from '@microcontainer/core';
import { Database } from '../database.js';
import type { Item } from './model.js';

@Bean({ name: 'repository${n}', inject: [Database] })
export class Repository {
  constructor(private readonly database: Database) {}

  @Start()
  migrate(): void {
    this.database.connection.exec('CREATE TABLE IF NOT EXISTS items${n} (name TEXT, price INTEGER)');
  }

  all(): Item[] {
    return this.database.connection.all('SELECT * FROM items${n}') as unknown as Item[];
  }

  insert({ name, price }: Item): void {
    this.database.connection.run('INSERT INTO items${n} VALUES (?, ?)', [name, price]);
  }
}
`,
  [`src/feature${n}/service.ts`]: service(n, 0),
  [`src/feature${n}/routes.ts`]: `
import { Bean } from '@microcontainer/core';
import type { FastifyInstance } from 'fastify';
import { Routes } from '../server.js';
import type { Item } from './model.js';
import { Service } from './service.js';

@Bean({ inject: [Service] })
export class Routes${n} extends Routes {
  constructor(private readonly service: Service) {
    super();
  }

  addTo(app: FastifyInstance): void {
    app.get('/feature${n}', async () => this.service.list());
    app.post('/feature${n}', async (request) => this.service.add(request.body as Item));
  }
}
`,
});

export const sources = (compilerOptions) => ({
  'package.json': JSON.stringify({ type: 'module' }),
  'tsconfig.json': JSON.stringify({ compilerOptions: { module: 'nodenext', target: 'es2022', ...compilerOptions } }),
  ...Object.assign({}, ...each(feature)),
  'src/database.ts': `
import { Bean, Destroy } from '@microcontainer/core';
import sqlite from 'node-sqlite3-wasm';

@Bean()
export class Database {
  readonly connection = new sqlite.Database(':memory:');

  @Destroy()
  close(): void {
    this.connection.close();
  }
}
`,
  'src/server.ts': `
import { all, Bean, setting, Start, Stop } from '@microcontainer/core';
import fastify, { type FastifyInstance } from 'fastify';

export abstract class Routes {
  abstract addTo(app: FastifyInstance): void;
}

@Bean({ inject: [all(Routes), setting('port', Number)] })
export class Server {
  private readonly app = fastify();

  constructor(routes: Routes[], private readonly port: number) {
    for (const some of routes) some.addTo(this.app);
    this.app.get('/heap', async () => (gc!(), gc!(), process.memoryUsage().heapUsed));
  }

  @Start()
  async listen(): Promise<void> {
    await this.app.listen({ host: '127.0.0.1', port: this.port });
  }

  @Stop()
  async close(): Promise<void> {
    await this.app.close();
  }
}
`,
  'src/app.ts': [
    `export { Server } from './server.js';`,
    ...each((n) => `export { Routes${n} } from './feature${n}/routes.js';`),
  ].join('\n'),
  'src/main.ts': `
import { bootstrap } from '@microcontainer/core';
import * as beans from './app.js';

await bootstrap(Object.values(beans), { shutdownOnSignals: true });
`,
});
