// Numbers as text, and whether a JavaScript number can hold them.

const DECIMAL = /^[+-]?(?:(\d+)(?:\.(\d*))?|\.(\d+))(?:e[+-]?\d+)?$/i;
const OTHER_BASE = /^(0x[\da-f]+|0o[0-7]+)$/i;
/** JavaScript's spellings and YAML's. */
const NOT_FINITE = /^(?:([+-]?)(?:Infinity|\.inf|\.Inf|\.INF)|NaN|\.nan|\.NaN|\.NAN)$/;
/** A number holds any decimal of this many digits. */
const SAFE_DIGITS = 15;

/** The digits of a decimal, with no zeros at either end. */
function significantDigits(text: string): string {
  const [, whole = '', fraction = '', bare = ''] = DECIMAL.exec(text) ?? [];
  const digits = (whole + fraction + bare).replace(/^0+/, '');
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end);
}

/** Whether the nearest number differs from the decimal in a digit that was written. */
export function isRounded(text: string): boolean {
  const digits = significantDigits(text);
  if (digits === '') return false;
  const number = Number(text);
  if (digits.length <= SAFE_DIGITS) return number === 0 || !Number.isFinite(number);
  return ![String(number), number.toPrecision(Math.min(digits.length, 100))].map(significantDigits).includes(digits);
}

/** Undefined for text that is no number, that overflows, that would become zero, or whose whole part would be rounded. */
export function numberOf(text: string): number | undefined {
  const number = Number(text);
  if (DECIMAL.test(text)) {
    return (number === 0 || Math.abs(number) > Number.MAX_SAFE_INTEGER) && isRounded(text) ? undefined : number;
  }
  if (OTHER_BASE.test(text)) return Number.isFinite(number) && BigInt(number) === BigInt(text) ? number : undefined;
  const special = NOT_FINITE.exec(text);
  return special ? Number(`${special[1]}Infinity`) : undefined;
}
