// Whether a TypeScript file runs as an ES module or as CommonJS.
import type * as TypeScript from 'typescript';
import type { DeclaredFormat, Format } from '../content/format';
import { compiler } from './compiler';

/** It is the format that `tsc` emits. Unless that is binding, a file that can only run in the other format gets the other. */
export function formatOf(
  filename: string,
  source: string,
  { format, isBinding }: DeclaredFormat,
  { module }: TypeScript.CompilerOptions,
): Format {
  if (format && isBinding) return format;
  const ts = compiler();
  const { CommonJS, Node16, NodeNext } = ts.ModuleKind;
  const emitsCommonJs = module !== undefined && (module === CommonJS || (module >= Node16 && module <= NodeNext));
  const needed = formatNeededBy(ts.createSourceFile(filename, source, ts.ScriptTarget.Latest, true), format);
  return needed ?? format ?? (emitsCommonJs ? 'commonjs' : 'module');
}

function formatNeededBy(file: TypeScript.SourceFile, declared: Format | undefined): Format | undefined {
  const ts = compiler();
  const needed = new Set<Format>();
  const used = new Set<string>();
  /** The names that the file declares, or that it tests with `typeof`. */
  const optional = new Set<string>();
  const visit = (node: TypeScript.Node): void => {
    const isAwait = ts.isAwaitExpression(node) || (ts.isForOfStatement(node) && node.awaitModifier !== undefined);
    if (isAwait && !ts.findAncestor(node, ts.isFunctionLike)) needed.add('module');
    else if (ts.isMetaProperty(node) && node.keywordToken === ts.SyntaxKind.ImportKeyword) needed.add('module');
    else if (ts.isExportAssignment(node) && node.isExportEquals) needed.add('commonjs');
    else if (ts.isExternalModuleReference(node) && declared !== 'module') needed.add('commonjs');
    else if (ts.isIdentifier(node) && /^(__dirname|__filename|module)$/.test(node.text)) {
      const { parent, text } = node;
      const isName = (parent as TypeScript.NamedDeclaration).name === node && !ts.isShorthandPropertyAssignment(parent);
      const declares = [ts.isVariableDeclaration, ts.isBindingElement, ts.isImportSpecifier, ts.isImportClause];
      if (isName && declares.some((is) => is(parent))) optional.add(text);
      else if (ts.isTypeOfExpression(parent) && declared === 'module') optional.add(text);
      else if (
        !isName &&
        (text !== 'module' || (ts.isPropertyAccessExpression(parent) && parent.name.text === 'exports'))
      )
        used.add(text);
    }
    const isAmbient =
      ts.canHaveModifiers(node) && node.modifiers?.some(({ kind }) => kind === ts.SyntaxKind.DeclareKeyword);
    if (!isAmbient) ts.forEachChild(node, visit);
  };
  visit(file);
  if (needed.has('module')) return 'module';
  return needed.has('commonjs') || [...used].some((name) => !optional.has(name)) ? 'commonjs' : undefined;
}
