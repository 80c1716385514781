import { token, type BeanDefinition } from '@microcontainer/core';
import { loadDescriptorSource, type DescriptorSource, type SourceOptions } from '@microcontainer/descriptors/spi';
import type { VirtualFile } from '@microcontainer/vfs';
import { existsSync } from 'node:fs';
import { basename, dirname, resolve } from 'node:path';
import type { Deployer } from '../deployer';
import type { Unit } from '../processing/unit-tree';
import { importFrom } from './loading';

/** The beans of a descriptor, and the files that it took in with `<import>`. */
export const DESCRIBED = token<{ definitions: BeanDefinition[]; imported: string[] }>('DESCRIBED');

async function load(unit: Unit): Promise<void> {
  const { module, root, version } = unit;
  const files = new Map<string, VirtualFile>();
  const sourceOf = (file: VirtualFile): DescriptorSource => {
    files.set(String(file), file);
    return { file: String(file), content: version.origin.single ? version.origin.read(file) : file.read() };
  };
  // A descriptor that is deployed alone is a copy. The files that it imports are beside the original.
  const [original] = version.origin.reads.keys();
  const own = (unit.isTopLevel ? module.roots[0].getChild(basename(original)) : undefined) ?? root;

  const importModule: SourceOptions['importModule'] = (specifier, from) => {
    // A path is resolved from the descriptor's folder first, and then from the roots of the module.
    const folder = /^\.\.?\//.test(specifier) ? (files.get(from) ?? own).toURL() : undefined;
    const near = folder && new URL(specifier.split('/').map(encodeURIComponent).join('/'), folder).href;
    // Another module offers the directory `a/b` as the package `a.b`.
    const dotted = folder ? undefined : specifier.replace(/\/(?=.*\/)/g, '.');
    const found = [near, specifier, dotted].find((each) => each !== undefined && module.resolve(each) !== undefined);
    return found === undefined ? undefined : importFrom(module, found, specifier);
  };
  const readImport: SourceOptions['readImport'] = (resource, from) => {
    const path = resource.replace(/^(classpath\*?:\/?|file:)/, '').replaceAll('\\', '/');
    const near = files.get(from)?.parent?.getChild(path) ?? module.getResource(path)?.file;
    if (near) return sourceOf(near);
    const outside = resolve(dirname(from), path);
    if (!unit.isTopLevel || !existsSync(outside)) throw new Error('The deployment has no such file.');
    using file = version.environment.vfs.getRoot(outside);
    return { file: outside, content: version.origin.read(file) };
  };

  const options = { ...version.environment.options.descriptors, importModule, readImport };
  const definitions = await loadDescriptorSource(sourceOf(own), options);
  unit.addAttachment(DESCRIBED, { definitions, imported: [...files.keys()].slice(1) });
}

export const descriptorLoader: Deployer = {
  stage: 'PostClassLoader',
  outputs: [DESCRIBED],
  deploy: (unit: Unit) => (unit.shape.role === 'descriptor' && !unit.version.isIsolated ? load(unit) : undefined),
};
