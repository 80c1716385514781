import { KernelError } from '@microcontainer/core';
import { didYouMean } from '@microcontainer/core/spi';
import { badArgument } from './arguments';

/** A place in a file. Lines and columns count from 1. */
export interface Location {
  readonly file: string;
  readonly line: number;
  readonly column: number;
}

/** One thing that is wrong with a descriptor. */
export interface Fault {
  readonly message: string;
  readonly location: Location;
}

const MOST_SHOWN = 50;

export function placeOf({ file, line, column }: Location): string {
  return `${file}:${line}:${column}`;
}

/** Carries every fault in the file, not only the first. */
export class DescriptorError extends KernelError {
  /** In the order of the file. The message shows the first 50. */
  readonly faults: readonly Fault[];

  constructor(faults: readonly Fault[], options?: { cause?: unknown }) {
    const lines = faults.slice(0, MOST_SHOWN).map(({ message, location }) => `${placeOf(location)}: ${message}`);
    if (faults.length > MOST_SHOWN) lines.push(`and ${faults.length - MOST_SHOWN} more`);
    const heading = `The descriptor has ${faults.length} faults.`;
    super('MC_DESCRIPTOR', faults.length === 1 ? lines[0] : [heading, ...lines].join('\n  '), options);
    this.name = 'DescriptorError';
    this.faults = faults;
  }
}

/** For a fault past which nothing can be read. */
export function refusal(location: Location, message: string, cause?: unknown): DescriptorError {
  return new DescriptorError([{ message, location }], cause === undefined ? undefined : { cause });
}

const LONGEST_QUOTED = 120;

export function quote(text: string): string {
  return JSON.stringify(text.length > LONGEST_QUOTED ? `${text.slice(0, LONGEST_QUOTED)}…` : text);
}

/** The first line of what was thrown, as a sentence with no code. */
export function reasonOf(error: unknown): string {
  const { message } = Object(error) as Partial<Error>;
  return (typeof message === 'string' ? message : String(error))
    .split('\n')[0]
    .replace(/^MC_\w+: /, '')
    .replace(/(?<![?!.:])[.:]?$/, '.');
}

/** Receives a warning: the descriptor loads, but a part of it may not mean what its author expects. */
export type WarningListener = (warning: Fault) => void;

function emitWarning({ message, location }: Fault): void {
  process.emitWarning(`${placeOf(location)}: ${message}`, { type: 'DescriptorWarning', code: 'MC_DESCRIPTOR_WARNING' });
}

/** Passes each distinct warning to `listener` once. With no listener, the first 50 become warnings of the process. */
export function distinctWarnings(listener: WarningListener | undefined): WarningListener {
  if (listener !== undefined && typeof listener !== 'function') throw badArgument('`onWarning` must be a function.');
  const seen = new Set<string>();
  return (warning) => {
    const text = `${placeOf(warning.location)} ${warning.message}`;
    if (seen.has(text) || (!listener && seen.size >= MOST_SHOWN)) return;
    seen.add(text);
    (listener ?? emitWarning)(warning);
  };
}

/** Gathers faults, so that they can be thrown together. */
export class Faults {
  /** How many times one was added. */
  count = 0;
  private readonly distinct = new Map<string, Fault>();
  private cause: unknown;

  constructor(private readonly onWarning: WarningListener) {}

  /** An empty list of faults, whose warnings go to the same listener. */
  separate(): Faults {
    return new Faults(this.onWarning);
  }

  warn({ location }: { readonly location: Location }, message: string): void {
    this.onWarning({ message, location });
  }

  add({ location }: { readonly location: Location }, message: string, cause?: unknown): undefined {
    this.count++;
    this.cause ??= cause;
    this.distinct.set(`${placeOf(location)} ${message}`, { message: message.trim(), location });
    return undefined;
  }

  /** Takes the faults of a `DescriptorError`. Anything else that was thrown becomes a fault at `at`. */
  absorb(error: unknown, at: { readonly location: Location }): undefined {
    if (!(error instanceof DescriptorError)) return this.add(at, reasonOf(error), error);
    for (const fault of error.faults) this.add(fault, fault.message, error.cause);
    return undefined;
  }

  /** Whether there are too many to show, so that advice on more is not worth its search. */
  get isLong(): boolean {
    return this.distinct.size >= MOST_SHOWN;
  }

  /** A near match, or else `otherwise`. */
  hint(text: string, known: Iterable<string>, otherwise = ''): string {
    return (!this.isLong && didYouMean(text, known)) || otherwise;
  }

  /** In the order of the files. */
  sorted(): Fault[] {
    const faults = [...this.distinct.values()];
    const files = [...new Set(faults.map(({ location }) => location.file))];
    return faults.sort(
      ({ location: a }, { location: b }) =>
        files.indexOf(a.file) - files.indexOf(b.file) || a.line - b.line || a.column - b.column,
    );
  }

  throwIfAny(): void {
    if (this.count === 0) return;
    throw new DescriptorError(this.sorted(), this.cause === undefined ? undefined : { cause: this.cause });
  }
}
