// The built-ins that a module gets in a form of its own, since Node's would look for the module's files in vain.
import type fs from 'node:fs';
import NodeModule from 'node:module';
import { viewOfFs } from './fs-view';
import type { ModuleFiles } from './module-files';

export class BuiltIns {
  private fs: typeof fs | undefined;

  /** @param requireAt - The `require` of the module's file that has a filename or URL, if it has such a file. */
  constructor(
    private readonly requireAt: (place: string) => unknown,
    private readonly files: ModuleFiles | undefined,
  ) {}

  /** It is undefined where Node's own will do. */
  named(id: string): object | undefined {
    if (id === 'node:module') return this.module();
    if (!this.files || (id !== 'node:fs' && id !== 'node:fs/promises')) return undefined;
    this.fs ??= viewOfFs(this.files);
    return id === 'node:fs' ? this.fs : this.fs.promises;
  }

  private module(): object {
    const createRequire = (place: string | URL): unknown =>
      this.requireAt(String(place)) ?? NodeModule.createRequire(place);
    return new Proxy(NodeModule, {
      get: (real, key): unknown => (key === 'createRequire' ? createRequire : Reflect.get(real, key)),
      getOwnPropertyDescriptor: (real, key) => {
        const property = Reflect.getOwnPropertyDescriptor(real, key);
        return key === 'createRequire' ? { ...property, value: createRequire } : property;
      },
    });
  }
}
