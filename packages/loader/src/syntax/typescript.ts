import { tokenizer } from 'acorn';
import { SourceMap, type SourceMapping, type SourceMapPayload } from 'node:module';
import type * as TypeScript from 'typescript';
import type { Entry } from '../content/entry';
import { syntaxError } from '../errors';
import { mask } from './mask';
import { placesOf } from './skim';

/** The options of `tsconfig.json` that change what the code does. */
const HONOURED = ['experimentalDecorators', 'emitDecoratorMetadata', 'useDefineForClassFields', 'verbatimModuleSyntax'];

/** The compiler is large, so it loads with the first file that needs it. */
// eslint-disable-next-line @typescript-eslint/no-require-imports
const compiler = (): typeof TypeScript => require('typescript') as typeof TypeScript;

function optionsIn(config: Entry | undefined, seen: readonly Entry[] = []): Record<string, unknown> {
  if (!config || config.isDirectory || seen.includes(config)) return {};
  const ts = compiler();
  const { config: parsed, error } = ts.parseConfigFileTextToJson(config.filename, config.text()) as {
    config: { extends?: string | string[]; compilerOptions?: Record<string, unknown> };
    error?: TypeScript.Diagnostic;
  };
  if (error) throw errorFor(error, config.filename);
  const inherited = [parsed.extends ?? []].flat().map((name) => {
    const from = name.startsWith('.') ? config.parent : config.root.child('node_modules');
    const found = [`${name}.json`, `${name}/tsconfig.json`, name].map((path) => from?.at(path)).find(Boolean);
    return optionsIn(found, [...seen, config]);
  });
  const own = Object.entries(parsed.compilerOptions ?? {}).filter(([name]) => HONOURED.includes(name));
  return Object.assign({}, ...inherited, Object.fromEntries(own)) as Record<string, unknown>;
}

function errorFor({ messageText, file, start = 0 }: TypeScript.Diagnostic, filename: string): SyntaxError {
  const { line = 0, character = 0 } = file?.getLineAndCharacterOfPosition(start) ?? {};
  return syntaxError(
    compiler().flattenDiagnosticMessageText(messageText, ' '),
    `${filename}:${line + 1}:${character + 1}`,
  );
}

/** JavaScript whose statements are on the lines that they had in the TypeScript. Types are not checked. */
export function transpile(entry: Entry, source: string, format: 'module' | 'commonjs'): string {
  const ts = compiler();
  let home = entry.parent;
  while (home && !home.child('tsconfig.json')) home = home.parent;
  const { outputText, sourceMapText, diagnostics } = ts.transpileModule(source, {
    fileName: format === 'module' ? 'source.mts' : 'source.cts',
    reportDiagnostics: true,
    compilerOptions: {
      ...optionsIn(home?.child('tsconfig.json')),
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.NodeNext,
      removeComments: true,
      sourceMap: true,
    },
  });
  const fault = diagnostics?.find(({ file }) => file);
  if (fault) throw errorFor(fault, entry.filename);
  return onOriginalLines(outputText, new SourceMap(JSON.parse(sourceMapText!) as SourceMapPayload), source, format);
}

/** Where the compiler leaves a name that it cannot tell from a type: clauses, and the metadata of decorators. */
const UNSURE = /\b(?:import\s[^;]*;|export\s*\{[^}]*\})|typeof ([\w$]+) !== "[^"]*" &&\s+\1/g;

/** Whether compiled code has no use for an imported name that only a value could have. */
export function mayBeType(code: string, local: string): boolean {
  const rest = (mask(code) ?? code).replace(UNSURE, ' ');
  return placesOf(new RegExp(`${local.replaceAll('$', '\\$')}(?![\\w$])`, 'g'), rest).length === 0;
}

interface Piece {
  readonly text: string;
  readonly gap: string;
  /** The line that it came from, where that is sure and a line may begin with it. */
  readonly line: number | undefined;
}

/** Node applies no source map to compiled functions, so the code itself is laid out as the source was. */
function onOriginalLines(code: string, map: SourceMap, source: string, format: 'module' | 'commonjs'): string {
  const lines = source.split(/\r\n?|[\n\u2028\u2029]/);
  const pieces: Piece[] = [];
  let end = 0;
  for (const token of tokenizer(code, { ecmaVersion: 'latest', sourceType: format, locations: true })) {
    const [gap, text] = [code.slice(end, token.start), code.slice(token.start, token.end)];
    const { line, column } = token.loc!.start;
    const origin = map.findEntry(line - 1, column) as SourceMapping;
    const isCode = !['template', 'invalidTemplate', '`', '${'].includes(token.type.label);
    const mayBreak = gap.includes('\n') || /^([(,{[;=]|=>|&&|\|\|)$/.test(pieces.at(-1)?.text ?? '') || text === '.';
    const isSure =
      origin.generatedLine === line - 1 && lines[origin.originalLine]?.startsWith(text, origin.originalColumn);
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
