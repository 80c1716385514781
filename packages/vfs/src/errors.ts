/** Each error of the virtual file system. `code` is stable, and the manual has an entry for each. */
export class VFSError extends Error {
  /** Such as `MC_VFS_NOT_FOUND`. The message begins with it. */
  readonly code: string;

  constructor(code: string, message: string, options?: { cause?: unknown }) {
    super(`${code}: ${message}`, options);
    this.name = 'VFSError';
    this.code = code;
  }
}

export function badArgument(message: string): VFSError {
  return new VFSError('MC_BAD_ARGUMENT', message);
}

export function notFound(place: string): VFSError {
  return new VFSError('MC_VFS_NOT_FOUND', `${place} does not exist. Check the path.`);
}

export function unsupported(place: string, what: string, fix: string): VFSError {
  return new VFSError('MC_VFS_UNSUPPORTED', `${place} ${what}. ${fix}`);
}

/** What an archive's back end throws means that the archive is damaged, unless it is a `VFSError` or a system error. */
export function asCorrupt(place: string, cause: unknown): unknown {
  if (cause instanceof VFSError || 'syscall' in Object(cause)) return cause;
  const reason = String((cause as Partial<Error> | undefined)?.message ?? cause).replace(/\.$/, '');
  const message = `${place} is damaged or incomplete: ${reason}. Copy or build it again.`;
  return new VFSError('MC_VFS_CORRUPT', message, { cause });
}
