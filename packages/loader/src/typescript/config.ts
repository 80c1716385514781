// Reads a tsconfig.json with TypeScript's own parser.
import { posix } from 'node:path';
import type * as TypeScript from 'typescript';
import { compiler, messageOf, placeOf, syntaxErrorFor } from './compiler';
import type { FileHost } from './compiler-files';

export interface Config {
  readonly options: TypeScript.CompilerOptions;
  /** What is wrong with it, each with its place. */
  readonly errors: readonly string[];
  /** The options that this compiler does not know. The project's own compiler may be newer. */
  readonly warnings: readonly string[];
  /** Of a configuration that has no files and only lists others, the paths of those. */
  readonly references: readonly string[];
  /** The files and directories that it includes. */
  readonly included: readonly string[];
}

/** The codes of "no inputs were found" and "the files list is empty". No directory is listed here. */
const NO_INPUTS = [18002, 18003];
const UNKNOWN_OPTION = [5023, 5025];

export function readConfig(filename: string, host: FileHost): Config {
  const ts = compiler();
  const text = host.readFile(filename) ?? '';
  const { error } = ts.parseConfigFileTextToJson(filename, text);
  if (error) throw syntaxErrorFor(error, filename);
  const parsed = ts.parseJsonSourceFileConfigFileContent(
    ts.parseJsonText(filename, text),
    { ...host, useCaseSensitiveFileNames: true, readDirectory: () => [] },
    posix.dirname(filename.replaceAll('\\', '/')),
    undefined,
    filename,
  );
  const faults = parsed.errors.filter(({ code }) => !NO_INPUTS.includes(code));
  const worded = (isUnknown: boolean): string[] =>
    faults
      .filter(({ code }) => UNKNOWN_OPTION.includes(code) === isUnknown)
      .map((fault) => `${placeOf(fault, filename)}: ${messageOf(fault)}`);
  const included = [...parsed.fileNames, ...Object.keys(parsed.wildcardDirectories ?? {})];
  const references = included.length === 0 ? (parsed.projectReferences ?? []) : [];
  return {
    options: { ...parsed.options },
    errors: worded(false),
    warnings: worded(true),
    references: references.map((reference) => ts.resolveProjectReferencePath(reference)),
    included,
  };
}
