import ts from 'typescript';

/** The compiler's complaints about files, as a user with strict settings and the built packages would get them. */
export function typeErrors(files: string[], options: ts.CompilerOptions = {}) {
  const program = ts.createProgram(files, {
    strict: true,
    noEmit: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.Node16,
    types: [],
    ...options,
  });
  return ts.getPreEmitDiagnostics(program).map(({ file, start, messageText }) => {
    const place = file ? `${file.fileName}:${file.getLineAndCharacterOfPosition(start).line + 1}` : '';
    return `${place} ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
}
