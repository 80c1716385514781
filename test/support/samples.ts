import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

export const root = join(__dirname, '..', '..');

/** The Markdown files that users read, relative to the root. */
export function pages() {
  const readmes = ['packages', 'examples'].flatMap((parent) =>
    readdirSync(join(root, parent))
      .filter((name) => readdirSync(join(root, parent, name)).includes('README.md'))
      .map((name) => `${parent}/${name}/README.md`),
  );
  const docs = readdirSync(join(root, 'docs')).filter((name) => name.endsWith('.md'));
  return ['README.md', ...docs.map((name) => `docs/${name}`), ...readmes];
}

/**
 * The fenced blocks of a page.
 * - `ts` is a whole program. A `text title="output"` block right after it is what it must print.
 * - A block with another `title` is a file of that name, beside the page's programs. One named `*.test.ts` runs in jest.
 */
export function blocksOf(page) {
  const text = readFileSync(join(root, page), 'utf8');
  return [...text.matchAll(/^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$/gms)].map((match) => ({
    language: match[1],
    title: match[2],
    code: match[3],
    line: text.slice(0, match.index).split('\n').length,
  }));
}
