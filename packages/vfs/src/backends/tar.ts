import { posix } from 'node:path';
import { Header, type HeaderData } from 'tar/header';
import type { ArchiveBackend, ArchiveEntry, ArchiveInput, ByteSource } from '../backend';
import { PIECE, piecesOf } from '../byte-sources';
import { unsupported } from '../errors';
import { inflate } from './inflate';
import { decodeName } from './legacy-name';
import { BLOCK, gnuSparseFile, paxSparseFile, type Content, type Stored } from './tar-sparse';

const GZIP_MAGIC = 0x1f8b;
/** An entry may have a long name, a long link and extended headers, and no archiver writes more. */
const MAX_EXTENDED_HEADERS = 8;

/** Unpacks only as far as it is read, so an entry that is over a limit is refused at its header. */
class Gunzipped implements ByteSource {
  readonly size = Infinity;
  private readonly scratch;
  private readonly pieces;

  constructor(archive: ArchiveInput) {
    this.scratch = archive.scratch();
    this.pieces = inflate('gzip', archive, 0, archive.size);
  }

  read(position: number, length: number): Buffer {
    this.unpackTo(position + length);
    return this.scratch.read(position, length);
  }

  unpackTo(end: number): void {
    while (this.scratch.size < end) {
      const next = this.pieces.next();
      if (next.done) return;
      this.scratch.append(next.value);
    }
  }

  stop(): void {
    this.pieces.return(undefined);
  }
}

function* entries(archive: ArchiveInput): Generator<ArchiveEntry> {
  if (archive.read(0, 2).readUInt16BE() !== GZIP_MAGIC) return yield* entriesIn(archive, archive);
  const tar = new Gunzipped(archive);
  try {
    yield* entriesIn(tar, archive);
    // The checksum comes last.
    tar.unpackTo(Infinity);
  } finally {
    tar.stop();
  }
}

function* entriesIn(tar: ByteSource, { place, nameEncoding }: ArchiveInput): Generator<ArchiveEntry, void> {
  const text = (bytes: Buffer): string => {
    const used = bytes.subarray(0, bytes.includes(0) ? bytes.indexOf(0) : undefined);
    return decodeName(used, nameEncoding) ?? used.toString('latin1');
  };
  /** What the extended headers say about the next entry, by the keys of the pax format. */
  const extended = new Map<string, string>();
  for (let at = 0, extendedHeaders = 0; ;) {
    const block = tar.read(at, BLOCK);
    const longPath = extended.get('GNU.sparse.name') ?? extended.get('path');
    // The header alone has only the first 100 bytes of a long path, which may end in a slash as a directory's does.
    const header = new Header(block, 0, extended.size === 0 ? undefined : overridesOf(longPath, extended));
    if (header.nullBlock) return assertEnd(tar, at + BLOCK);
    if (!header.cksumValid) throw new Error(`the header at byte ${at} has a wrong checksum`);
    const { type, size: storedSize = 0 } = header;
    const content = contentOf(tar, block, type, { start: at + BLOCK, size: storedSize }, extended);
    if (!isSize(storedSize) || !isSize(content.size)) throw new Error(`the header at byte ${at} has no valid size`);
    at = content.start + Math.ceil(storedSize / BLOCK) * BLOCK;

    if (type !== 'File' && /ExtendedHeader$|Long/.test(type)) {
      if (storedSize > PIECE || ++extendedHeaders > MAX_EXTENDED_HEADERS)
        throw new Error('an entry has oversized extended headers');
      const body = tar.read(content.start, storedSize);
      if (type === 'NextFileHasLongLinkpath') extended.set('linkpath', text(body));
      else if (type.includes('Long')) extended.set('path', text(body));
      else if (type !== 'GlobalExtendedHeader')
        for (const [key, value] of paxRecords(body)) extended.set(key, text(value));
      continue;
    }
    if (extended.has('GNU.sparse.size'))
      throw unsupported(place, 'has a sparse file in an old format', 'Pack it without --sparse-version.');
    const path = longPath ?? (header.path!.includes('\ufffd') ? rawPath(block, text) : header.path!);
    const target = type.endsWith('Link') ? (extended.get('linkpath') ?? text(block.subarray(157, 257))) : '';
    const lastModified = header.mtime?.getTime() || 0;
    // A hard link names its target from the root. A device or a pipe is an empty file.
    const link = type === 'SymbolicLink' ? target : type === 'Link' ? fromRoot(path, target) : undefined;
    // The content of a directory in an incremental archive is only a list of its names.
    const directory = type === 'Directory' || type === 'GNUDumpDir';
    const size = directory ? 0 : content.size;
    if (type !== 'TapeVolumeHeader') yield { path, directory, size, lastModified, link, read: content.read };
    if (extended.size > 0) extended.clear();
    extendedHeaders = 0;
  }
}

/** Each record is `length key=value\n`. The library's parser loses values that have a newline, and the keys of sparse files. */
function* paxRecords(body: Buffer): Generator<[string, Buffer]> {
  for (let at = 0, length; at < body.length && body[at] !== 0; at += length) {
    length = parseInt(body.toString('latin1', at, at + 20), 10);
    const record = body.subarray(at, at + length);
    const [space, equals] = [record.indexOf(' '), record.indexOf('=')];
    if (record.length !== length || space < 0 || equals < space) throw new Error('an extended header is invalid');
    yield [record.toString('latin1', space + 1, equals), record.subarray(equals + 1, -1)];
  }
}

function isSize(size: number): boolean {
  return Number.isSafeInteger(size) && size >= 0;
}

function overridesOf(path: string | undefined, extended: ReadonlyMap<string, string>): HeaderData {
  const [size, mtime] = [extended.get('size'), extended.get('mtime')];
  return {
    path,
    size: size ? Number(size) : undefined,
    mtime: mtime ? new Date(Number(mtime) * 1000) : undefined,
  };
}

function contentOf(
  tar: ByteSource,
  header: Buffer,
  type: string,
  stored: Stored,
  extended: ReadonlyMap<string, string>,
): Content {
  if (type === 'SparseFile') return gnuSparseFile(tar, header, stored);
  const realSize = extended.get('GNU.sparse.realsize');
  if (type === 'File' && realSize !== undefined) return paxSparseFile(tar, stored, Number(realSize));
  const { start, size } = stored;
  return { start, size, read: () => (size > PIECE ? piecesOf(tar, start, size) : [tar.read(start, size)]) };
}

/** A header that was wiped looks like the end, but has data after it. */
function assertEnd(tar: ByteSource, at: number): void {
  if (at < tar.size && tar.read(at, BLOCK).some(Boolean)) throw new Error('there is data after its end');
}

function rawPath(block: Buffer, text: (bytes: Buffer) => string): string {
  const hasPrefix = block.toString('latin1', 257, 263) === 'ustar\0';
  return `${hasPrefix ? text(block.subarray(345, 500)) : ''}/${text(block.subarray(0, 100))}`;
}

function fromRoot(path: string, target: string): string {
  return '../'.repeat(posix.join('/', path).split('/').length - 2) + target;
}

export const tarBackend: ArchiveBackend = { suffixes: ['.tar', '.tgz', '.tar.gz'], entries };
