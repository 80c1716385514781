// Lets a deployment hear when the contexts that it has defined are registered, also when a failed redeploy puts them back.
import type { BeanContext, BeanDefinition } from '@microcontainer/core';
import type { KernelPlugin, PluginHost } from '@microcontainer/core/spi';

/** Follows the contexts of some definitions. */
export interface Patron {
  /** The beans that the context is not Installed without. */
  readonly beans?: { readonly contexts: readonly BeanContext[] };
  registered(context: BeanContext): void;
  /** The context's class was loaded or unloaded, and what had been added to its needs is gone. */
  loaded?(context: BeanContext): void;
  /** The kernel is shutting down, and nothing has stepped down yet. */
  closing?(context: BeanContext): void;
}

const hosts = new WeakMap<BeanContext, PluginHost>();
const patrons = new WeakMap<BeanContext, Patron>();
/** Kernels may share a definition, so each has a table of its own. */
const expected = new WeakMap<PluginHost, WeakMap<BeanDefinition, Patron>>();

export const liaison: KernelPlugin = {
  name: 'deployers',
  attach(host) {
    const table = new WeakMap<BeanDefinition, Patron>();
    expected.set(host, table);
    return {
      registered(contexts) {
        for (const context of contexts) {
          hosts.set(context, host);
          const patron = table.get(context.definition);
          if (patron) patrons.set(context, patron).get(context)!.registered(context);
        }
      },
      loaded: (context) => patrons.get(context)?.loaded?.(context),
      removing(contexts, cause) {
        if (cause === 'shutdown') for (const context of contexts) patrons.get(context)?.closing?.(context);
      },
    };
  },
};

/** For a bean that brings the plugin. */
export function hostOf(context: BeanContext): PluginHost {
  return hosts.get(context)!;
}

export function patronOf(context: BeanContext): Patron | undefined {
  return patrons.get(context);
}

export function follow(host: PluginHost, definition: BeanDefinition, patron: Patron): void {
  expected.get(host)!.set(definition, patron);
}

export function unfollow(host: PluginHost, definition: BeanDefinition, patron: Patron): void {
  if (expected.get(host)!.get(definition) === patron) expected.get(host)!.delete(definition);
}

/** Calls `closing` when the kernel of a context that has no patron begins to shut down. */
export function onClosing(context: BeanContext, closing: () => void): void {
  patrons.set(context, { registered: () => undefined, closing });
}
