import { Gunzip, InflateRaw } from 'minizlib';
import type { ByteSource } from '../backend';
import { piecesOf } from '../byte-sources';

/** Deflate packs at most about 1,000 to 1, so this much input gives at most 16 MiB. */
const INPUT_PIECE = 16 * 1024;

/** Unpacks a range piece by piece, no further than it is asked to. */
export function* inflate(format: 'gzip' | 'raw', source: ByteSource, start: number, length: number): Generator<Buffer> {
  const engine = format === 'gzip' ? new Gunzip({}) : new InflateRaw({});
  const ready: Buffer[] = [];
  let failure: unknown;
  engine.on('data', (piece) => void ready.push(piece));
  engine.on('error', (error) => (failure ??= error));
  try {
    for (const piece of piecesOf(source, start, length, INPUT_PIECE)) {
      engine.write(piece);
      if (failure) throw failure;
      yield* ready.splice(0);
    }
    engine.end();
    if (failure) throw failure;
    yield* ready;
  } finally {
    engine.close();
  }
}
