// V8 reports coverage as offsets in the code that it ran. Tools such as c8 find the source maps for that code in the same
// directory as the reports, where Node writes them only for the files that it loads itself.
import { randomUUID } from 'node:crypto';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

const DIRECTORY = process.env.NODE_V8_COVERAGE ? resolve(process.env.NODE_V8_COVERAGE) : undefined;
const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
/** The branches of these are not the user's, so their line is left out. */
const COMPILER_HELPER = /\bvar __\w+ = \(this && /;
const LINE_BREAK = /\r?\n|[\u2028\u2029]/;

/** By filename. `skipped` is the number of lines before the one that matches the source's first. */
const compiledFiles = new Map<string, { readonly code: string; readonly skipped: number }>();

/** Notes the code that is run for a file, if coverage is being collected. The code must keep the lines of its source. */
export function noteForCoverage(filename: string, head: string, body: string): void {
  if (!DIRECTORY || !existsSync(filename)) return;
  if (compiledFiles.size === 0) process.once('exit', writeMaps);
  compiledFiles.set(filename, head ? { code: `${head}\n${body}`, skipped: 1 } : { code: body, skipped: 0 });
}

function writeMaps(): void {
  const maps: Record<string, unknown> = {};
  for (const [filename, { code, skipped }] of compiledFiles) {
    const source = existsSync(filename) ? readFileSync(filename, 'utf8') : code;
    if (source === code) continue;
    const url = pathToFileURL(filename).href;
    const mappings = ';'.repeat(skipped) + mappingsOf(code.split(LINE_BREAK).slice(skipped), source.split(LINE_BREAK));
    maps[url] = {
      lineLengths: code.split(/[\n\u2028\u2029]/).map(({ length }) => length),
      data: { version: 3, sources: [url], sourcesContent: [source], names: [], mappings },
    };
  }
  mkdirSync(DIRECTORY!, { recursive: true });
  const report = JSON.stringify({ result: [], 'source-map-cache': maps });
  writeFileSync(join(DIRECTORY!, `coverage-${process.pid}-maps-${randomUUID()}.json`), report);
}

/** Maps each token to its next occurrence on the same line of the source. A token that has none gets the last place found. */
function mappingsOf(codeLines: readonly string[], sourceLines: readonly string[]): string {
  const last = { line: 0, column: 0 };
  const lines = codeLines.map((text, at) => {
    if (COMPILER_HELPER.test(text)) return '';
    const line = Math.min(at, sourceLines.length - 1);
    const original = sourceLines[line];
    const segments: string[] = [];
    let [lastIndex, searchFrom] = [0, at === line ? 0 : original.length];
    const add = (index: number, column: number): void => {
      segments.push([index - lastIndex, 0, line - last.line, column - last.column].map(vlq).join(''));
      lastIndex = index;
      Object.assign(last, { line, column });
    };
    for (const { 0: token, index } of text.matchAll(/[\w$]+|\S/g)) {
      const found = original.indexOf(token, searchFrom);
      add(index, found < 0 ? searchFrom : found);
      if (found >= 0) searchFrom = found + token.length;
    }
    if (segments.length > 0) add(text.length, original.length);
    return segments.join();
  });
  return lines.join(';');
}

/** A number as source maps write it. */
function vlq(number: number): string {
  let rest = number < 0 ? (-number << 1) | 1 : number << 1;
  let text = '';
  for (; rest > 31; rest >>>= 5) text += BASE64[(rest & 31) | 32];
  return text + BASE64[rest];
}
