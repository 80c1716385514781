import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { Refusal } from './exchange';

const LOOPBACK = /^(localhost|127\.\d+\.\d+\.\d+|\[::1\])$/;
const AUTHORITY = /^(\[[\da-f:.]+\]|[\w.-]+)(:\d+)?$/;

/** The name in `name:port`, or undefined for anything else. */
export function hostnameOf(authority: string): string | undefined {
  return AUTHORITY.exec(authority.toLowerCase())?.[1];
}

export function inBrackets(address: string): string {
  return address.includes(':') ? `[${address}]` : address;
}

/** A page of another site can reach loopback too, by its address or by a name of its own that points there. */
export function assertOwnSite({ headers, socket }: IncomingMessage, hosts: readonly string[]): void {
  const host = (headers.host ?? headers[':authority'] ?? '') as string;
  const name = hostnameOf(host) ?? '';
  const address = socket.localAddress && inBrackets(socket.localAddress.replace(/^::ffff:(?=\d+\.)/, ''));
  if (!LOOPBACK.test(name) && name !== address && !hosts.includes(name)) {
    throw new Refusal(403, 'This Host is not allowed. List its name in the option `hosts`.');
  }
  if (headers.origin === undefined) return;
  const origin = /^https?:\/\/(.*)$/.exec(headers.origin.toLowerCase())?.[1] ?? '';
  if (origin !== host.toLowerCase() && !hosts.includes(hostnameOf(origin) ?? '')) {
    throw new Refusal(403, 'This Origin is not allowed. List its name in the option `hosts`.');
  }
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

export function assertToken({ headers }: IncomingMessage, token: string): void {
  const given = /^Bearer +(.*)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
  if (timingSafeEqual(digest(given), digest(token))) return;
  throw new Refusal(401, 'Send the token, as "Authorization: Bearer <token>".', { 'www-authenticate': 'Bearer' });
}
