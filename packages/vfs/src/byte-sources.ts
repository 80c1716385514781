import { randomUUID } from 'node:crypto';
import { closeSync, fstatSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { join } from 'node:path';
import { overLimit, type Quota } from './quota';
import type { ByteSource, Scratch } from './backend';
import { VFSError } from './errors';

/** The most that is read at once. */
export const PIECE = 1 << 20;
const PAGE = 1 << 16;

export function* piecesOf(source: ByteSource, start: number, length: number, piece = PIECE): Generator<Buffer> {
  for (let at = 0; at < length; at += piece) yield source.read(start + at, Math.min(piece, length - at));
}

export function concat(pieces: Iterable<Uint8Array>): Buffer {
  const all = [...pieces];
  if (all.length === 1 && Buffer.isBuffer(all[0])) return all[0];
  return Buffer.concat(all);
}

function assertWithin({ size }: ByteSource, position: number, length: number): void {
  if (!(position >= 0 && position + length <= size)) throw new Error('it ends too soon');
}

function readFully(descriptor: number, position: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(length);
  for (let at = 0, count; at < length; at += count) {
    count = readSync(descriptor, bytes, at, length - at, position + at);
    if (count === 0) throw new Error('it ends too soon');
  }
  return bytes;
}

function closed(place: string): VFSError {
  return new VFSError('MC_VFS_CLOSED', `${place} was closed while it was being read. Open it again.`);
}

/** A file that is read in place. It can be replaced safely. If it is overwritten, reading throws. */
export class DiskSource implements ByteSource {
  readonly size: number;
  private readonly modified: number;
  private descriptor: number | undefined;

  constructor(private readonly path: string) {
    this.descriptor = openSync(path, 'r');
    ({ size: this.size, mtimeMs: this.modified } = fstatSync(this.descriptor));
  }

  read(position: number, length: number): Buffer {
    if (this.descriptor === undefined) throw closed(this.path);
    assertWithin(this, position, length);
    try {
      return readFully(this.descriptor, position, length);
    } finally {
      this.assertUnchanged(this.descriptor);
    }
  }

  private assertUnchanged(descriptor: number): void {
    const { size, mtimeMs } = fstatSync(descriptor);
    if (size === this.size && mtimeMs === this.modified) return;
    const fix = 'Call hasBeenModified() to move on to the new content, or work from a snapshot.';
    throw new VFSError('MC_VFS_CHANGED', `${this.path} was overwritten while it was open. ${fix}`);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
  }
}

/** Keeps bytes in memory while the quota lasts, and then in a temporary file. */
export class Spool implements Scratch {
  size = 0;
  /** Pages, or the descriptor of the file. */
  private store: ArrayBuffer[] | number | undefined = [];

  constructor(
    private readonly quota: Quota,
    private readonly directory: string,
  ) {}

  append(bytes: Uint8Array): void {
    const { place, limits } = this.quota;
    const size = this.size + bytes.length;
    // The sizes of the entries do not include their headers, so those get some more room.
    if (size > limits.unpackedSize + Math.min(limits.entries * 2048, limits.unpackedSize + PIECE)) {
      throw overLimit(place, 'unpackedSize', limits);
    }
    while (typeof this.store === 'object' && size > this.store.length * PAGE) {
      if (this.quota.tryTake('memory', PAGE)) this.store.push(new ArrayBuffer(PAGE));
      else this.spill(this.store);
    }
    if (this.store === undefined) throw closed(place);
    if (typeof this.store === 'number') write(this.store, bytes, this.size);
    else eachPage(this.store, this.size, bytes.length, (part, at) => part.set(bytes.subarray(at, at + part.length)));
    this.size = size;
  }

  read(position: number, length: number): Buffer {
    if (this.store === undefined) throw closed(this.quota.place);
    assertWithin(this, position, length);
    if (typeof this.store === 'number') return readFully(this.store, position, length);
    const bytes = Buffer.allocUnsafe(length);
    eachPage(this.store, position, length, (part, at) => bytes.set(part, at));
    return bytes;
  }

  close(): void {
    if (typeof this.store === 'number') closeSync(this.store);
    this.store = undefined;
  }

  private spill(pages: ArrayBuffer[]): void {
    const path = join(this.directory, `microcontainer-${randomUUID()}`);
    const descriptor = (this.store = openSync(path, 'wx+', 0o600));
    // The descriptor keeps the unlinked file usable, and a crash leaves no file behind.
    unlinkSync(path);
    eachPage(pages, 0, this.size, (part, at) => write(descriptor, part, at));
    this.quota.refund('memory', pages.length * PAGE);
  }
}

/** Gives each part of a range that lies in one page, with its offset in the range. */
function eachPage(
  pages: ArrayBuffer[],
  position: number,
  length: number,
  use: (part: Uint8Array, at: number) => void,
): void {
  for (let at = 0, count; at < length; at += count) {
    const start = (position + at) % PAGE;
    count = Math.min(PAGE - start, length - at);
    use(new Uint8Array(pages[Math.floor((position + at) / PAGE)], start, count), at);
  }
}

function write(descriptor: number, bytes: Uint8Array, position: number): void {
  for (let at = 0; at < bytes.length;) at += writeSync(descriptor, bytes, at, bytes.length - at, position + at);
}
