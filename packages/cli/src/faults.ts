// Reports and errors, worded for someone at a shell.
import { IncompleteDeploymentError, type Problem, type Report } from '@microcontainer/core';
import { resolve, sep } from 'node:path';
import { inspect } from 'node:util';
import { log } from './terminal';

/** In each kind of install, the framework's packages are folders side by side. */
const FRAMEWORK = resolve(__dirname, '..', '..') + sep;
const MOST_FRAMES = 5;
const MOST_TRACES = 5;

/** The kernel's advice names options and properties, where a shell has flags. */
export function forShell(text: string): string {
  return text
    .replace(/^(… and \d+ more) in `report\.problems`\.$/gm, '$1. `microcontainer check --json` lists them all.')
    .replace(/(The setting "([\w.-]+)" has no value\.[^]*?Give it) in the kernel's `settings`/g, '$1 with --set $2=…');
}

/** As plain data. A `cause` may be anything, and the message says what it was. */
export function problemsOf(report: Report): Omit<Problem, 'cause'>[] {
  return report.problems.map(({ kind, message, beans, blocked }) => ({
    kind,
    message: forShell(message),
    beans,
    blocked,
  }));
}

const isOurs = (error: unknown): error is Error => /^MC_/.test(String((Object(error) as { code?: unknown }).code));

/** The first lines of an error's stack that are in the user's code. */
function framesOf(error: unknown): string[] {
  return String((Object(error) as Error).stack)
    .split('\n')
    .filter((line) => /^\s+at .*:\d+:\d+\)?$/.test(line) && !line.includes(FRAMEWORK) && !/[( ]node:/.test(line))
    .slice(0, MOST_FRAMES);
}

/** A report says what a bean threw, and this says where in the user's code. */
function tracesOf({ problems }: Report): string[] {
  const traces = problems.flatMap(({ beans, cause }) => {
    // A descriptor's error has its place in the message, and its stack is that of the parser.
    const frames = (Object(cause) as { code?: unknown }).code === 'MC_DESCRIPTOR' ? [] : framesOf(cause);
    return frames.length > 0 ? [[`${beans[0]} failed`, ...frames].join('\n')] : [];
  });
  return traces.slice(0, MOST_TRACES);
}

/** The framework's own errors explain themselves. Any other needs its stack. */
export function textOf(error: unknown): string {
  if (!isOurs(error)) return inspect(error);
  const incomplete = [error, error.cause].find((each) => each instanceof IncompleteDeploymentError);
  const text = forShell(error.message.replace(/^MC_INCOMPLETE: /, ''));
  return [text, ...(incomplete ? tracesOf(incomplete.report) : [])].join('\n\n');
}

/** Like `textOf`, for an error of the user's code as it loads. The loader's own frames are left out. */
export function shortTextOf(error: unknown): string {
  if (isOurs(error) || !(error instanceof Error)) return textOf(error);
  const frames = framesOf(error).filter((frame) => !error.message.includes(frame.replace(/^\s+at /, '')));
  return [String(error), ...frames].join('\n');
}

export const logError = (error: unknown): void => log.fault(textOf(error));
