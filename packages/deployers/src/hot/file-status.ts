import { closeSync, constants, openSync, statSync } from 'node:fs';
import { codeOf } from '../errors';

export interface FileStatus {
  /** Stays the same when the file is renamed. */
  readonly identity: string;
  /** Differs when a file may have changed, and when a directory has been replaced. */
  readonly stamp: string;
  readonly isDirectory: boolean;
  readonly size: number;
}

export function isAbsence(error: unknown): boolean {
  return ['ENOENT', 'ENOTDIR', 'ELOOP'].includes(codeOf(error) ?? '');
}

/** Undefined if no file or directory is there. It throws if that cannot be known. */
export function statusOf(path: string): FileStatus | undefined {
  try {
    const stats = statSync(path, { bigint: true });
    const isDirectory = stats.isDirectory();
    if (!isDirectory && !stats.isFile()) return undefined;
    const identity = `${stats.dev}:${stats.ino}:${stats.birthtimeNs}`;
    const stamp = isDirectory ? identity : `${identity}:${stats.size}:${stats.mtimeNs}:${stats.ctimeNs}`;
    return { identity, stamp, isDirectory, size: Number(stats.size) };
  } catch (error) {
    if (isAbsence(error)) return undefined;
    throw error;
  }
}

/** False where it cannot be known. */
export function isAbsent(path: string): boolean {
  try {
    return statusOf(path) === undefined;
  } catch {
    return false;
  }
}

export function isUnreadable(path: string): boolean {
  try {
    closeSync(openSync(path, constants.O_RDONLY | constants.O_NONBLOCK));
    return false;
  } catch (error) {
    return !isAbsence(error);
  }
}
