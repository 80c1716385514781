import { badArgument } from './arguments';
import { quote, refusal, type Location } from './faults';
import { locator } from './locator';

const MARKS: readonly (readonly [encoding: string, ...bytes: number[]])[] = [
  ['utf-32le', 0xff, 0xfe, 0, 0],
  ['utf-32be', 0, 0, 0xfe, 0xff],
  ['utf-8', 0xef, 0xbb, 0xbf],
  ['utf-16le', 0xff, 0xfe],
  ['utf-16be', 0xfe, 0xff],
];
const DECLARED = /<\?xml\s[^>]*?encoding\s*=\s*["']([^"'>]*)["']/;
const HEAD_BYTES = 4096;
const PIECE_LENGTH = 65_536;
/** Not ASCII, and not what windows-1252 gives by chance, as it does where a quotation mark follows an É or a ß. */
const SIGN_OF_ENCODING = /[\u0080-\u01ff\u0370-\u07bf\u0800-\u{10ffff}]/gu;

/** The text of a file however it was saved, with no byte-order mark and with `\n` for each line ending.
 * @param stated - The encoding, where something other than the file itself states it.
 */
export function decode(source: string | Uint8Array, file: string, mostBytes: number, stated?: string): string {
  if (typeof source !== 'string' && !ArrayBuffer.isView(source)) {
    throw badArgument('A descriptor must be a string or a Uint8Array. To read a file, use loadDescriptor().');
  }
  const start = { file, line: 1, column: 1 };
  if (Buffer.byteLength(source) > mostBytes) {
    throw refusal(start, `The file is larger than ${mostBytes} bytes. Split it with imports, or raise limits.bytes.`);
  }
  const text = typeof source === 'string' ? source : textOf(source, start, stated);
  let end = text.length;
  // DOS ends a file with Ctrl-Z, and some writers pad it with zeros.
  while (end > 0 && '\0\x1a'.includes(text[end - 1])) end--;
  const content = text.slice(0, end).replace(/^\uFEFF+/, '');
  return content.includes('\r') ? withLineFeeds(content) : content;
}

/** Works in pieces, because one `replace` of millions of line ends takes hundreds of megabytes. */
function withLineFeeds(text: string): string {
  const pieces: string[] = [];
  for (let start = 0, end; start < text.length; start = end) {
    end = start + PIECE_LENGTH;
    if (text[end] === '\n') end++;
    pieces.push(text.slice(start, end).split(/\r\n?/).join('\n'));
  }
  return pieces.join('');
}

function textOf(bytes: Uint8Array, start: Location, stated: string | undefined): string {
  const marked = MARKS.find(([, ...mark]) => mark.every((byte, at) => bytes[at] === byte))?.[0] ?? unmarkedWide(bytes);
  if (marked?.startsWith('utf-32')) throw refusal(start, 'The file is in UTF-32. Save it as UTF-8.');
  const encoding = marked ?? codePageNamed(stated ?? declaredEncoding(bytes), start);
  try {
    return decodeAs(encoding ?? 'utf-8', bytes);
  } catch {
    if (encoding === undefined) return asCodePage(bytes, start.file);
    throw refusal(
      start,
      `The file says that it is in ${encoding}, but some of its bytes are not valid in that encoding. Save it as UTF-8.`,
    );
  }
}

/** Reads as windows-1252, unless that would garble a file that is UTF-8 but for a stray byte. */
function asCodePage(bytes: Uint8Array, file: string): string {
  const text = withLineFeeds(new TextDecoder().decode(bytes));
  let lead = 0;
  for (const [character] of text.matchAll(SIGN_OF_ENCODING)) lead += character === '\uFFFD' ? -1 : 1;
  if (lead < 0) return decodeAs('windows-1252', bytes);
  const place = locator(text, file)(text.indexOf('\uFFFD'));
  throw refusal(
    place,
    'The file is in UTF-8, but this character is not valid UTF-8. Type it again, and save the file as UTF-8.',
  );
}

/** A descriptor begins with an ASCII character, so in UTF-16 one of its first two bytes is zero. */
function unmarkedWide([first, second]: Uint8Array): string | undefined {
  if (first === 0 && second > 0) return 'utf-16be';
  return first > 0 && second === 0 ? 'utf-16le' : undefined;
}

function declaredEncoding(bytes: Uint8Array): string | undefined {
  const head = Buffer.from(bytes.subarray(0, HEAD_BYTES)).toString('latin1');
  const declared = DECLARED.exec(head);
  if (!declared || !/^\s*(<!--[^]*-->\s*)?$/.test(head.slice(0, declared.index))) return undefined;
  return declared[1].trim();
}

/** Editors leave a declaration of Unicode as it is when they save in a code page, so only other ones are believed. */
function codePageNamed(name: string | undefined, start: Location): string | undefined {
  if (name === undefined || /^(utf|ucs|unicode|(us-)?ascii)/i.test(name)) return undefined;
  const spellings = [name, name.replace(/^(cp|ms)-?/i, 'windows-'), name.replace(/^ISO_?(\d+)_/i, 'iso-$1-')];
  for (const label of spellings) {
    try {
      return new TextDecoder(label).encoding;
    } catch {
      // Java has spellings of its own.
    }
  }
  throw refusal(start, `The file declares the encoding ${quote(name)}, which is unknown. Save it as UTF-8.`);
}

function decodeAs(encoding: string, bytes: Uint8Array): string {
  const decoder = new TextDecoder(encoding, { fatal: true });
  // Unless it streams, Node 20 reads windows-1252 as ISO 8859-1.
  return encoding === 'utf-8' ? decoder.decode(bytes) : decoder.decode(bytes, { stream: true }) + decoder.decode();
}
