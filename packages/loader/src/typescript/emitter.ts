// Compiles one file as `tsc` would, reading only those other files whose types change what it emits. Types are not checked.
import { readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type * as TypeScript from 'typescript';
import type { Format } from '../content/format';
import { compiler, isDeclaration, isTypeScript, syntaxErrorFor } from './compiler';
import type { FileHost } from './compiler-files';
import { onOriginalLines } from './line-layout';
import { isInstalled, resolveModule } from './resolution';

/** The options of `tsconfig.json` that change what the emitted code does, apart from `target` and `module`. */
const HONOURED = [
  'alwaysStrict',
  'emitDecoratorMetadata',
  'esModuleInterop',
  'experimentalDecorators',
  'isolatedModules',
  'jsx',
  'jsxFactory',
  'jsxFragmentFactory',
  'jsxImportSource',
  'strict',
  'strictNullChecks',
  'useDefineForClassFields',
  'verbatimModuleSyntax',
];

function emitOptions(project: TypeScript.CompilerOptions, format: Format): TypeScript.CompilerOptions {
  const { JsxEmit, ModuleKind, ScriptTarget } = compiler();
  const { target = ScriptTarget.ES2022, module, jsx } = project;
  const isJsxCompiled = jsx !== undefined && jsx !== JsxEmit.Preserve && jsx !== JsxEmit.ReactNative;
  return {
    ...Object.fromEntries(Object.entries(project).filter(([name]) => HONOURED.includes(name))),
    // Node runs neither decorators nor `using`, and an ES5 class cannot extend a real one.
    target: Math.min(Math.max(target, ScriptTarget.ES2015), ScriptTarget.ES2022),
    module: format === 'commonjs' && module === ModuleKind.CommonJS ? module : ModuleKind.NodeNext,
    jsx: isJsxCompiled ? jsx : JsxEmit.ReactJSX,
    allowNonTsExtensions: true,
    noCheck: true,
    noLib: true,
    removeComments: true,
    sourceMap: true,
    types: [],
  };
}

/**
 * Decorator metadata needs the first of these to recognise arrays and functions. That file declares `Promise` only as a
 * type, and the second adds its value. The paths have forward slashes, as the compiler writes them.
 */
const standardLibrary = (): string[] =>
  ['es5', 'es2015.promise'].map((name) =>
    join(dirname(require.resolve('typescript')), `lib.${name}.d.ts`).replaceAll('\\', '/'),
  );

export class Emitter {
  /** The files that were read for their types, by path. */
  private readonly parsed = new Map<string, TypeScript.SourceFile>();

  emit(filename: string, source: string, format: Format, project: TypeScript.CompilerOptions, files: FileHost): string {
    const ts = compiler();
    const options = emitOptions(project, format);
    const hasMetadata = options.emitDecoratorMetadata === true && /(^|[\s(,])@[\w$(]/.test(source);
    // An importer that is compiled without this file's types reads a const enum at run time.
    options.preserveConstEnums = hasMetadata || /\bconst\s+enum\b/.test(source);
    const library = hasMetadata ? standardLibrary() : [];
    const output = { code: '', map: '' };
    let root: TypeScript.SourceFile | undefined;

    /** The file that an import leads to, if its types matter. */
    const typesFor = (specifier: string, importer: TypeScript.SourceFile): string | undefined => {
      const passesTypesOn = (statement: TypeScript.Node): boolean =>
        ts.isExportDeclaration(statement) || ts.isTypeAliasDeclaration(statement);
      if (importer !== root && !importer.statements.some(passesTypesOn)) return undefined;
      const kind = format === 'module' ? 'import' : 'require';
      const find = (wantsTypes: boolean): string | undefined =>
        resolveModule(
          { specifier, importer: importer.fileName, kind, wantsTypes, seesPackages: hasMetadata },
          project,
          files,
        );
      const found = find(true);
      if (!found || !isTypeScript(found)) return undefined;
      // The declarations of an installed package are many, so they are read only if it has no code to import.
      if (isInstalled(found)) return specifier.startsWith('.') || !find(false) ? found : undefined;
      return hasMetadata || isDeclaration(found) ? found : undefined;
    };

    const program = ts.createProgram([filename, ...library], options, {
      // With no `package.json` in sight, the compiler leaves each file's format to us.
      fileExists: () => false,
      readFile: () => undefined,
      getCanonicalFileName: (path) => path,
      getCurrentDirectory: () => '/',
      getDefaultLibFileName: () => standardLibrary()[0],
      getNewLine: () => '\n',
      useCaseSensitiveFileNames: () => true,
      getSourceFile: (path, how) => {
        if (root) return this.parse(path, library.includes(path) ? undefined : files);
        root = ts.createSourceFile(path, source, how);
        root.impliedNodeFormat = format === 'module' ? ts.ModuleKind.ESNext : ts.ModuleKind.CommonJS;
        return root;
      },
      resolveModuleNameLiterals: (literals, _path, _redirect, _options, importer) =>
        literals.map(({ text }) => {
          const resolvedFileName = typesFor(text, importer);
          const extension = /(\.d)?\.\w+$/.exec(resolvedFileName ?? '')?.[0];
          return { resolvedModule: resolvedFileName ? { resolvedFileName, extension: extension! } : undefined };
        }),
      writeFile: (path, text) => void (output[path.endsWith('.map') ? 'map' : 'code'] = text),
    });
    const [fault] = program.getSyntacticDiagnostics(root);
    if (fault) throw syntaxErrorFor(fault, filename);
    program.emit(root);
    return onOriginalLines(output, { filename, source, format });
  }

  /** With no `files`, it is a file of the compiler's own, which never changes. */
  private parse(path: string, files: FileHost | undefined): TypeScript.SourceFile | undefined {
    const ts = compiler();
    const known = this.parsed.get(path);
    const text = files ? files.readFile(path) : (known?.text ?? readFileSync(path, 'utf8'));
    if (text === undefined) return undefined;
    if (known?.text === text) return known;
    const how = { languageVersion: ts.ScriptTarget.Latest, jsDocParsingMode: ts.JSDocParsingMode.ParseNone };
    return this.parsed.set(path, ts.createSourceFile(path, text, how)).get(path);
  }
}
