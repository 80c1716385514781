import type { Key } from '@microcontainer/core';
import type { VirtualFile } from '@microcontainer/vfs';

/** A file, a directory or an archive, with options. */
export interface SourceOptions {
  readonly location: string | URL | VirtualFile;
  /** Default: the last part of its path, or the whole path if another deployment has that name. */
  readonly name?: string;
  /** Attachments for the top-level unit. They override the attachments that deployers add. */
  readonly attachments?: Iterable<readonly [Key, unknown]>;
  /** Whether to work from a private copy. Default true. Turn it off for a large directory that will not change. */
  readonly snapshot?: boolean;
}

/** What to deploy. */
export type Source = string | URL | VirtualFile | SourceOptions;
