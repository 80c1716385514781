import { KernelError, type Class } from '@microcontainer/core';
import type { OpenModule, Resource } from '../module';
import { openModule } from '../open-module';
import type { Root } from '../options';

interface Parent {
  loadClass(name: string): unknown;
}

/** What a descriptor means by `java.net.URLClassLoader`: a module over some roots, which sees all that the host has. */
export class URLClassLoader implements Disposable {
  readonly #module: OpenModule;
  readonly #parent: Parent | undefined;

  /** @param parent - It is asked for each class first. */
  constructor(roots: Root | Root[], parent?: Parent | null) {
    const all = [roots ?? []].flat();
    if (all.length === 0 || (parent && typeof parent.loadClass !== 'function')) {
      throw new KernelError('MC_BAD_ARGUMENT', 'A URLClassLoader takes a list of URLs, and then may take a loader.');
    }
    this.#parent = parent ?? undefined;
    this.#module = openModule({ roots: all, importAll: true });
  }

  async loadClass(name: string): Promise<Class | undefined> {
    return ((await this.#parent?.loadClass(name)) as Class | undefined) ?? this.#module.loadClass(name);
  }

  getResource(name: string): Resource | undefined {
    return this.#module.getResource(name);
  }

  getResources(name: string): Resource[] {
    return this.#module.getResources(name);
  }

  [Symbol.dispose](): void {
    this.#module.close();
  }
}
