import { isUtf8 } from 'node:buffer';

/** A name whose archive does not state its encoding. Undefined if it is not UTF-8 and the user has stated none. */
export function decodeName(bytes: Buffer, encoding: string | undefined): string | undefined {
  if (isUtf8(bytes)) return bytes.toString();
  // Without `stream`, Node 20 reads windows-1252 as Latin-1.
  return encoding && new TextDecoder(encoding).decode(bytes, { stream: true });
}
