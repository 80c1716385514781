import { discover, token, value, type BeanDefinition, type Key } from '@microcontainer/core';
import type { Module } from '@microcontainer/loader';
import type { Deployer } from '../deployer';
import type { Unit } from '../processing/unit-tree';
import { manifestOf } from '../structure/files';
import { importFrom } from './loading';
import { scannedByManifest, scannedByXml } from './scanning';

/** The values that a unit's files of code export. */
export const EXPORTED = token<unknown[]>('EXPORTED');

/** `module.exports = [...]` and `export default { ... }` count too. */
function valuesOf(exports: Record<string, unknown>): unknown[] {
  const inner = exports.default;
  const isTable = typeof inner === 'object' && inner !== null && !Array.isArray(inner);
  return [exports, ...(isTable ? [inner] : [])].flatMap((table) =>
    Object.keys(table).flatMap((key) => {
      try {
        return [(table as Record<string, unknown>)[key]];
      } catch {
        // Libraries have getters that throw, for what they have removed. None of those is a bean.
        return [];
      }
    }),
  );
}

/** The beans among some values, and the `@Bean` classes that those require, except those that `others` provide. */
export function beansAmong(values: readonly unknown[], others: readonly BeanDefinition[] = []): BeanDefinition[] {
  const placeholders = others.map(({ name }) => value(name as Key, undefined));
  return discover({ ...[...values, ...placeholders] }).filter((found) => !placeholders.includes(found));
}

/** The beans that the main file of another deployment's module exports. */
export async function beansOfModule(module: Module): Promise<BeanDefinition[]> {
  // If that fails, it is that deployment's problem, and is reported there.
  const exports = (await module.import().catch(() => ({}))) as Record<string, unknown>;
  return beansAmong(valuesOf(exports));
}

function specifiersOf(unit: Unit): Map<string, string> {
  const { root, shape, name } = unit;
  if (root.isLeaf()) return new Map(shape.role === 'code' ? [[unit.isTopLevel ? '.' : root.toURL().href, name]] : []);
  const manifest = manifestOf(root);
  const scanned = [...(manifest ? scannedByManifest(unit, manifest) : []), ...scannedByXml(unit)];
  const hasEntry = manifest && unit.moduleContext && unit.module.resolve() !== undefined;
  return new Map([
    ...(hasEntry ? [['.', name] as const] : []),
    ...scanned.map((file) => [file.toURL().href, String(file)] as const),
  ]);
}

export const exportsLoader: Deployer = {
  stage: 'PostClassLoader',
  outputs: [EXPORTED],
  async deploy(unit: Unit) {
    if (unit.version.isIsolated) return;
    const values: unknown[][] = [];
    for (const [specifier, what] of specifiersOf(unit))
      values.push(valuesOf(await importFrom(unit.module, specifier, what)));
    if (values.length > 0) unit.addAttachment(EXPORTED, values.flat());
  },
};
