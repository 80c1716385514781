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
  // A proxy may have changed Host. The browser, and no script, says whether the page is this server's own.
  if (headers.origin === undefined || headers['sec-fetch-site'] === 'same-origin') return;
  const origin = /^https?:\/\/(.*)$/.exec(headers.origin.toLowerCase())?.[1] ?? '';
  if (origin !== host.toLowerCase() && !hosts.includes(hostnameOf(origin) ?? '')) {
    throw new Refusal(
      403,
      'This Origin is not allowed. List its name in the option `hosts`. Behind a proxy, that is the name in the address bar.',
    );
  }
}

const digest = (text: string): Buffer => createHash('sha256').update(text).digest();

const passwordIn = (credentials: string): string =>
  /:(.*)/s.exec(Buffer.from(credentials, 'base64').toString())?.[1] ?? '';

/** @param offersBasic - Many Jolokia clients send their password only after a Basic challenge. */
export function assertToken({ headers }: IncomingMessage, token: string, offersBasic: boolean): void {
  const [, scheme = '', credentials = ''] = /^(Bearer|Basic) +(.*)$/i.exec(headers.authorization ?? '') ?? [];
  const given = /basic/i.test(scheme) ? passwordIn(credentials) : credentials;
  if (timingSafeEqual(digest(given), digest(token))) return;
  // After a Basic challenge a browser would keep the token, and send it with the requests of other sites' pages too.
  const mayBeBrowser = headers['user-agent']?.startsWith('Mozilla/') ?? true;
  throw new Refusal(
    401,
    'Send the token, as "Authorization: Bearer <token>" or as the password of Basic authentication.',
    { 'www-authenticate': offersBasic && !mayBeBrowser ? ['Basic realm="microcontainer"', 'Bearer'] : 'Bearer' },
  );
}
