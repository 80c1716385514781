import type { BeanContext } from '@microcontainer/core';
import { factsOf, labelOf } from '@microcontainer/core/spi';
import type { Environment } from '../lifecycle/environment';

/** The beans, modules and deployments that are up. The modules of versions that are only being tried are left out. */
export function installedContexts({ kernel, live }: Environment): Set<BeanContext> {
  const installed = new Set(kernel.contexts().filter(({ state }) => state === 'Installed'));
  for (const version of live) {
    for (const { moduleContext } of version.wasUp ? [] : version.units) installed.delete(moduleContext!);
  }
  return installed;
}

/** The words by which a report may refer to a context. */
function namesOf({ label, definition }: BeanContext): string[] {
  const { aliases, provides, supplies, origin } = factsOf(definition);
  // A deployment is `deployment:shop`, and a module `shop:1.0.0`.
  const own = origin === 'ladder' ? label.replace(/^deployment:|:[^:]*$/, '') : label;
  const names = [own, ...[...aliases, ...provides, ...supplies].map((key) => labelOf(key))];
  for (let type: unknown = definition.type; typeof type === 'function'; type = Object.getPrototypeOf(type)) {
    names.push(type.name);
  }
  return names;
}

/**
 * Says when a refused version is worth trying again, which runs its code again. It depends on whatever the report on it
 * names, since a report names each bean, package and file that is missing or in the way.
 */
export class RetryCondition {
  /**
   * @param text - The report, and the names of the packages that the version imports.
   * @param installed - What was up before the version was tried.
   */
  constructor(
    private readonly text: string,
    private installed: ReadonlySet<BeanContext>,
  ) {}

  mentions(name: string): boolean {
    const isWord = (character: string | undefined): boolean => /[\w-]/.test(character ?? '');
    for (let at = name ? this.text.indexOf(name) : -1; at >= 0; at = this.text.indexOf(name, at + 1)) {
      if (!isWord(this.text[at - 1]) && !isWord(this.text[at + name.length])) return true;
    }
    return false;
  }

  concerns(context: BeanContext): boolean {
    // A demand by pattern may be met under any name.
    return this.text.includes('No supply matches') || namesOf(context).some((name) => this.mentions(name));
  }

  /** Whether something that it depends on has come or gone since the last call. */
  isMet(installed: ReadonlySet<BeanContext>, isOwn: (context: BeanContext) => boolean): boolean {
    const before = this.installed;
    this.installed = installed;
    const changed = [...before, ...installed].filter((context) => before.has(context) !== installed.has(context));
    return changed.some((context) => !isOwn(context) && this.concerns(context));
  }
}
