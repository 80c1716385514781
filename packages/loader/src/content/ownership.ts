// Which of the files outside its roots a module loads for itself, and which it shares with the host through Node's loader.
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { sep } from 'node:path';
import { isTypeScript } from '../typescript/compiler';
import { isInstalled } from '../typescript/resolution';
import type { Content } from './content';
import type { Entry } from './entry';
import { LENIENT_IMPORT, lookUp } from './file-lookup';

const RELATIVE_IMPORT = /\b(?:from|import|require)\s*\(?\s*(['"])(\.\.?(?:\/[^'"\n]*)?)\1/g;

/** The real path of the script that Node was started with. */
export function mainScript(): string | undefined {
  const [, script] = process.argv;
  return script && existsSync(script) ? realpathSync(script) : undefined;
}

/** Whether the files in a directory may be the host's own, which Node loads. */
export function holdsHostProgram({ filename }: Entry): boolean {
  const script = mainScript() ?? '';
  return script.startsWith(filename + sep) && !isInstalled(script.slice(filename.length));
}

/** Whether Node could not load the file, or the module must be able to load it again. */
export function needsOwnLoader(file: Entry, content: Content): boolean {
  if (isInstalled(file.filename) || file.filename in require.cache) return false;
  return content.isReloadable || (isTypeScript(file.name) && !isTypeScript(mainScript() ?? ''));
}

/** A file that imports the module's own files is also the module's, or else Node would load a second copy of those. */
export function belongsToModule(file: Entry, content: Content): boolean {
  if (needsOwnLoader(file, content)) return true;
  if (holdsHostProgram(file.scope ?? file.parent!)) return false;
  const reached = new Set([file]);
  for (const entry of reached) {
    if (content.contains(entry) || needsOwnLoader(entry, content)) return true;
    if (isInstalled(entry.filename) || entry.filename in require.cache || !/\.[cm]?js$/.test(entry.name)) continue;
    for (const [, , specifier] of readFileSync(entry.filename, 'utf8').matchAll(RELATIVE_IMPORT)) {
      const imported = lookUp(entry.parent!, specifier, LENIENT_IMPORT);
      if (imported) reached.add(imported);
    }
  }
  return false;
}
