// Results go to standard output, and all else to standard error.
import picocolors from 'picocolors';

const { stdout, stderr, env } = process;
const write = stdout.write.bind(stdout);

// A reader that has gone, such as `head`, is no reason to stop beans. `print` hears of each other failure.
for (const stream of [stdout, stderr]) stream.on('error', () => undefined);

export const hasColours = (stream: NodeJS.WriteStream): boolean =>
  stream.isTTY === true && !env.NO_COLOR && env.TERM !== 'dumb';

type Colour = 'red' | 'yellow' | 'green';

/** Names and messages come from users' files, and must not steer the terminal. */
export function printable(text: string): string {
  return text
    .replaceAll('\r\n', '\n')
    .replace(/[^\P{Cc}\n\t]/gu, (control) => `\\u${control.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** Colours the first line, and the code of each problem below it. */
export function painted(text: string, colour: Colour, stream: NodeJS.WriteStream): string {
  const colours = picocolors.createColors(hasColours(stream));
  return printable(text)
    .replace(/^.*/, colours[colour])
    .replace(/(?<=^\d+\) )MC_[A-Z_]+/gm, (code) => colours.bold(colours.red(code)));
}

export function print(result: string): Promise<void> {
  return new Promise((resolve, reject) =>
    write(`${result}\n`, (error?: NodeJS.ErrnoException | null) =>
      error && error.code !== 'EPIPE' ? reject(error) : resolve(),
    ),
  );
}

/** From now on only `print` reaches standard output, so that code that logs as it loads cannot spoil a result. */
export function reserveOutput(): void {
  stdout.write = stderr.write.bind(stderr);
}

/** A write to a pipe is lost if the process ends before it does. */
export async function flush(): Promise<void> {
  await Promise.all([write, stderr.write.bind(stderr)].map((to) => new Promise((resolve) => to('', resolve))));
}

const say = (text: string): void => void stderr.write(`${text}\n`);

export const log = {
  info: (text: string): void => say(printable(text)),
  good: (text: string): void => say(painted(text, 'green', stderr)),
  warn: (text: string): void => say(painted(text, 'yellow', stderr)),
  fault: (text: string): void => say(painted(text, 'red', stderr)),
};

const MOST_LISTED = 10;

export function listed(items: readonly string[]): string {
  const more = items.length - MOST_LISTED;
  return [...items.slice(0, MOST_LISTED), ...(more > 0 ? [`and ${more} more`] : [])].join(', ');
}

export const count = (n: number, noun: string): string => `${n} ${noun}${n === 1 ? '' : 's'}`;
