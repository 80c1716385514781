// Java's `.properties` format.

const ESCAPES: Record<string, string | undefined> = { n: '\n', t: '\t', r: '\r', f: '\f' };

function unescaped(text: string): string {
  return text.replace(/\\(u[\da-fA-F]{4}|[^]?)/g, (_, code: string) =>
    code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPES[code] ?? code),
  );
}

function continues(line: string): boolean {
  let backslashes = 0;
  while (line[line.length - 1 - backslashes] === '\\') backslashes++;
  return backslashes % 2 === 1;
}

/** The names and values of a file, in its order. */
export function* propertiesIn(text: string): Generator<[name: string, value: string]> {
  let pending: string | undefined;
  for (const [, line] of `${text}\n\n`.matchAll(/[ \t\f]*([^\n]*)\n/g)) {
    if (pending === undefined && /^([#!]|$)/.test(line)) continue;
    if (continues(line)) {
      pending = (pending ?? '') + line.slice(0, -1);
      continue;
    }
    const whole = (pending ?? '') + line;
    pending = undefined;
    let end = 0;
    while (end < whole.length && !' \t\f=:'.includes(whole[end])) end += whole[end] === '\\' ? 2 : 1;
    yield [unescaped(whole.slice(0, end)), unescaped(whole.slice(end).replace(/^[ \t\f]*[=:]?[ \t\f]*/, ''))];
  }
}
