// Writes each web page as one HTML text in a module, so that it needs no network and no file at run time.
import { buildSync } from 'esbuild';
import { createHash } from 'node:crypto';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';
import { root } from './workspaces.mjs';

const options = { bundle: true, minify: true, write: false, target: 'es2022', legalComments: 'none' };
const hashOf = (text) => `'sha256-${createHash('sha256').update(text).digest('base64')}'`;

const dagre = dirname(createRequire(join(root, 'packages/management/_')).resolve('@dagrejs/dagre'));
const notice = `/* This script includes dagre and graphlib.\n\n${readFileSync(join(dagre, '../LICENSE'), 'utf8')}*/\n`;

/** Bundles the folder `src/page` of a package into `page.generated.ts` in another of its folders. */
function bundle(name, folder) {
  const source = join(root, 'packages', name, 'src');
  const bundled = (file) => buildSync({ ...options, entryPoints: [join(source, 'page', file)] }).outputFiles[0].text;
  // A browser hashes the text after it has changed each line ending to a line feed.
  const script = (notice + bundled('main.ts')).replaceAll('\r\n', '\n');
  const style = bundled('page.css');

  const page = {
    html: readFileSync(join(source, 'page/page.html'), 'utf8')
      .replace('<style></style>', () => `<style>${style}</style>`)
      .replace('<script></script>', () => `<script>${script}</script>`),
    scriptHash: hashOf(script),
    styleHash: hashOf(style),
  };
  const type = 'Readonly<Record<"html" | "scriptHash" | "styleHash", string>>';
  const text = `// Made from ../page by scripts/bundle-pages.mjs.\nexport const PAGE: ${type} = ${JSON.stringify(page)};\n`;
  const target = join(source, folder, 'page.generated.ts');
  if (!existsSync(target) || readFileSync(target, 'utf8') !== text) writeFileSync(target, text);
}

bundle('management', 'console');
bundle('cli', 'graph');
