import { beans } from './command';

/** Two beans with hooks, in TypeScript. */
export const APP = `import { Bean, setting, Start, Stop } from '@microcontainer/core';

@Bean({ inject: [setting('db.url', String, 'memory')] })
class Database {
  constructor(readonly url: string) { console.log('database made'); }
  @Start() open() { console.log('database open at ' + this.url); }
  @Stop() close() { console.log('database closed'); }
}

@Bean({ inject: [Database] })
export class Server {
  @Start() listen() { console.log('server up'); }
  @Stop() async drain() { await new Promise(setImmediate); console.log('server drained'); }
}
`;

/** A mistyped key, with two casualties and a bystander. */
export const TYPO = beans(`const make = () => console.log('constructed');
export default [
  factory('Gateway', [], make),
  factory('Checkout', ['Gatway'], make),
  factory('Routes', ['Checkout'], make),
];`);

/** A bean that starts when a line comes on standard input, and stops at the next. */
export const SLOW = beans(`const line = () => new Promise((resolve) => process.stdin.once('data', resolve));
export const cache = factory('cache', [], () => (console.log('warming'), line()), {
  dispose: () => (console.log('flushing'), line()),
});
export const quick = value('quick', 1);`);

export const AWKWARD_NAMES = [
  '</script><img src=x onerror="document.title=1">',
  'a "quoted" \\ name\\',
  'x"] --> y["z',
  '`**bold**` $$x^2$$ fa:fa-car &amp; #35; <!-- %% \\N',
  '1. end',
  '__proto__',
  'Café 名前 🙂',
];

export const AWKWARD = beans(`export default ${JSON.stringify(AWKWARD_NAMES)}.map((name, at, all) =>
  factory(name, all.slice(at + 1, at + 2), () => 1));`);

const wired = (table: string) =>
  beans(`export default Object.entries(${table}).map(([name, needs]) => factory(name, needs, () => ({})));`);

/** Ten beans in two paths, with a mistyped key and a cycle. */
export const TEN = {
  'shop.mjs': wired(`{
    HttpServer: ['OrderRoutes', 'Catalog'],
    OrderRoutes: ['Checkout'],
    Checkout: ['PaymentGatway', 'Catalog'],
    PaymentGateway: ['Config'],
    Catalog: ['Database', lazy('Mailer')],
    Mailer: ['Templates', 'Config'],
    Templates: ['Mailer'],
  }`),
  'platform.mjs': wired(`{ Database: ['Config', 'Logger'], Logger: ['Config'], Config: [] }`),
};

/** A hundred features of five layers each. One repository lacks its table, and two services need each other. */
export const FIVE_HUNDRED = {
  'erp.mjs': wired(`(() => {
    const nouns = ['Order', 'Invoice', 'Customer', 'Stock', 'Shipment', 'Payment', 'Refund', 'Tax', 'Price', 'Supplier'];
    const areas = ['', 'Audit', 'Export', 'Import', 'Search', 'Report', 'Draft', 'Batch', 'Rule', 'Alert'];
    const features = areas.flatMap((area) => nouns.map((noun) => noun + area));
    const table = Object.fromEntries(features.flatMap((name, at) => [
      [name + 'Routes', [name + 'Service']],
      [name + 'Service', [name + 'Repository', name + 'Policy', ...(at >= 10 ? [nouns[at % 10] + 'Service'] : [])]],
      [name + 'Repository', [name + 'Table']],
      [name + 'Policy', []],
      [name + 'Table', []],
    ]));
    table.TaxRepository = ['TaxTabel'];
    table.StockRuleService.push('StockAlertService');
    table.StockAlertService.push('StockRuleService');
    return table;
  })()`),
};
