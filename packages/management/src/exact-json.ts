// The server and the console's page both use this file.

const STRINGS_AND_NUMBERS = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.e+-]*/gi;

/** Like `JSON.parse`, but a whole number that would be rounded, or a number that would overflow, becomes a string. */
export function parseExactly(json: string): unknown {
  const value: unknown = JSON.parse(json);
  const quoted = json.replace(STRINGS_AND_NUMBERS, (token) => (wouldChange(token) ? `"${token}"` : token));
  return quoted === json ? value : JSON.parse(quoted);
}

function wouldChange(token: string): boolean {
  if (token.startsWith('"')) return false;
  return /^-?\d{16,}$/.test(token) ? String(+token) !== token : !isFinite(+token);
}
