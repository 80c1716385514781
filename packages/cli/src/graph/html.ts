import { basename, resolve } from 'node:path';
import { PAGE } from './page.generated';
import type { Wiring } from './wiring';

const POLICY = `default-src 'none'; script-src ${PAGE.scriptHash}; style-src ${PAGE.styleHash}; img-src data:`;

/** No name can end the element that this is in. */
const embedded = (data: unknown): string => JSON.stringify(data).replaceAll('<', '\\u003c');

export function html(wiring: Wiring, paths: readonly string[]): string {
  const title = paths.map((path) => basename(resolve(path))).join(', ');
  return PAGE.html
    .replace('content=""', `content="${POLICY}"`)
    .replace('id="wiring">', (start) => start + embedded({ title, ...wiring }))
    .trimEnd();
}
