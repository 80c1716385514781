// The XML that describes a module, which `jboss-classloading.xml` and the `<classloader>` of a descriptor share.
import type { ElementRule, XmlElement } from '@microcontainer/descriptors/spi';
import type { Capability, ModuleOptions, Requirement } from '../options';
import { isDotted, parseRange, parseVersion } from '../wiring/versions';

export const CLASSLOADING = 'urn:jboss:classloading:1.0';

export const MODULE_ATTRIBUTES: ElementRule['attributes'] = {
  name: 'text',
  version: 'text',
  domain: 'text',
  'parent-domain': 'text',
  'parent-first': 'boolean',
  'import-all': 'boolean',
  'export-all': ['ALL', 'NON_EMPTY'],
  included: 'text',
  excluded: 'text',
  excludedExport: 'text',
  // These tune the original's caches and shutdown, and mean nothing here.
  cache: 'boolean',
  blackList: 'boolean',
  shutdown: 'text',
};

const BOUNDS = ['from', 'to', 'from-inclusive', 'to-inclusive'];
const FLAGS = ['optional', 'reExport', 'dynamic'];

const isKnown = (text: string | undefined): text is string => text !== undefined && !text.includes('${');

export function versionFault({ attributes: { version } }: XmlElement): string | undefined {
  if (!isKnown(version) || parseVersion(version)) return undefined;
  return `${JSON.stringify(version)} is no version. Write one such as 1.2.3 or 1.2.3.GA.`;
}

function rangeOf({ attributes }: XmlElement): string | undefined {
  const { version, from, to } = attributes;
  // Here a bare 1.2 is exactly 1.2.0, as in the original.
  if (version !== undefined) return isDotted(version) ? `[${version}]` : version;
  if (from === undefined && to === undefined) return undefined;
  const opening = attributes['from-inclusive'] === 'false' ? '(' : '[';
  return `${opening}${from ?? ''},${to ?? ''}${attributes['to-inclusive'] === 'true' ? ']' : ')'}`;
}

const item: ElementRule = {
  attributes: {
    name: 'required',
    version: 'text',
    from: 'text',
    to: 'text',
    'from-inclusive': 'boolean',
    'to-inclusive': 'boolean',
    optional: 'boolean',
    reExport: 'boolean',
    dynamic: 'boolean',
    importType: ['BEFORE'],
  },
  verify(element) {
    const { version, from, to } = element.attributes;
    if (version !== undefined && (from ?? to) !== undefined) return 'Give "version", or "from" and "to", not both.';
    const range = rangeOf(element);
    if (!isKnown(range) || parseRange(range)) return undefined;
    return `${JSON.stringify(range)} holds no version. Write versions such as 1.2.3, the lower bound first.`;
  },
};

function capabilityFault(element: XmlElement): string | undefined {
  if (element.name === 'uses') return undefined;
  const stray = [...BOUNDS, ...FLAGS].find((name) => element.attributes[name] !== undefined);
  return stray ? `A capability has no "${stray}". Remove it, or make this a requirement.` : versionFault(element);
}

/** What is inside the element that describes a module. */
export const MODULE_PARTS: Readonly<Record<string, ElementRule>> = {
  capabilities: {
    children: ['module', 'package', 'uses'],
    verify: ({ children }) => children.map(capabilityFault).find(Boolean),
  },
  requirements: { children: ['module', 'package', 'uses'] },
  module: item,
  package: item,
  uses: item,
};

export const CLASSLOADING_RULE: ElementRule = {
  attributes: { ...MODULE_ATTRIBUTES, 'top-level-classloader': 'boolean' },
  children: ['capabilities?', 'requirements?'],
  verify: versionFault,
  warn: ({ attributes }) =>
    attributes['top-level-classloader'] &&
    '"top-level-classloader" is ignored: a deployment with this file always has its own module, in the domain that "domain" names. Remove the attribute.',
  define() {
    throw new Error("<classloading> belongs in a module's jboss-classloading.xml. Here, use <classloader>.");
  },
};

const flag = (text: string | undefined): boolean | undefined => (text === undefined ? undefined : text === 'true');
const names = (text: string | undefined): string[] | undefined => text?.match(/[^\s,]+/g) ?? undefined;

function requirementOf(element: XmlElement): Requirement {
  const flags = FLAGS.map((name) => [name, flag(element.attributes[name])]);
  const kind = { [element.name]: element.attributes.name };
  return { ...kind, version: rangeOf(element), ...Object.fromEntries(flags) } as Requirement;
}

/** What a checked element says. What it leaves out is undefined. */
export function optionsIn({ attributes, children }: XmlElement): ModuleOptions {
  const inside = (name: string): readonly XmlElement[] => children.find((part) => part.name === name)?.children ?? [];
  const offered = inside('capabilities').filter(({ name }) => name !== 'uses');
  const used = inside('capabilities').filter(({ name }) => name === 'uses');
  return {
    name: attributes.name || undefined,
    version: attributes.version,
    domain: attributes.domain || undefined,
    parentDomain: attributes['parent-domain'] || undefined,
    parentFirst: flag(attributes['parent-first']),
    importAll: flag(attributes['import-all']),
    exportAll: attributes['export-all'] as ModuleOptions['exportAll'],
    included: names(attributes.included),
    excluded: names(attributes.excluded),
    excludedExport: names(attributes.excludedExport),
    capabilities:
      offered.length === 0
        ? undefined
        : offered.map(({ name: kind, attributes: { name, version } }) => ({ [kind]: name, version }) as Capability),
    requirements: [...inside('requirements'), ...used].map(requirementOf),
  };
}
