import { buf as portableCrc32 } from 'crc-32';
import * as zlib from 'node:zlib';
import { fromRandomAccessReader, getFileNameLowLevel, RandomAccessReader, type Entry, type ZipFile } from 'yauzl';
import type { ArchiveBackend, ArchiveEntry, ArchiveInput, ByteSource } from '../backend';
import { concat, PIECE, piecesOf } from '../byte-sources';
import { unsupported } from '../errors';
import { inflate } from './inflate';
import { decodeName } from './legacy-name';

const STORED = 0;
const DEFLATED = 8;
const UTF8_FLAG = 0x800;
const UNICODE_PATH_FIELD = 0x7075;
const LOCAL_HEADER = 0x04034b50;
const LOCAL_HEADER_SIZE = 30;
const CENTRAL_HEADER = 0x02014b50;
const END_RECORD = Buffer.from('PK\x05\x06', 'latin1');
const END_RECORD_SIZE = 22;
/** The end record, the longest comment, and a block of padding. */
const LONGEST_TAIL = END_RECORD_SIZE + 2 * 0x10000;
const LONGEST_LINK = 4096;

// zlib has it from Node 20.15.
const crc32 = zlib.crc32 ?? ((bytes: Uint8Array, seed: number) => portableCrc32(bytes, seed) >>> 0);

/** Calls back at once, which makes yauzl synchronous. It reads ahead, since the directory is read in tiny steps. */
class Reader extends RandomAccessReader {
  private start = 0;
  private window: Buffer = Buffer.alloc(0);

  constructor(private readonly source: ByteSource) {
    super();
  }

  override read(
    into: Buffer,
    offset: number,
    length: number,
    position: number,
    done: (error: null, count: number) => void,
  ): void {
    if (position < this.start || position + length > this.start + this.window.length) {
      this.window = this.source.read(position, Math.max(length, Math.min(1 << 16, this.source.size - position)));
      this.start = position;
    }
    done(null, this.window.copy(into, offset, position - this.start, position - this.start + length));
  }
}

/** The size without the zeros that bsdtar adds after the end record when it writes to a pipe. yauzl refuses those. */
function unpaddedSize(archive: ByteSource): number {
  if (archive.size < END_RECORD_SIZE || archive.read(archive.size - END_RECORD_SIZE, 4).equals(END_RECORD))
    return archive.size;
  const start = Math.max(0, archive.size - LONGEST_TAIL);
  const tail = archive.read(start, archive.size - start);
  const at = tail.lastIndexOf(END_RECORD);
  if (at < 0 || at + END_RECORD_SIZE > tail.length) return archive.size;
  const end = at + END_RECORD_SIZE + tail.readUInt16LE(at + END_RECORD_SIZE - 2);
  return end < tail.length && !tail.subarray(end).some(Boolean) ? start + end : archive.size;
}

function openDirectory(archive: ArchiveInput): ZipFile {
  // yauzl would answer for no bytes only later.
  if (archive.size === 0) throw new Error('it is empty');
  let opened!: ZipFile;
  const options = { lazyEntries: true, autoClose: false, decodeStrings: false };
  fromRandomAccessReader(new Reader(archive), unpaddedSize(archive), options, (error, zip) => {
    if (error) throw error;
    opened = zip;
  });
  return opened;
}

function* entries(archive: ArchiveInput): Generator<ArchiveEntry> {
  const zip = openDirectory(archive);
  const found: Entry[] = [];
  let failure: unknown;
  zip.on('entry', (entry: Entry) => found.push(entry));
  zip.on('error', (error: unknown) => (failure = error));
  for (let left = zip.entryCount; left > 0; left--) {
    zip.readEntry();
    const entry = found.pop();
    if (!entry) throw failure ?? new Error('an entry has no name');
    yield new ZipEntry(archive, entry);
  }
  if (archive.read(Number(zip.readEntryCursor), 4).readUInt32LE() === CENTRAL_HEADER) {
    throw new Error('it has more entries than it says');
  }
}

function nameOf({ generalPurposeBitFlag: flags, fileNameRaw, extraFields }: Entry, encoding?: string): string {
  const stated = flags & UTF8_FLAG || extraFields.some(({ id }) => id === UNICODE_PATH_FIELD);
  return (!stated && decodeName(fileNameRaw, encoding)) || getFileNameLowLevel(flags, fileNameRaw, extraFields, false);
}

class ZipEntry implements ArchiveEntry {
  readonly path: string;
  readonly directory: boolean;
  readonly size: number;
  readonly lastModified: number;
  readonly version: number;
  readonly link: string | undefined;

  constructor(
    private readonly archive: ArchiveInput,
    private readonly entry: Entry,
  ) {
    const unixType = entry.externalFileAttributes >>> 28;
    this.path = nameOf(entry, archive.nameEncoding);
    this.size = entry.uncompressedSize;
    this.directory = /[\\/]$/.test(this.path) || (this.size === 0 && (entry.externalFileAttributes & 0x10) !== 0);
    this.lastModified = entry.getLastModDate().getTime();
    this.version = entry.crc32;
    this.link = unixType === 0xa && this.size <= LONGEST_LINK ? concat(this.read()).toString() : undefined;
  }

  *read(): Generator<Buffer> {
    let size = 0;
    let checksum = 0;
    let last: Buffer | undefined;
    // Each piece is yielded only after the next has been read, so the checksum is verified before the last piece.
    for (const piece of this.unpack()) {
      if ((size += piece.length) > this.size) throw new Error('it is larger than it says');
      if (piece.length > 0) checksum = crc32(piece, checksum);
      if (last) yield last;
      last = piece;
    }
    if (size !== this.size || checksum !== this.entry.crc32) throw new Error('its checksum is wrong');
    if (last) yield last;
  }

  private unpack(): Iterable<Buffer> {
    const { archive, entry, size } = this;
    const { compressionMethod: method, compressedSize, relativeOffsetOfLocalHeader: at, fileNameRaw } = entry;
    if (entry.isEncrypted() || (method !== STORED && method !== DEFLATED)) {
      const what = entry.isEncrypted() ? 'is encrypted' : `is packed with method ${method}`;
      throw unsupported(`${archive.place}/${this.path}`, what, 'Pack it with plain deflate and no password.');
    }
    const header = archive.read(at, LOCAL_HEADER_SIZE + fileNameRaw.length);
    const sameName =
      header.readUInt16LE(26) === fileNameRaw.length && fileNameRaw.equals(header.subarray(LOCAL_HEADER_SIZE));
    if (header.readUInt32LE() !== LOCAL_HEADER || !sameName) {
      throw new Error('its header does not match the directory');
    }
    const start = at + header.length + header.readUInt16LE(28);
    if (method === STORED || compressedSize === 0) return piecesOf(archive, start, compressedSize);
    if (size > PIECE || compressedSize > PIECE) return inflate('raw', archive, start, compressedSize);
    const options = { maxOutputLength: size + 1, chunkSize: Math.max(size + 1, 64) };
    return [zlib.inflateRawSync(archive.read(start, compressedSize), options)];
  }
}

export const zipBackend: ArchiveBackend = { suffixes: ['.zip', '.jar', '.war', '.ear', '.sar'], entries };
