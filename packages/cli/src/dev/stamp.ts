import { statSync } from 'node:fs';

export const ABSENT = 'absent';
export const DIRECTORY = 'directory';

/** A text that changes each time the file is written, even with the same content. */
export function stampOf(path: string): string {
  try {
    const stats = statSync(path, { throwIfNoEntry: false });
    return !stats ? ABSENT : stats.isDirectory() ? DIRECTORY : `${stats.mtimeMs} ${stats.size}`;
  } catch {
    return ABSENT;
  }
}
