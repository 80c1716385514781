import { posix } from 'node:path';
import { Header } from 'tar/header';
import { Pax } from 'tar/pax';
import type { ArchiveBackend, ArchiveEntry, ArchiveInput, ByteSource } from '../backend';
import { PIECE, piecesOf } from '../byte-sources';
import { unsupported } from '../errors';
import { inflate } from './inflate';
import { decodeName } from './legacy-name';

const BLOCK = 512;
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
  let extended: Partial<Pax> = {};
  for (let at = 0, extendedHeaders = 0; ;) {
    const block = tar.read(at, BLOCK);
    // The header alone has only the first 100 bytes of a long path, which may end in a slash as a directory's does.
    const header = new Header(
      block,
      0,
      extended.path === undefined ? extended : { ...extended, path: String(extended.path) },
    );
    if (header.nullBlock) return assertEnd(tar, at + BLOCK);
    if (!header.cksumValid) throw new Error(`the header at byte ${at} has a wrong checksum`);
    const { type } = header;
    const isExtendedHeader = type !== 'File' && /ExtendedHeader$|Long/.test(type);
    const size = header.size ?? 0;
    if (!Number.isSafeInteger(size) || size < 0) throw new Error(`the header at byte ${at} has no valid size`);
    const start = at + BLOCK;
    at = start + Math.ceil(size / BLOCK) * BLOCK;

    if (isExtendedHeader) {
      if (size > PIECE || ++extendedHeaders > MAX_EXTENDED_HEADERS)
        throw new Error('an entry has oversized extended headers');
      const body = tar.read(start, size);
      if (type === 'NextFileHasLongLinkpath') extended.linkpath = text(body);
      else if (type.includes('Long')) extended.path = text(body);
      else if (body.includes(' GNU.sparse.')) throw sparse(place);
      else if (type !== 'GlobalExtendedHeader') extended = Pax.parse(body.toString(), extended);
      continue;
    }
    if (type === 'SparseFile') throw sparse(place);
    const path = String(extended.path ?? (header.path!.includes('\ufffd') ? rawPath(block, text) : header.path));
    const target = type.endsWith('Link') ? String(extended.linkpath ?? text(block.subarray(157, 257))) : '';
    const lastModified = header.mtime?.getTime() ?? 0;
    // A hard link names its target from the root. A device or a pipe is an empty file.
    const link = type === 'SymbolicLink' ? target : type === 'Link' ? fromRoot(path, target) : undefined;
    const read = (): Iterable<Buffer> => (size > PIECE ? piecesOf(tar, start, size) : [tar.read(start, size)]);
    // The content of a directory in an incremental archive is only a list of its names.
    const directory = type === 'Directory' || type === 'GNUDumpDir';
    if (type !== 'TapeVolumeHeader') yield { path, directory, size: directory ? 0 : size, lastModified, link, read };
    extended = {};
    extendedHeaders = 0;
  }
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

function sparse(place: string): Error {
  return unsupported(place, 'has a sparse file', 'Pack it without --sparse.');
}

export const tarBackend: ArchiveBackend = { suffixes: ['.tar', '.tgz', '.tar.gz'], entries };
