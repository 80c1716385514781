import type { Entry } from './entry';

export type Format = 'module' | 'commonjs';

/** What a file's extension or its nearest `package.json` says that it is. */
export interface DeclaredFormat {
  readonly format: Format | undefined;
  /** A `package.json` outside the module may be that of the host, so it does not bind a file that is written otherwise. */
  readonly isBinding: boolean;
}

export function declaredFormatOf(file: Entry): DeclaredFormat {
  const [, letter] = /\.([cm])[jt]s$/.exec(file.name) ?? [];
  if (letter) return { format: letter === 'm' ? 'module' : 'commonjs', isBinding: true };
  const scope = file.parent?.scope;
  const type = scope?.manifest?.type;
  if (type !== 'module' && type !== 'commonjs') return { format: undefined, isBinding: false };
  return { format: type, isBinding: scope!.root === file.root };
}
