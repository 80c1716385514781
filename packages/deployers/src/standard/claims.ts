import { KernelError } from '@microcontainer/core';
import type { Deployer } from '../deployer';
import { wants } from '../processing/chain';
import type { Unit } from '../processing/unit-tree';

const METADATA = [
  'package.json',
  'jboss-classloading.xml',
  'jboss-scanning.xml',
  'jboss-dependency.xml',
  'aliases.txt',
];

function isClaimed(unit: Unit): boolean {
  const { shape, version } = unit;
  if (shape.role || shape.isCustom || METADATA.some((name) => unit.getMetaDataFile(name))) return true;
  return [...version.environment.chain.added].some((deployer) => wants(deployer, unit));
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
