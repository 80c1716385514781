// The units that are one value, which is known once they have run: CommonJS, JSON, and the host's code.
import { readFileSync } from 'node:fs';
import { isAbsolute } from 'node:path';
import { types } from 'node:util';
import type { HostCode } from '../content/host';
import { Unit, type Binding, type Resolution } from './unit';

const OF_EACH_FUNCTION = ['arguments', 'caller', 'length', 'name', 'prototype'];

/** To `import`, the value is the default export, and its own properties at that moment are the named ones. */
export class ValueUnit extends Unit {
  /** Whether it may turn out to be an ES module, whose exports can change. */
  protected mayBeLive = false;
  private values: Map<string, unknown> | undefined;
  private readonly bindings = new Map<string, Binding>();

  constructor(
    filename: string,
    readonly required: () => unknown,
    private readonly hasNames = true,
  ) {
    super(filename);
  }

  resolveExport(name: string): Resolution {
    if (this.values && !this.values.has(name)) return undefined;
    if (!this.bindings.has(name)) this.bindings.set(name, this.bindingOf(name));
    return this.bindings.get(name);
  }

  knowsNames(): boolean {
    return this.values !== undefined;
  }

  exportNames(): Iterable<string> {
    // `require` and the compiler add this name to an ES module, which does not export it.
    return [...(this.values?.keys() ?? ['default'])].filter((name) => !this.mayBeLive || name !== '__esModule');
  }

  execute(): Promise<unknown> | undefined {
    return void this.take(this.required());
  }

  protected take(value: unknown, isNamespace = false): void {
    const values = new Map<string, unknown>();
    const names = this.hasNames && Object(value) === value ? Object.getOwnPropertyDescriptors(value) : {};
    for (const [name, property] of Object.entries(names)) {
      if (!this.isExport(name, property, value)) continue;
      // A getter may load more or warn, so it is called only if its name is used.
      const isLive = isNamespace || !('value' in property);
      values.set(name, isLive ? new Live(value as Record<string, unknown>) : property.value);
    }
    if (!isNamespace) values.set('default', value);
    this.values = values;
    this.mayBeLive = isNamespace;
  }

  /** Node also finds a value that `Object.defineProperty` has put on the exports, which is not enumerable. */
  private isExport(name: string, property: PropertyDescriptor, holder: unknown): boolean {
    if (property.enumerable || name === '__esModule') return true;
    if (!('value' in property) || this.filename.startsWith('node:') || Array.isArray(holder)) return false;
    return typeof holder !== 'function' || (!property.writable && !OF_EACH_FUNCTION.includes(name));
  }

  private bindingOf(name: string): Binding {
    const isUnverified = (): boolean => !this.knowsNames();
    return {
      get: () => {
        const value = this.values?.get(name);
        return value instanceof Live ? value.holder[name] : value;
      },
      isFixedAt: (phase) => !this.mayBeLive && (phase === 'run' || this.knowsNames()),
      get isUnverified() {
        return isUnverified();
      },
    };
  }
}

class Live {
  constructor(readonly holder: Record<string, unknown>) {}
}

/** TypeScript that is compiled to CommonJS, for an importer that expects the ES module that it was written as. */
export class InteropUnit extends ValueUnit {
  protected override mayBeLive = true;

  override execute(): undefined {
    const value = this.required();
    this.take(value, (value as { __esModule?: unknown } | undefined)?.__esModule === true);
  }
}

export class HostUnit extends ValueUnit {
  constructor(private readonly code: HostCode) {
    super(code.id, () => code.require());
    this.mayBeLive = isAbsolute(code.id) && !code.id.endsWith('.json');
  }

  override execute(): Promise<unknown> | undefined {
    try {
      const value = this.required();
      const isNamespace = types.isModuleNamespaceObject(value);
      return !isNamespace && this.hidesNamespace() ? this.import() : void this.take(value, isNamespace);
    } catch (error) {
      const needsImport = /^ERR_REQUIRE_(ESM|ASYNC_MODULE)$/.test(String((error as { code?: unknown })?.code));
      if (!needsImport || !this.code.import) throw error;
      return this.import();
    }
  }

  private async import(): Promise<void> {
    this.take(await this.code.import!(), true);
  }

  /** Of an ES module that exports the name "module.exports", `require` gives only that export. */
  private hidesNamespace(): boolean {
    if (!isAbsolute(this.code.id) || !/\.m?js$/.test(this.code.id)) return false;
    return /\bas\s*(['"])module\.exports\1\s*[,}]/.test(readFileSync(this.code.id, 'latin1'));
  }
}
