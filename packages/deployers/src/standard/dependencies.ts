// `jboss-dependency.xml` and `aliases.txt`.
import type { XmlElement } from '@microcontainer/descriptors/spi';
import type { Deployer } from '../deployer';
import { choices, invalidMetadata } from '../errors';
import type { Unit } from '../processing/unit-tree';
import { BEAN_STATES, isStage, STAGES } from '../stages';
import { faultAt, readMetadata, type Grammar } from '../structure/metadata';
import type { DeploymentUnit } from '../unit';

const GRAMMAR: Grammar = { dependency: [[], ['item']], item: [['whenRequired', 'dependentState']] };

function stateIn<S extends string>(item: XmlElement, attribute: string, known: readonly S[]): S | undefined {
  const text = item.attributes[attribute];
  if (text === undefined) return undefined;
  const plain = (name: string): string => name.replace(/[\s_-]/g, '').toLowerCase();
  const state = known.find((name) => plain(name) === plain(text));
  if (state) return state;
  throw faultAt(item, `"${text}" will not do for ${attribute}. ${choices(text, known)}`);
}

export const dependencyReader: Deployer = {
  stage: 'PreParse',
  deploy(unit: Unit) {
    // The host has already waited for these dependencies.
    if (unit.version.origin.isInWorker) return;
    const file = unit.getMetaDataFile('jboss-dependency.xml');
    for (const item of file ? readMetadata(file, GRAMMAR).children : []) {
      const name = item.text.trim();
      if (!name) throw faultAt(item, 'An <item> needs the name of a bean or of a deployment as its text.');
      const when = stateIn(item, 'whenRequired', [...STAGES.slice(2), ...BEAN_STATES]);
      unit.addDependency(name, {
        // The states of a bean lie between the stages Real and Installed.
        whenRequired: when === undefined || isStage(when) ? when : 'Installed',
        dependentState: stateIn(item, 'dependentState', [...STAGES, ...BEAN_STATES]),
        location: item.location,
      });
    }
  },
};

export function aliasesOf(top: DeploymentUnit): string[] {
  const file = top.getMetaDataFile('aliases.txt');
  const text = file?.readText() ?? '';
  if (/[\uFFFD\0]/.test(text)) throw invalidMetadata(String(file), 'It is not UTF-8. Save it as UTF-8.');
  const lines = text.split(/[\r\n]+/).map((line) => line.trim());
  return [...new Set(lines.filter((line) => line !== '' && !line.startsWith('#')))];
}
