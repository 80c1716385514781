// A sparse file is stored as a list of the ranges that have data, and the data of those ranges. All else in it is zeros.
import type { ByteSource } from '../backend';
import { PIECE, piecesOf } from '../byte-sources';

export const BLOCK = 512;
const MAX_RANGES = 1 << 20;
/** The bytes of one number in GNU's own format. */
const FIELD = 12;

/** Where an entry's stored bytes are in the archive. */
export interface Stored {
  readonly start: number;
  readonly size: number;
}

export interface Content {
  /** Where its stored bytes begin in the archive. */
  readonly start: number;
  /** The size of the file, with its holes. */
  readonly size: number;
  readonly read: () => Iterable<Buffer>;
}

function invalidRanges(): Error {
  return new Error('a sparse file has an invalid list of ranges');
}

function* zeros(length: number): Generator<Buffer> {
  for (let left = length; left > 0; left -= PIECE) yield Buffer.alloc(Math.min(left, PIECE));
}

/** @param ranges - The offset and the length of each range, in turn. */
function* expand(tar: ByteSource, stored: Stored, ranges: readonly number[], size: number): Generator<Buffer> {
  let [written, used] = [0, 0];
  for (let at = 0; at < ranges.length; at += 2) {
    const [offset, length] = [ranges[at], ranges[at + 1]];
    if (!(offset >= written && length >= 0 && offset + length <= size && used + length <= stored.size))
      throw invalidRanges();
    yield* zeros(offset - written);
    yield* piecesOf(tar, stored.start + used, length);
    written = offset + length;
    used += length;
  }
  yield* zeros(size - written);
}

/** Version 1.0 of the pax format, which bsdtar writes for any file with holes. The ranges are lines before the data. */
export function paxSparseFile(tar: ByteSource, stored: Stored, size: number): Content {
  const read = (): Iterable<Buffer> => {
    const numbers: number[] = [];
    let [used, rest] = [0, ''];
    for (; numbers.length === 0 || numbers.length <= 2 * numbers[0]; used += BLOCK) {
      if (used >= stored.size || numbers[0] > MAX_RANGES || rest.length > BLOCK) throw invalidRanges();
      const lines = (rest + tar.read(stored.start + used, BLOCK).toString('latin1')).split('\n');
      rest = lines.pop()!;
      if (!lines.every((line) => /^\d+$/.test(line))) throw invalidRanges();
      numbers.push(...lines.map(Number));
    }
    const data = { start: stored.start + used, size: stored.size - used };
    return expand(tar, data, numbers.slice(1, 1 + 2 * numbers[0]), size);
  };
  return { start: stored.start, size, read };
}

function octalAt(block: Buffer, at: number): number {
  return parseInt(block.toString('latin1', at, at + FIELD), 8);
}

function rangesIn(fields: Buffer): number[] {
  const numbers: number[] = [];
  for (let at = 0; at < fields.length && fields[at] !== 0; at += FIELD) numbers.push(octalAt(fields, at));
  return numbers;
}

/** GNU's own format. The header has four ranges, and each further block before the data has 21. */
export function gnuSparseFile(tar: ByteSource, header: Buffer, stored: Stored): Content {
  const size = octalAt(header, 483);
  let { start } = stored;
  for (let hasMore = header[482]; hasMore; start += BLOCK) hasMore = tar.read(start, BLOCK)[504];
  const read = (): Iterable<Buffer> => {
    const ranges = rangesIn(header.subarray(386, 482));
    for (let at = stored.start; at < start; at += BLOCK) {
      if (ranges.push(...rangesIn(tar.read(at, 504))) > 2 * MAX_RANGES) throw invalidRanges();
    }
    return expand(tar, { start, size: stored.size }, ranges, size);
  };
  return { start, size, read };
}
