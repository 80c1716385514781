const KEY = `microcontainer.token ${location.pathname}`;
const BASE = location.origin + location.pathname.replace(/\/?$/, '/');

/** The server did not take the token. */
export class Unauthorized extends Error {}

export function setToken(token: string): void {
  sessionStorage.setItem(KEY, token);
}

export function hasToken(): boolean {
  return Boolean(sessionStorage.getItem(KEY));
}

/** A token in the address is kept for this tab, and taken out so that it is not passed on with a link. */
export function takeTokenFromAddress(): boolean {
  const token = /^#token=(.+)/.exec(location.hash)?.[1];
  if (!token) return false;
  setToken(new URLSearchParams(`token=${token.replace(/[+&]/g, encodeURIComponent)}`).get('token')!);
  history.replaceState(null, '', location.pathname);
  return true;
}

/** With a `body`, it is a POST. It rejects with the server's own words. */
export async function ask(path: string, body?: unknown, headers: Record<string, string> = {}): Promise<Response> {
  const token = sessionStorage.getItem(KEY) ?? '';
  if (!/^[!-~]+$/.test(token)) throw new Unauthorized();
  const response = await fetch(BASE + path, {
    method: body === undefined ? 'GET' : 'POST',
    headers: { ...headers, authorization: `Bearer ${token}`, 'content-type': 'application/json' },
    body: JSON.stringify(body),
    signal: AbortSignal.timeout(60_000),
  });
  if (response.status === 401) throw new Unauthorized();
  if (response.status < 400) return response;
  const { error } = (await response.json().catch(() => ({}))) as { error?: string };
  throw new Error(error ?? `The server answered ${response.status}.`);
}
