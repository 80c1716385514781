import { isAbsolute, relative, sep } from 'node:path';
import picomatch from 'picomatch';

/** Tests a path from a watched directory against the globs of `--ignore`. A glob with no slash matches at any depth. */
export function matcherOf(globs: readonly string[], directory: string): (path: string) => boolean {
  if (globs.length === 0) return () => false;
  const patterns = globs.flatMap((glob) => {
    const pattern = glob.replace(/\/+$/, '') || '/';
    // A shell completes paths from the working directory, as in plugins/shop/data.
    const fromDirectory = relative(directory, pattern).split(sep).join('/');
    const isInside = fromDirectory !== '' && !fromDirectory.startsWith('..') && !isAbsolute(fromDirectory);
    return [pattern.includes('/') ? pattern : `**/${pattern}`, ...(isInside ? [fromDirectory] : [])];
  });
  return picomatch(patterns, { dot: true });
}
