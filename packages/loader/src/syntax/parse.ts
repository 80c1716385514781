// Outlines any valid module, with a parser. It also words the syntax errors.
import { parse, type AnyNode, type ExportDefaultDeclaration, type Identifier, type Literal } from 'acorn';
import type { Position, Program } from 'acorn';
import { syntaxError } from '../errors';
import { endOf } from './mask';
import { importKeywordAt, liveUseAt, Outline, type Edit } from './outline';
import { declaredBy, findReferences } from './references';

export function parsed(source: string, filename: string, sourceType: 'module' | 'commonjs'): Program {
  try {
    return parse(source, { ecmaVersion: 'latest', sourceType });
  } catch (error) {
    const { message, loc } = error as { message: string; loc?: Position };
    throw loc ? syntaxError(message.replace(/ \(\d+:\d+\)$/, ''), `${filename}:${loc.line}:${loc.column + 1}`) : error;
  }
}

const nameOf = (node: Identifier | Literal): string => (node.type === 'Identifier' ? node.name : String(node.value));

const GAP = String.raw`(?:\s|//.*|/\*[^]*?\*/)*`;
const DEFAULT_KEYWORDS = new RegExp(`export${GAP}default`, 'y');
const FUNCTION_KEYWORDS = new RegExp(`(?:async${GAP})?function${GAP}\\*?`, 'y');

function addDefault({ start, end, declaration }: ExportDefaultDeclaration, source: string, outline: Outline): void {
  const keywordsEnd = endOf(DEFAULT_KEYWORDS, source, start);
  const [name] = declaredBy(declaration);
  if (name === undefined && declaration.type !== 'FunctionDeclaration') {
    return outline.defaultValue(start, keywordsEnd, declaration.type === 'ClassDeclaration' ? end : undefined);
  }
  outline.blank(start, keywordsEnd);
  if (name === undefined) outline.defaultFunction(endOf(FUNCTION_KEYWORDS, source, declaration.start));
  else outline.exports.set('default', name);
}

/** Takes in a statement that is an import or a named export, and says whether it is one. */
function add(node: AnyNode, outline: Outline): boolean {
  const { imports, exports } = outline;
  const from = 'source' in node && node.source ? nameOf(node.source as Literal) : undefined;
  if (from !== undefined) outline.requests.add(from);
  if (node.type === 'ImportDeclaration') {
    for (const item of node.specifiers) {
      const name = item.type === 'ImportSpecifier' ? nameOf(item.imported) : 'default';
      const isNamespace = item.type === 'ImportNamespaceSpecifier';
      imports.set(item.local.name, { specifier: from!, name: isNamespace ? undefined : name });
    }
  } else if (node.type === 'ExportAllDeclaration') {
    if (node.exported) exports.set(nameOf(node.exported), { specifier: from!, name: undefined });
    else outline.stars.push(from!);
  } else if (node.type === 'ExportNamedDeclaration') {
    const isConstant = node.declaration?.type === 'VariableDeclaration' && node.declaration.kind === 'const';
    for (const name of declaredBy(node.declaration)) {
      exports.set(name, name);
      if (isConstant) outline.kinds.set(name, 'const');
    }
    for (const { exported, local } of node.specifiers) {
      exports.set(nameOf(exported), from === undefined ? nameOf(local) : { specifier: from, name: nameOf(local) });
    }
  } else return false;
  return true;
}

export function parseModule(source: string, program: Program): Outline {
  const outline = new Outline(source);
  for (const node of program.body) {
    if (node.type === 'ExportDefaultDeclaration') addDefault(node, source, outline);
    else if (add(node, outline)) {
      outline.blank(node.start, ('declaration' in node ? node.declaration?.start : undefined) ?? node.end);
    }
  }
  findReferences(program, new Set(), {
    importKeyword: ({ start }) => outline.edits.push(importKeywordAt(start)),
    topLevelAwait: () => (outline.isAsync = true),
  });
  return outline;
}

/** The edits for each `import()` of a script. */
export function parseScript(program: Program): Edit[] {
  const edits: Edit[] = [];
  findReferences(program, new Set(), { importKeyword: ({ start }) => edits.push(importKeywordAt(start)) });
  return edits;
}

/** The edits that make each use of `names` a call. */
export function parseUses(program: Program, names: readonly string[]): Edit[] {
  const edits: Edit[] = [];
  findReferences(program, new Set(names), {
    reference: ({ start, end, name }, use) => edits.push([start, end, liveUseAt(start, name, use)[2]]),
  });
  return edits;
}
