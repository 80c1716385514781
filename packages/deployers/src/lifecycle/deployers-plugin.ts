// Tells a deployment when its contexts are registered, also when a failed redeploy restores them.
import type { BeanContext, BeanDefinition } from '@microcontainer/core';
import type { KernelPlugin, PluginHost } from '@microcontainer/core/spi';

/** Follows the contexts of some definitions. */
export interface ContextListener {
  /** The beans that must be Installed before the context can be. */
  readonly beans?: { readonly contexts: readonly BeanContext[] };
  registered(context: BeanContext): void;
  /** The context's class was loaded or unloaded, which dropped the dependencies that had been added to it. */
  loaded?(context: BeanContext): void;
  /** The kernel is shutting down, and nothing has stepped down yet. */
  closing?(context: BeanContext): void;
}

const hosts = new WeakMap<BeanContext, PluginHost>();
const listeners = new WeakMap<BeanContext, ContextListener>();
/** Kernels may share a definition, so each has a table of its own. */
const expected = new WeakMap<PluginHost, WeakMap<BeanDefinition, ContextListener>>();

export const deployersPlugin: KernelPlugin = {
  name: 'deployers',
  attach(host) {
    const table = new WeakMap<BeanDefinition, ContextListener>();
    expected.set(host, table);
    return {
      registered(contexts) {
        for (const context of contexts) {
          hosts.set(context, host);
          const listener = table.get(context.definition);
          if (listener) listeners.set(context, listener).get(context)!.registered(context);
        }
      },
      loaded: (context) => listeners.get(context)?.loaded?.(context),
      removing(contexts, cause) {
        if (cause === 'shutdown') for (const context of contexts) listeners.get(context)?.closing?.(context);
      },
    };
  },
};

/** The plugin host of a bean that uses `deployersPlugin`. */
export function hostOf(context: BeanContext): PluginHost {
  return hosts.get(context)!;
}

export function listenerOf(context: BeanContext): ContextListener | undefined {
  return listeners.get(context);
}

export function follow(host: PluginHost, definition: BeanDefinition, listener: ContextListener): void {
  expected.get(host)!.set(definition, listener);
}

export function unfollow(host: PluginHost, definition: BeanDefinition, listener: ContextListener): void {
  if (expected.get(host)!.get(definition) === listener) expected.get(host)!.delete(definition);
}

/** Calls `closing` when the kernel of a context that has no listener begins to shut down. */
export function onClosing(context: BeanContext, closing: () => void): void {
  listeners.set(context, { registered: () => undefined, closing });
}
