import { IncompleteDeploymentError, KernelError } from '@microcontainer/core';
import { redeployTogether } from '@microcontainer/core/spi';
import { codeOf } from '../errors';
import { PREPARATION } from '../stages';
import { advance } from './advance';
import { forecast, subjectOf } from './reports';
import type { Version } from './version';

/** A version that is serving, and the one that is to take its place. */
export interface VersionSwap {
  readonly old: Version;
  readonly next: Version;
}

async function runTrial(pairs: readonly VersionSwap[]): Promise<void> {
  const versions = pairs.map(({ next }) => next);
  for (const version of versions) await version.register('trial');
  await advance(versions, PREPARATION);
  const { report } = forecast(versions[0].environment, versions);
  if (!report.complete) throw new IncompleteDeploymentError(report);
  for (const { old, next } of pairs) {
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
 * call. It rejects if the old ones stay. `commit` is called once the swap has succeeded. The unused versions are discarded.
 */
export async function swapVersions(
  pairs: readonly VersionSwap[],
  subjects: readonly string[],
  commit: () => void,
): Promise<void> {
  let discarded = pairs.map(({ next }) => next);
  for (const { old, next } of pairs) old.isRetiring = next.isPinned = true;
  try {
    // A trial that is left waiting would continue as soon as the old versions are no longer retiring.
    await runTrial(pairs).finally(async () => {
      for (const { next } of pairs) await next.withdraw();
    });
    const changes = pairs.flatMap(({ old, next }) => {
      if (!old.beans.handle) throw new KernelError('MC_CANCELLED', `${old.name} stepped down during its redeploy.`);
      old.wasUpAtPinning = old.isUp;
      old.isPinned = true;
      return [[old.handle!, next.define('replacement')] as const, [old.beans.handle, next.beans.definitions] as const];
    });
    await redeployTogether(changes, subjectOf(subjects));
    discarded = pairs.map(({ old }) => old);
    for (const { old, next } of pairs) {
      [next.handle, next.beans.handle] = [old.handle, old.beans.handle];
      old.handle = old.beans.handle = undefined;
    }
    commit();
  } finally {
    for (const { old, next } of pairs) {
      next.isPinned = old.isPinned = false;
      old.isRetiring = discarded.includes(old);
    }
    for (const version of discarded.reverse()) await version.discard();
  }
}

/** Prepares a new version beside an old one that is down, and discards it. It rejects if the new one is broken. */
export async function checkVersion({ old, next }: VersionSwap, mayWait: boolean): Promise<void> {
  old.isRetiring = next.isPinned = true;
  try {
    await runTrial([{ old, next }]);
  } catch (error) {
    if (!mayWait || next.hasFailed || codeOf(error) === 'MC_NO_BEANS') throw error;
  } finally {
    await next.discard();
    old.isRetiring = false;
  }
}
