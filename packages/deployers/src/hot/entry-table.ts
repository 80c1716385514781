import type { BeanContext } from '@microcontainer/core';
import { inspect } from '@microcontainer/core/spi';
import type { Assembly } from '../lifecycle/assembly';
import type { Version } from '../lifecycle/version';
import type { Entry } from './entry';
import type { EntryWatcher } from './entry-watcher';
import { isAbsent } from './file-status';
import { isSamePlugin, packageNameOf, type PluginIdentity } from './plugin-identity';

/** The entries of a watched directory by name, and how they relate to deployments and to each other. */
export class EntryTable extends Map<string, Entry> {
  constructor(private readonly parts: Assembly) {
    super();
  }

  versionOf({ slot: { deployment } }: Entry): Version | undefined {
    return deployment === undefined ? undefined : this.parts.registry.versions.get(deployment);
  }

  /** Whether it has a deployment worth keeping, even if that is down for the moment. */
  hasWorkingVersion(entry: Entry): boolean {
    const version = this.versionOf(entry);
    return version !== undefined && (version.wasUp || version.isServing);
  }

  identityOf(watcher: EntryWatcher): PluginIdentity {
    const packageName = (): string | undefined => {
      const entry = this.get(watcher.name);
      if (entry && this.hasWorkingVersion(entry)) return packageNameOf(this.versionOf(entry)!.top?.root);
      try {
        using root = watcher.open();
        return packageNameOf(this.parts.environment.recognizer.recognize(root, false).root);
      } catch {
        return undefined;
      }
    };
    return { fileName: watcher.name, inode: watcher.status?.identity, packageName };
  }

  /** The removed entry that this one is a version of. */
  predecessorOf(watcher: EntryWatcher): Entry | undefined {
    return [...this.values()].find(
      (other) =>
        other.watcher !== watcher &&
        other.outcome !== 'ignored' &&
        isAbsent(other.watcher.path) &&
        isSamePlugin(this.identityOf(other.watcher), this.identityOf(watcher)),
    );
  }

  /** A new version under another name may have come first, and found its beans' names taken. */
  successorOf(entry: Entry): Entry | undefined {
    const candidates = [...this.values()].filter(
      (other) => other !== entry && other.outcome !== 'ignored' && !this.hasWorkingVersion(other),
    );
    const labels = this.versionOf(entry)!.beans.contexts.map(({ label }) => label);
    const clashes = ({ lastReport }: Entry): boolean =>
      labels.some((label) => lastReport?.includes(`The name ${JSON.stringify(label)} is taken`));
    const identity = this.identityOf(entry.watcher);
    return (
      candidates.findLast(({ watcher }) => isSamePlugin(identity, this.identityOf(watcher))) ?? candidates.find(clashes)
    );
  }

  owns({ name, slot }: Entry, context: BeanContext): boolean {
    const deployment = inspect(this.parts.environment.kernel).deploymentOf(context);
    return deployment === name || (deployment !== undefined && deployment === slot.deployment);
  }

  unclaimed(): Entry[] {
    return [...this.values()].filter(({ watcher }) => !watcher.isCopied);
  }
}
