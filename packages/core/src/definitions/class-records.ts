const REGISTRY = Symbol.for('microcontainer.registry');

let classRecords: WeakMap<object, unknown> | undefined;

/**
 * One weak table of decorated classes, which each copy of this package finds under the same metadata key. Metadata on
 * each class would cost three Maps for every bean, a quarter of its memory.
 *
 * The caller loads reflect-metadata, so that a bundle that only makes tokens can leave it out.
 */
export function openClassRecords(): WeakMap<object, unknown> {
  classRecords = (Reflect.getOwnMetadata(REGISTRY, Reflect) ?? new WeakMap()) as WeakMap<object, unknown>;
  Reflect.defineMetadata(REGISTRY, classRecords, Reflect);
  return classRecords;
}

/** Whether the value has been decorated or read as a class. */
export function isRecorded(value: unknown): boolean {
  return typeof value === 'function' && classRecords?.has(value) === true;
}
