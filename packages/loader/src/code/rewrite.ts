// Turns source that has `import` and `export` into source for a plain function. Each line stays where it was.
import {
  parse,
  type AnyNode,
  type ExportDefaultDeclaration,
  type Identifier,
  type Literal,
  type Position,
} from 'acorn';
import { syntaxError } from '../errors';
import { declaredBy, findReferences, type Use } from './references';

/** Stands for the keyword `import`, and is as long. It is `import()`, and has `meta`. */
export const IMPORTER = '$mc$im';
/** The parameter through which an ES module is linked. */
export const LINKER = '$mc$link';
const DEFAULT = '$mc$default';

/** A name in a requested module, or with none its namespace. */
export interface Imported {
  readonly specifier: string;
  readonly name: string | undefined;
}

/**
 * An ES module as the body of a function that returns a generator. The first step hoists its functions and calls
 * `LINKER.link(getters, bind)`. The second runs it. In the code, each imported binding is a call of its getter.
 */
export interface Rewritten {
  readonly body: string;
  readonly isAsync: boolean;
  /** The specifiers, in the order of evaluation. */
  readonly requests: ReadonlySet<string>;
  /** In the order that `bind` takes them. */
  readonly imports: readonly Imported[];
  /** Each export that is its own, with the place of its getter. */
  readonly locals: ReadonlyMap<string, number>;
  readonly forwarded: ReadonlyMap<string, Imported>;
  readonly stars: readonly string[];
}

class Edits {
  private readonly edits: [start: number, end: number, text: string][] = [];

  constructor(readonly source: string) {}

  replace(start: number, end: number, text: string): void {
    this.edits.push([start, end, text]);
  }

  /** Puts `text` in place of a stretch, whose lines and columns are kept. */
  blank(start: number, end: number, text = ';'): void {
    const blanks = this.source.slice(start, end).replace(/[^\r\n]+/g, (line) => ' '.repeat(line.length));
    this.replace(start, end, text + blanks.slice(Math.min(text.length, blanks.search(/[\r\n]|$/))));
  }

  importKeyword = ({ start }: AnyNode): void => this.replace(start, start + IMPORTER.length, IMPORTER);

  toString(): string {
    let text = '';
    let at = 0;
    for (const [start, end, replacement] of this.edits.sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
      text += this.source.slice(at, start) + replacement;
      at = end;
    }
    return text + this.source.slice(at);
  }
}

function parsed(source: string, filename: string, sourceType: 'module' | 'commonjs'): ReturnType<typeof parse> {
  try {
    return parse(source, { ecmaVersion: 'latest', sourceType });
  } catch (error) {
    const { message, loc } = error as { message: string; loc?: Position };
    throw loc ? syntaxError(message.replace(/ \(\d+:\d+\)$/, ''), `${filename}:${loc.line}:${loc.column + 1}`) : error;
  }
}

const nameOf = (node: Identifier | Literal): string => (node.type === 'Identifier' ? node.name : String(node.value));

function useOf(name: string, { written, constructed, shorthand }: Use): string {
  const value = written ? `${LINKER}.constant` : constructed ? `(${name}())` : `${name}()`;
  return shorthand ? `${name}:${value}` : value;
}

const GAP = String.raw`(?:\s|//.*|/\*[^]*?\*/)*`;
const DEFAULT_KEYWORDS = new RegExp(`export${GAP}default`, 'y');
const FUNCTION_KEYWORDS = new RegExp(`(?:async${GAP})?function${GAP}\\*?`, 'y');

function endOf(pattern: RegExp, source: string, start: number): number {
  pattern.lastIndex = start;
  return start + pattern.exec(source)![0].length;
}

/** Gives the local name of the default export, and whether that is a function that has to be renamed. */
function rewriteDefault({ start, end, declaration }: ExportDefaultDeclaration, edits: Edits): [string, boolean] {
  const keywordsEnd = endOf(DEFAULT_KEYWORDS, edits.source, start);
  const [name] = declaredBy(declaration);
  if (name !== undefined || declaration.type === 'FunctionDeclaration') {
    edits.blank(start, keywordsEnd);
    if (name !== undefined) return [name, false];
    const at = endOf(FUNCTION_KEYWORDS, edits.source, declaration.start);
    edits.replace(at, at, ` ${DEFAULT}`);
    return [DEFAULT, true];
  }
  // As the value of that property, a function or class with no name is called "default".
  edits.blank(start, keywordsEnd, `;const ${DEFAULT}={default:`);
  edits.replace(edits.source[end - 1] === ';' ? end - 1 : end, end, '}.default;');
  return [DEFAULT, false];
}

export function rewriteModule(source: string, filename: string): Rewritten {
  const program = parsed(source, filename, 'module');
  const edits = new Edits(source);
  const requests = new Set<string>();
  const imports = new Map<string, Imported>();
  const exported = new Map<string, string>();
  const forwarded = new Map<string, Imported>();
  const stars: string[] = [];
  let prologue = '';
  if (source.startsWith('#!')) edits.replace(0, 2, '//');

  for (const node of program.body) {
    const specifier = 'source' in node && node.source ? nameOf(node.source) : undefined;
    if (specifier !== undefined) requests.add(specifier);
    if (node.type === 'ImportDeclaration') {
      for (const item of node.specifiers) {
        const name = item.type === 'ImportSpecifier' ? nameOf(item.imported) : 'default';
        imports.set(item.local.name, {
          specifier: specifier!,
          name: item.type === 'ImportNamespaceSpecifier' ? undefined : name,
        });
      }
    } else if (node.type === 'ExportAllDeclaration') {
      if (node.exported) forwarded.set(nameOf(node.exported), { specifier: specifier!, name: undefined });
      else stars.push(specifier!);
    } else if (node.type === 'ExportDefaultDeclaration') {
      const [name, renamed] = rewriteDefault(node, edits);
      exported.set('default', name);
      if (renamed) prologue = `${LINKER}.nameDefault(${DEFAULT});`;
      continue;
    } else if (node.type === 'ExportNamedDeclaration') {
      for (const name of declaredBy(node.declaration)) exported.set(name, name);
      for (const item of node.specifiers) {
        if (specifier === undefined) exported.set(nameOf(item.exported), nameOf(item.local));
        else forwarded.set(nameOf(item.exported), { specifier, name: nameOf(item.local) });
      }
    } else continue;
    edits.blank(node.start, ('declaration' in node ? node.declaration?.start : undefined) ?? node.end);
  }

  const own: string[] = [];
  const places = new Map<string, number>();
  const locals = new Map<string, number>();
  for (const [name, local] of exported) {
    if (imports.has(local)) forwarded.set(name, imports.get(local)!);
    else locals.set(name, places.get(local) ?? places.set(local, own.push(local) - 1).get(local)!);
  }

  let isAsync = false;
  if (imports.size > 0 || /\bawait\b|\bimport\s*[(./]/.test(source)) {
    findReferences(program, new Set(imports.keys()), {
      reference: ({ start, end, name }, use) => edits.replace(start, end, useOf(name, use)),
      importKeyword: edits.importKeyword,
      topLevelAwait: () => (isAsync = true),
    });
  }

  const names = [...imports.keys()].join();
  const link = `${LINKER}.link([${own.map((name) => `()=>${name}`).join()}],${LINKER}=>{[${names}]=${LINKER}});`;
  const head = `'use strict';${names && `var ${names};`}return(${isAsync ? 'async ' : ''}function*(){${prologue}${link}yield;`;
  const body = `${head}\n${edits.toString()}\n})()`;
  return { body, isAsync, requests, imports: [...imports.values()], locals, forwarded, stars };
}

/** The start of a line that is a comment, such as a JSDoc type. */
const IN_COMMENT = /^\s*(\/\/|\/?\*+\s+@)(?!.*\*\/)/;

/** CommonJS with each `import()` made a call of `IMPORTER`. Few files have one, and only those are parsed. */
export function rewriteScript(source: string, filename: string): string {
  for (const { index } of source.matchAll(/\bimport\s*(\(|\/\*)/g)) {
    if (IN_COMMENT.test(source.slice(source.lastIndexOf('\n', index) + 1, index))) continue;
    const edits = new Edits(source);
    const ignore = (): void => undefined;
    const findings = { reference: ignore, topLevelAwait: ignore, importKeyword: edits.importKeyword };
    findReferences(parsed(source, filename, 'commonjs'), new Set(), findings);
    return edits.toString();
  }
  return source;
}
