// Names the deployment whose code threw an uncaught error or ended the process, where the stack tells. It prevents neither.
import { KernelError } from '@microcontainer/core';
import { sep } from 'node:path';
import { pathToFileURL } from 'node:url';
import { messageOf } from '../errors';
import type { Environment } from './environment';
import type { Version } from './version';

const MAX_PAST_DEPLOYMENTS = 1000;

/** A deployment whose files may be in a stack. */
interface CodeOwner {
  readonly environment: Environment;
  /** As a message begins. */
  readonly subject: string;
  readonly places: readonly string[];
  readonly wasAskedFor: boolean;
}

/** One pair of process listeners serves all environments. Each has its past deployments, by place. */
const environments = new Map<Environment, Map<string, CodeOwner>>();

function ownerOf({ environment, name, origin }: Version, remark = ''): CodeOwner {
  const subject = `Deployment ${JSON.stringify(name)}${remark}`;
  return { environment, subject, places: [origin.place, ...origin.reads.keys()], wasAskedFor: origin.wasAskedFor };
}

/** The timers and listeners of a version may outlive it, and throw later. */
export function rememberPlacesOf(version: Version): void {
  const past = environments.get(version.environment);
  if (!past) return;
  past.delete(version.origin.place);
  past.set(version.origin.place, ownerOf(version, ', which is no longer deployed,'));
  if (past.size > MAX_PAST_DEPLOYMENTS) past.delete(past.keys().next().value!);
}

function isFrom(frame: string, { places }: CodeOwner): boolean {
  return places.some((place) =>
    [place + sep, `${place}:`, `${pathToFileURL(place).href}/`].some((start) => frame.includes(start)),
  );
}

/** The deployment of the innermost frame that is in a deployment. */
function ownerIn(stack: unknown): CodeOwner | undefined {
  const owners = [
    ...[...environments.keys()].flatMap(({ live }) => [...live].map((version) => ownerOf(version))),
    ...[...environments.values()].flatMap((past) => [...past.values()]),
  ];
  for (const frame of String(stack).match(/^\s+at .*$/gm) ?? []) {
    const owner = owners.find((each) => isFrom(frame, each));
    if (owner) return owner;
  }
  return undefined;
}

function report({ environment, subject }: CodeOwner, fact: string, options?: ErrorOptions): void {
  environment.host.problem(new KernelError('MC_UNCAUGHT', `${subject} ${fact}`, options), environment.context);
}

function onUncaught(cause: unknown, origin: string): void {
  const owner = ownerIn((Object(cause) as Error).stack);
  const what = origin === 'unhandledRejection' ? 'left a rejection unhandled' : 'threw an error that nothing caught';
  if (owner) report(owner, `${what}: ${messageOf(cause)}`, { cause });
}

function onExit(code: number): void {
  const owner = ownerIn(new Error().stack);
  // A program that was run by its path may mean to end the process. A plugin should not.
  if (owner && !owner.wasAskedFor) report(owner, `ended the process with process.exit(${code}). No bean was stopped.`);
}

/** Returns the function that stops it. */
export function reportFatalErrors(environment: Environment): () => void {
  if (environments.size === 0) process.on('uncaughtExceptionMonitor', onUncaught).on('exit', onExit);
  environments.set(environment, new Map());
  return () => {
    environments.delete(environment);
    if (environments.size === 0) process.off('uncaughtExceptionMonitor', onUncaught).off('exit', onExit);
  };
}
