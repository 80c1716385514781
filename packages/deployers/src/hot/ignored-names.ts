const SCRATCH =
  /^(~\$|#.*#$|4913$|Thumbs\.db$|desktop\.ini$)|(~|___jb_\w+___|\.(sw[a-px]|te?mp|part|partial|filepart|crdownload|download|bak|orig|rej))$/i;
/** Package managers keep code in hidden folders such as `.pnpm`. These hold only what tools write at run time. */
const CACHES = /^\.(cache|vite|vite-temp|tmp|git|DS_Store)$/;

/** Whether a path in a plugin is that of a hidden file, or of a temporary file of an editor or a download. */
export function isIgnoredByDefault(path: string): boolean {
  const name = path.slice(path.lastIndexOf('/') + 1);
  return SCRATCH.test(name) || (name.startsWith('.') && (!isInNodeModules(path) || CACHES.test(name)));
}

/** The same for an entry of the watched directory, which may also be a volume's root. */
export function isEntryName(name: string): boolean {
  return !isIgnoredByDefault(name) && !['node_modules', 'lost+found', 'System Volume Information'].includes(name);
}

export function isInNodeModules(path: string): boolean {
  return /(^|\/)node_modules\//.test(path);
}
