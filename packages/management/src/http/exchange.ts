import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from 'node:http';
import { parseExactly } from '../exact-json';

/** One request that is ours. */
export interface Exchange {
  readonly request: IncomingMessage;
  /** Below the mount point, and still percent-encoded. */
  readonly path: string;
  readonly query: URLSearchParams;
}

export interface Reply {
  readonly status: number;
  readonly body: string;
  readonly headers: OutgoingHttpHeaders;
}

/** A request that is turned away. Its message is for the caller. */
export class Refusal extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly headers: OutgoingHttpHeaders = {},
  ) {
    super(message);
  }
}

export function json(value: unknown, status = 200, headers: OutgoingHttpHeaders = {}): Reply {
  const body = JSON.stringify(value);
  return { status, body, headers: { 'content-type': 'application/json; charset=utf-8', ...headers } };
}

export function send(request: IncomingMessage, response: ServerResponse, { status, body, headers }: Reply): void {
  if (response.headersSent) return;
  response.writeHead(status, {
    'cache-control': 'no-store',
    'x-content-type-options': 'nosniff',
    'content-length': Buffer.byteLength(body),
    // The rest of a body that was refused is not waited for.
    ...(status >= 400 && !request.complete && { connection: 'close' }),
    ...headers,
  });
  response.end(body);
}

/** HEAD counts as GET. */
export function assertMethod({ request }: Exchange, ...allowed: string[]): void {
  if (allowed.includes(request.method === 'HEAD' ? 'GET' : request.method!)) return;
  throw new Refusal(405, `Use ${allowed.join(' or ')}.`, { allow: allowed.join(', ') });
}

const MOST_BYTES = 1024 * 1024;
const MOST_LEVELS = 64;
const PATIENCE_MS = 10_000;

export async function readJson(request: IncomingMessage): Promise<unknown> {
  if (Number(request.headers['content-length']) > MOST_BYTES) throw tooLarge();
  // A body parser of the user's server may have come first.
  let body = request.readableEnded ? (request as { body?: unknown }).body : await readBody(request);
  const isParsed = typeof body !== 'string' && !Buffer.isBuffer(body);
  try {
    if (!isParsed) body = parseExactly(String(body).replace(/^\uFEFF/, ''));
  } catch {
    throw new Refusal(400, 'The body is not JSON.');
  }
  let level = [body];
  for (let depth = 0; level.length > 0; depth++) {
    if (depth > MOST_LEVELS) throw new Refusal(400, `The body is nested more than ${MOST_LEVELS} deep.`);
    if (isParsed && level.some((value) => Number.isInteger(value) && !Number.isSafeInteger(value))) {
      throw new Refusal(400, "The server's body parser may have rounded a large number. Send that number as a string.");
    }
    level = level.flatMap((value): unknown[] => (typeof value === 'object' && value ? Object.values(value) : []));
  }
  return body;
}

function tooLarge(): Refusal {
  return new Refusal(413, `The body is larger than ${MOST_BYTES} bytes.`);
}

function readBody(request: IncomingMessage): Promise<Buffer> {
  let timer: NodeJS.Timeout;
  return new Promise<Buffer>((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    timer = setTimeout(() => reject(new Refusal(408, 'The body did not arrive in time.')), PATIENCE_MS);
    request.on('data', (chunk: Buffer) => {
      size += chunk.length;
      if (size > MOST_BYTES) reject(tooLarge());
      else chunks.push(chunk);
    });
    request.on('end', () => resolve(Buffer.concat(chunks)));
    request.on('error', () => reject(new Refusal(400, 'The request ended before its body was complete.')));
  }).finally(() => clearTimeout(timer));
}
