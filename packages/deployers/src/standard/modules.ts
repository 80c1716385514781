import type { BeanContext } from '@microcontainer/core';
import { refine } from '@microcontainer/core/spi';
import { defineModule, type Module, type ModuleOptions } from '@microcontainer/loader';
import type { VirtualFile } from '@microcontainer/vfs';
import type { Deployer } from '../deployer';
import { follow } from '../lifecycle/deployers-plugin';
import type { Unit } from '../processing/unit-tree';
import { manifestOf } from '../structure/files';
import { hasClassLoading } from '../structure/recognition';

const hasModule = (unit: Unit): boolean => unit.isTopLevel || (unit.shape.isolated && !unit.root.isLeaf());

/** Its own classpath, and that of each sub-deployment that shares its module. */
function classpathOf(unit: Unit): VirtualFile[] {
  return [...unit.shape.classpath, ...unit.children.filter((child) => !hasModule(child)).flatMap(classpathOf)];
}

function hasModulesBelow(unit: Unit): boolean {
  return unit.children.some((child) => hasModule(child) || hasModulesBelow(child));
}

function peerNamesOf(root: VirtualFile): string[] {
  try {
    return Object.keys(Object(manifestOf(root)?.peerDependencies) as object);
  } catch {
    // The loader reports what is wrong with it.
    return [];
  }
}

/** Which paths of a directory's module are in its private copy. Undefined if it has none. */
function isSnapshotOf({ root, version: { origin } }: Unit): ModuleOptions['isSnapshot'] {
  if (origin.source.snapshot === false || !origin.root!.isDirectory()) return undefined;
  const [{ ignore }, base] = [origin, root.pathName];
  return (path) => {
    const names = `${base}/${path}`.split('/').filter(Boolean);
    return !names.some((_, at) => ignore?.(names.slice(0, at + 1).join('/')));
  };
}

function optionsFor(unit: Unit): ModuleOptions {
  const { origin } = unit.version;
  if (origin.single) return { roots: [origin.single], policy: { read: (file) => origin.read(file) } };
  const declares = unit.root.getChild('package.json') !== undefined || hasClassLoading(unit.root);
  if (unit.isTopLevel) origin.peerNames = peerNamesOf(unit.root);
  // The root goes first, for its `package.json`.
  const all = [...(declares ? [unit.root] : []), ...classpathOf(unit)];
  const roots = [...new Map(all.map((root) => [root.pathName, root])).values()];
  // A unit that declares no dependencies sees all packages, and offers its code to the modules inside it.
  return declares
    ? { roots }
    : { roots, name: unit.name, importAll: true, exportAll: hasModulesBelow(unit) ? 'NON_EMPTY' : undefined };
}

/** Gives a unit its module, which the deployment then waits for before the stage `ClassLoader`. */
export const moduleDescriber: Deployer = {
  stage: 'Describe',
  deploy(unit: Unit) {
    return hasModule(unit) && !unit.version.isIsolated ? describe(unit) : undefined;
  },
};

async function describe(unit: Unit): Promise<void> {
  const { version } = unit;
  const { kernel, host, vfs, options } = version.environment;
  let outer = unit.parent;
  while (outer && !outer.moduleContext) outer = outer.parent;
  const described = defineModule({
    ...optionsFor(unit),
    requirements: outer && !outer.shape.isolated ? [requirementOn(outer.moduleContext!)] : undefined,
    vfs,
    host: options.host,
    isRetiring: () => version.isRetiring,
    isSnapshot: isSnapshotOf(unit),
  });
  // An old and a new version are there together for a moment, and often have the same name.
  const label = described.name as string;
  let name = label;
  for (let count = 2; kernel.context(name); count++) name = `${label}#${count}`;
  const definition = refine(described, { name });
  const registered = (context: BeanContext): void => void (unit.moduleContext = context as BeanContext<Module>);
  follow(host, definition, { registered });
  const handle = await kernel.install(definition, { name: unit.name });

  version.journal.onUndo(async () => {
    unit.moduleContext = undefined;
    await handle.undeploy();
  });
  version.require((context) => host.demand(context, name, { whenRequired: 'ClassLoader' as never, kind: 'module' }));
}

function requirementOn({ instance }: BeanContext<Module>): { module: string; version: string } {
  return { module: instance!.name, version: `[${instance!.version}]` };
}
