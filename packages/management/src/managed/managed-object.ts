import { types } from 'node:util';
import type { BeanContext, Class, Kernel } from '@microcontainer/core';
import { labelOf, memberOf } from '@microcontainer/core/spi';
import { exposuresOf, type Exposure } from './annotations';
import type { ObjectName } from './object-name';

type Holder = Record<string, unknown>;

export interface Attribute {
  /** What the compiler emitted, if anything. */
  readonly type: unknown;
  read(): unknown;
  /** Absent where it is read-only. */
  readonly write: ((value: unknown) => unknown) | undefined;
}

export interface Operation {
  /** For each parameter, what the compiler emitted, if anything. */
  readonly types: readonly unknown[];
  /** How many arguments it needs. */
  readonly required: number;
  invoke(args: readonly unknown[]): Promise<unknown>;
}

/** The listed members of one instance. It is the only way in, for each protocol. */
export class ManagedObject {
  readonly name: ObjectName;
  readonly description: string;
  readonly attributeNames: readonly string[];
  readonly operationNames: readonly string[];
  readonly instance: Holder;

  constructor(
    readonly bean: BeanContext,
    private readonly exposure: Exposure,
  ) {
    this.name = exposure.objectName;
    this.description = exposure.description;
    this.attributeNames = [...new Set([...exposure.attributes, ...exposure.readOnly])];
    this.operationNames = exposure.operations;
    this.instance = Object(bean.instance) as Holder;
  }

  get className(): string {
    return labelOf(this.instance.constructor ?? Object);
  }

  /** Undefined unless it is listed. */
  attribute(name: string): Attribute | undefined {
    if (!this.attributeNames.includes(name)) return undefined;
    const { instance } = this;
    const capitalised = name.charAt(0).toUpperCase() + name.slice(1);
    const spellings = [name, name.charAt(0).toLowerCase() + name.slice(1)];
    // A field with no initialiser does not exist until it is written.
    const field = spellings.find((spelling) => spelling in instance) ?? spellings[1];
    const descriptor = descriptorOf(instance, field);
    const method = (verb: string): string | undefined =>
      typeof instance[verb + capitalised] === 'function' ? verb + capitalised : undefined;
    const [getter, setter] = [method('get') ?? method('is'), method('set')];
    const call = (member: string, ...args: unknown[]): unknown =>
      Reflect.apply(instance[member] as () => unknown, instance, args);

    const isField = !getter && (!descriptor || (descriptor.writable && typeof descriptor.value !== 'function'));
    let write: Attribute['write'];
    if (setter) write = (value) => call(setter, value);
    else if (descriptor?.set ?? isField) write = (value) => void (instance[field] = value);
    return {
      type: this.typesOf(setter ?? field)[0],
      read: () => (getter ? call(getter) : instance[field]),
      write: this.exposure.readOnly.includes(name) ? undefined : write,
    };
  }

  /** Undefined unless it is listed and is a method. The call goes by the bus, so the bean does not stop under it. */
  operation(name: string): Operation | undefined {
    const method = this.operationNames.includes(name) ? this.instance[name] : undefined;
    if (typeof method !== 'function') return undefined;
    const emitted = this.typesOf(name);
    return {
      types: Array.from({ length: Math.max(method.length, emitted.length) }, (_, at) => emitted[at]),
      required: method.length,
      invoke: (args) => this.bean.kernel.bus.invoke(this.exposure.name, name, args),
    };
  }

  private typesOf(member: string): readonly unknown[] {
    const { type } = this.bean.definition as { type?: Class };
    return type ? memberOf(type, member).types : [];
  }
}

/**
 * The value, for a caller that can do without it: undefined where the getter throws or is async.
 * @param onAsync - Is given the promise of an async getter, which gives undefined instead of rejecting.
 */
export function peek(attribute: Attribute, onAsync?: (later: Promise<unknown>) => unknown): unknown {
  try {
    const value = attribute.read();
    if (!types.isPromise(value)) return value;
    const later = value.catch(() => undefined);
    return void onAsync?.(later);
  } catch {
    return undefined;
  }
}

function descriptorOf(holder: object | null, name: string): PropertyDescriptor | undefined {
  if (!holder) return undefined;
  return Object.getOwnPropertyDescriptor(holder, name) ?? descriptorOf(Object.getPrototypeOf(holder) as object, name);
}

/** Those that are Installed now, by canonical name. The kernel is the registry, so nothing has to be kept in step. */
export function managedObjects(kernel: Kernel): Map<string, ManagedObject> {
  const objects = new Map<string, ManagedObject>();
  for (const owner of kernel.contexts()) {
    for (const exposure of exposuresOf(owner.definition)) {
      const bean = exposure.member === undefined ? owner : kernel.context(exposure.name);
      if (bean?.state === 'Installed') objects.set(exposure.objectName.toString(), new ManagedObject(bean, exposure));
    }
  }
  return objects;
}
