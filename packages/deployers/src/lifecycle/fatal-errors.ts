// Names the deployment whose code threw an uncaught error or ended the process, where the stack tells. It prevents neither.
import { KernelError } from '@microcontainer/core';
import { sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../errors';
import type { Environment } from './environment';
import type { Version } from './version';

/** One pair of process listeners serves them all. */
const environments = new Set<Environment>();

function isFrom(frame: string, { origin }: Version): boolean {
  return [origin.place, ...origin.reads.keys()].some((place) =>
    [place + sep, `${place}:`, `${pathToFileURL(place).href}/`].some((start) => frame.includes(start)),
  );
}

/** The deployment of the innermost frame that is in one. */
function versionIn(stack: unknown): Version | undefined {
  const versions = [...environments].flatMap(({ live }) => [...live]);
  for (const frame of String(stack).match(/^\s+at .*$/gm) ?? []) {
    const version = versions.find((each) => isFrom(frame, each));
    if (version) return version;
  }
  return undefined;
}

function report({ environment }: Version, error: KernelError): void {
  environment.host.problem(error, environment.context);
}

function onUncaught(cause: unknown, origin: string): void {
  const version = versionIn((Object(cause) as Error).stack);
  if (!version) return;
  const what = origin === 'unhandledRejection' ? 'left a rejection unhandled' : 'threw an error that nothing caught';
  const message = `Deployment ${JSON.stringify(version.name)} ${what}: ${messageOf(cause)}`;
  report(version, new KernelError('MC_UNCAUGHT', message, { cause }));
}

function onExit(code: number): void {
  const version = versionIn(new Error().stack);
  // A program that was run by its path may well mean to end the process. A plugin should not.
  if (!version || version.origin.wasAskedFor) return;
  const message = `Deployment ${JSON.stringify(version.name)} ended the process with process.exit(${code}). No bean was stopped.`;
  report(version, new KernelError('MC_UNCAUGHT', message));
}

/** Returns the function that stops it. */
export function reportFatalErrors(environment: Environment): () => void {
  if (environments.size === 0) process.on('uncaughtExceptionMonitor', onUncaught).on('exit', onExit);
  environments.add(environment);
  return () => {
    environments.delete(environment);
    if (environments.size === 0) process.off('uncaughtExceptionMonitor', onUncaught).off('exit', onExit);
  };
}
