import { KernelError } from '@microcontainer/core';
import { basename, dirname } from 'node:path';
import type { Deployer } from '../deployer';
import type { Environment } from '../lifecycle/environment';
import { hasSuffix, wants } from '../processing/chain';
import type { Unit } from '../processing/unit-tree';
import { metaDataFile, type Shape } from '../structure/recognition';

const METADATA = [
  'package.json',
  'jboss-classloading.xml',
  'jboss-scanning.xml',
  'jboss-dependency.xml',
  'aliases.txt',
];

/** Whether the standard deployers have anything to do with it. */
export function isStandard(shape: Shape): boolean {
  return shape.role !== undefined || shape.isCustom || METADATA.some((name) => metaDataFile(shape, name));
}

function isClaimed(unit: Unit): boolean {
  return isStandard(unit.shape) || [...unit.version.environment.chain.added].some((deployer) => wants(deployer, unit));
}

/** Decides from names and layout alone, so that what no deployer would take is never copied. It returns true if it is unsure. */
export function mayBeClaimed({ vfs, recognizer, chain }: Environment, path: string): boolean {
  // A deployer that needs attachments or components gets nothing unless another deployer has made those.
  const deployers = [...chain.added].filter(
    ({ requiredInputs, units }) => !requiredInputs?.length && units !== 'components',
  );
  const isWanted = (shape: Shape): boolean =>
    isStandard(shape) ||
    deployers.some(({ suffixes }) => !suffixes || hasSuffix(shape.path || shape.root.name, suffixes)) ||
    shape.children.some(isWanted);
  try {
    using parent = vfs.createNewRoot(dirname(path));
    // A root that is an archive is unpacked when it is opened, and a child is not.
    if (parent.getChild(basename(path))?.isArchive()) return true;
    using root = vfs.createNewRoot(path);
    return root.isArchive() || !!root.getChild('package.json') || isWanted(recognizer.recognize(root, false));
  } catch {
    return true;
  }
}

/** Fails a deployment that no deployer would do anything with. */
export const claimChecker: Deployer = {
  stage: 'PreDescribe',
  units: 'top-level',
  deploy(top: Unit) {
    if (top.version.units.some(isClaimed)) return;
    const fix = top.root.isLeaf()
      ? 'Name a descriptor *-beans.xml, .yaml or .json, and code *.beans.js or .ts, or deploy a Deployer for it.'
      : 'Give it a package.json, a *-beans.xml or a *.beans.js, or deploy a Deployer for it.';
    throw new KernelError('MC_NO_DEPLOYER', `No deployer takes ${top.version.origin.place}. ${fix}`);
  },
};
