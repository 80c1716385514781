import type * as TypeScript from 'typescript';
import { syntaxError } from '../errors';

/** The compiler is large, so it loads with the first answer that the cache does not have. */
// eslint-disable-next-line @typescript-eslint/no-require-imports
export const compiler = (): typeof TypeScript => require('typescript') as typeof TypeScript;

export const isTypeScript = (name: string): boolean => /\.([cm]?ts|tsx)$/.test(name);

export const isDeclaration = (name: string): boolean => /\.d\.[cm]?ts$/.test(name);

export function messageOf({ messageText }: TypeScript.Diagnostic): string {
  return compiler().flattenDiagnosticMessageText(messageText, ' ');
}

/** As `file:line:column`. A diagnostic that has no file is placed in `filename`. */
export function placeOf({ file, start = 0 }: TypeScript.Diagnostic, filename: string): string {
  if (!file) return filename;
  const { line, character } = file.getLineAndCharacterOfPosition(start);
  return `${file.fileName}:${line + 1}:${character + 1}`;
}

export function syntaxErrorFor(diagnostic: TypeScript.Diagnostic, filename: string): SyntaxError {
  return syntaxError(messageOf(diagnostic), placeOf(diagnostic, filename));
}
