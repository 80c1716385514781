import { basename, dirname } from 'node:path';
import type { CodeCache } from './code/code-cache';
import type { Content } from './content/content';
import { LENIENT_IMPORT, lookUp, REQUIRE } from './content/file-lookup';
import { belongsToModule, holdsHostProgram } from './content/ownership';
import type { PathOwner } from './node/load-by-path';

/** The directory of the installed package that a file is in, with its last separator. */
const PACKAGE_DIRECTORY = /^.*[\\/]node_modules[\\/](@[^\\/]+[\\/])?[^\\/]+[\\/]/;

/** The files of a single file's project, as installed packages get them. */
export function pathOwnerOf(content: Content, code: CodeCache): PathOwner {
  const [root] = content.roots;
  return {
    directory: (root.scope ?? root).filename,
    fileAt(path, importer) {
      const directory = content.onDisk(dirname(path));
      const entry = directory && lookUp(directory, basename(path), REQUIRE);
      if (!entry || !/\.([cm]?[jt]s|tsx)$/.test(entry.name) || entry.filename in require.cache) return undefined;
      const isOwn = content.contains(entry) ? !holdsHostProgram(root) : belongsToModule(entry, content);
      if (!isOwn) return undefined;
      const noted = (): string => {
        code.graph?.loadedByPath.set(entry.filename, PACKAGE_DIRECTORY.exec(importer)?.[0] ?? importer);
        return entry.filename;
      };
      return {
        isLoaded: code.has(entry.filename),
        require: () => code.require(noted(), undefined),
        import: (suffix) => (noted(), code.import(entry.file.toURL().href + suffix, undefined, LENIENT_IMPORT)),
      };
    },
  };
}
