import { IncompleteDeploymentError, KernelError } from '@microcontainer/core';
import { redeployTogether } from '@microcontainer/core/spi';
import { PREPARATION } from '../stages';
import { forecast, subjectOf } from './reports';
import { climb, type Version } from './version';

/** A version that is serving, and the one that is to take its place. */
export interface Succession {
  readonly old: Version;
  readonly next: Version;
}

async function rehearse(successions: readonly Succession[]): Promise<void> {
  const versions = successions.map(({ next }) => next);
  for (const version of versions) await version.register('rehearsal');
  await climb(versions, PREPARATION);
  const { report } = forecast(versions[0].environment, versions);
  if (!report.complete) throw new IncompleteDeploymentError(report);
  for (const { old, next } of successions) {
    if (!next.isPrepared)
      throw new KernelError('MC_CANCELLED', `Something that ${next.name} needs left while it was being prepared.`);
    // A file that is being written is empty at first, and that is valid code.
    if (next.origin === old.origin || next.beans.definitions.length > 0 || old.beans.definitions.length === 0) continue;
    const fix = 'If that is meant, undeploy the old one first.';
    throw new KernelError('MC_NO_BEANS', `The new version of ${next.name} has no beans, and the old one has. ${fix}`);
  }
}

/**
 * Prepares the new versions beside the old ones, and swaps them in one redeploy of the kernel, so that the bus loses no
 * call. It rejects if the old ones stay. `commit` is called as soon as they are sure not to. The losers are discarded.
 */
export async function succeed(
  successions: readonly Succession[],
  subjects: readonly string[],
  commit: () => void,
): Promise<void> {
  let losers = successions.map(({ next }) => next);
  for (const { old, next } of successions) old.isRetiring = next.isPinned = true;
  try {
    // One that is left waiting would go on as soon as the old versions stop retiring.
    await rehearse(successions).finally(async () => {
      for (const { next } of successions) await next.withdraw();
    });
    const changes = successions.flatMap(({ old, next }) => {
      if (!old.beans.handle) throw new KernelError('MC_CANCELLED', `${old.name} stepped down during its redeploy.`);
      old.wasUpAtPinning = old.isUp;
      old.isPinned = true;
      return [[old.handle!, next.define('successor')] as const, [old.beans.handle, next.beans.definitions] as const];
    });
    await redeployTogether(changes, subjectOf(subjects));
    losers = successions.map(({ old }) => old);
    for (const { old, next } of successions) {
      [next.handle, next.beans.handle] = [old.handle, old.beans.handle];
      old.handle = old.beans.handle = undefined;
    }
    commit();
  } finally {
    for (const { old, next } of successions) {
      next.isPinned = old.isPinned = false;
      old.isRetiring = losers.includes(old);
    }
    for (const loser of losers.reverse()) await loser.discard();
  }
}
