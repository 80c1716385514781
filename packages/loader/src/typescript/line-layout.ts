// Node applies no source map to compiled functions, so the compiler's output is laid out as the source was.
import { parse, type Position, type Token } from 'acorn';
import { SourceMap, type SourceMapping, type SourceMapPayload } from 'node:module';
import type { Format } from '../content/format';
import { syntaxError } from '../errors';

interface Original {
  readonly filename: string;
  readonly source: string;
  readonly format: Format;
}

interface Piece {
  readonly text: string;
  readonly gap: string;
  /** The line that it came from, where that is sure and a line may begin with it. */
  readonly line: number | undefined;
}

/** Only a parser can tell all tokens apart. It also finds the errors that the compiler reports with those of types. */
function tokensOf(code: string, map: SourceMap, { filename, format }: Original): Token[] {
  const tokens: Token[] = [];
  try {
    parse(code, { ecmaVersion: 'latest', sourceType: format, locations: true, onToken: tokens });
    return tokens.slice(0, -1);
  } catch (error) {
    const { message, loc } = error as { message: string; loc?: Position };
    if (!loc) throw error;
    const { originalLine = 0, originalColumn = 0 } = map.findEntry(loc.line - 1, loc.column) as Partial<SourceMapping>;
    throw syntaxError(message.replace(/ \(\d+:\d+\)$/, ''), `${filename}:${originalLine + 1}:${originalColumn + 1}`);
  }
}

/** The emitted code, with its statements on the lines that they had in the TypeScript. */
export function onOriginalLines(emitted: { readonly code: string; readonly map: string }, original: Original): string {
  const { code } = emitted;
  const { source } = original;
  const map = new SourceMap(JSON.parse(emitted.map) as SourceMapPayload);
  const lines = source.split(/\r\n?|[\n\u2028\u2029]/);
  const pieces: Piece[] = [];
  let end = 0;
  for (const token of tokensOf(code, map, original)) {
    const [gap, text] = [code.slice(end, token.start), code.slice(token.start, token.end)];
    const { line, column } = token.loc!.start;
    const origin = map.findEntry(line - 1, column) as SourceMapping;
    const isCode = !['template', 'invalidTemplate', '`', '${'].includes(token.type.label);
    const mayBreak = gap.includes('\n') || /^([(,{[;=]|=>|&&|\|\|)$/.test(pieces.at(-1)?.text ?? '') || text === '.';
    const isUnchanged = lines[origin.originalLine]?.startsWith(text, origin.originalColumn);
    // In CommonJS, `export` is gone and an imported name is `(0, a_1.name)`, but the map still has where each began.
    const beginsNode = origin.generatedColumn === column && /^[\w$(]/.test(text);
    const isSure = origin.generatedLine === line - 1 && (isUnchanged || beginsNode);
    pieces.push({
      text,
      gap: gap.replace(/[^]*\n/, ' '),
      line: isCode && mayBreak && isSure ? origin.originalLine : undefined,
    });
    end = token.end;
  }
  const inOrder = longestAscending(pieces.filter(({ line }) => line !== undefined));
  let line = 0;
  return pieces
    .map((piece) => {
      const breaks = inOrder.has(piece) ? Math.max(0, piece.line! - line) : 0;
      line += breaks + piece.text.split('\n').length - 1;
      return '\n'.repeat(breaks) + piece.gap + piece.text;
    })
    .join('');
}

/** The compiler moves decorators and initialisers. These are the most pieces whose lines never go back. */
function longestAscending(pieces: readonly Piece[]): Set<Piece> {
  const tails: Piece[] = [];
  const before = new Map<Piece, Piece | undefined>();
  for (const piece of pieces) {
    let [low, high] = [0, tails.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (tails[middle].line! <= piece.line!) low = middle + 1;
      else high = middle;
    }
    before.set(piece, tails[low - 1]);
    tails[low] = piece;
  }
  const chosen = new Set<Piece>();
  for (let piece = tails.at(-1); piece; piece = before.get(piece)) chosen.add(piece);
  return chosen;
}
