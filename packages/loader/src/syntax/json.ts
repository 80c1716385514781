import { syntaxError } from '../errors';

export function parseJson(text: string, filename: string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const lines = text.slice(0, validLengthOf(text)).split('\n');
    throw syntaxError((error as Error).message, `${filename}:${lines.length}:${lines.at(-1)!.length + 1}`);
  }
}

/** The length of the longest start of the text that valid JSON could have. V8 gives no position for some errors. */
function validLengthOf(text: string): number {
  const isValidSoFar = (length: number): boolean => {
    try {
      JSON.parse(text.slice(0, length));
      return true;
    } catch (error) {
      const { message } = error as Error;
      return message.startsWith('Unexpected end') || Number(/ at position (\d+)/.exec(message)?.[1]) >= length;
    }
  };
  let [low, high] = [0, text.length];
  while (low < high) {
    const middle = (low + high + 1) >> 1;
    if (isValidSoFar(middle)) low = middle;
    else high = middle - 1;
  }
  return low;
}
