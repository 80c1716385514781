import { Content } from '../content/content';
import type { Entry, Manifest } from '../content/entry';
import type { FileHistory } from '../content/file-history';
import { Host, isAlwaysFromHost } from '../content/host';
import { classloadingFileIn } from '../descriptors/classloading-file';
import { invalidModule } from '../errors';
import { accepts, type Capability, type ModuleOptions, type Requirement } from '../options';
import { ANY_VERSION, parseRange, parseVersion, type Version, type VersionRange } from './versions';

export const DEFAULT_DOMAIN = 'DefaultDomain';

/** A requirement, worked out. */
export interface ParsedRequirement {
  readonly kind: 'module' | 'package';
  readonly name: string;
  readonly range: VersionRange;
  readonly optional: boolean;
  readonly dynamic: boolean;
  readonly reExport: boolean;
  /** One of `dependencies`. As in npm, its version is nobody else's business. */
  readonly isPrivate: boolean;
}

/** All that wiring needs to know of a module. It keeps no file open. */
export interface Specification {
  readonly name: string;
  readonly version: Version;
  /** `name:version`. */
  readonly label: string;
  readonly options: ModuleOptions;
  readonly domain: string;
  readonly parentDomain: string | undefined;
  readonly parentFirst: boolean;
  readonly importAll: boolean;
  readonly needs: readonly ParsedRequirement[];
  readonly offers: Readonly<Record<ParsedRequirement['kind'], ReadonlyMap<string, Version>>>;
  /** The `dependencies` that it has its own copy of. */
  readonly bundled: ReadonlySet<string>;
  readonly host: Host;
}

function versionOf(text: unknown, owner: string): Version {
  const version = typeof text === 'string' ? parseVersion(text) : undefined;
  if (version) return version;
  throw invalidModule(`${owner} has the version ${JSON.stringify(text)}. Write one such as 1.2.3 or 1.2.3.GA.`);
}

function needOf(requirement: Requirement, owner: string): ParsedRequirement {
  const { module, package: pack, uses } = requirement as Partial<Record<'module' | 'package' | 'uses', string>>;
  const { version = '*', optional = false, dynamic = false, reExport = false } = requirement;
  const [name, range] = [(module ?? pack ?? uses)!, parseRange(version)];
  if (!range) {
    const fix = 'Write a range such as ^1.2.0, or an interval such as [1.0.0,2.0.0) with the lower bound first.';
    throw invalidModule(`${owner} requires ${name} in "${version}", which holds no version. ${fix}`);
  }
  const kind = module === undefined ? 'package' : 'module';
  return { kind, name, range, optional: optional || uses !== undefined, dynamic, reExport, isPrivate: false };
}

function manifestNeeds(manifest: Manifest, bundled: Set<string>, content: Content): ParsedRequirement[] {
  const { dependencies, optionalDependencies = {}, peerDependencies = {}, peerDependenciesMeta } = manifest;
  return Object.entries({ ...dependencies, ...optionalDependencies, ...peerDependencies }).flatMap(([name, text]) => {
    const isPeer = Object.hasOwn(peerDependencies ?? {}, name);
    if (isAlwaysFromHost(name)) return [];
    if (!isPeer && content.packageNamed(name)) return (void bundled.add(name), []);
    const optional = isPeer
      ? peerDependenciesMeta?.[name]?.optional === true
      : Object.hasOwn(optionalDependencies ?? {}, name);
    // A tag, a URL or a workspace says nothing of the version.
    const range = parseRange(String(text)) ?? ANY_VERSION;
    return [{ kind: 'package', name, range, optional, dynamic: false, reExport: false, isPrivate: !isPeer }];
  });
}

/** The packages that `exportAll` adds. The directory `a/b` is the package `a.b`. */
function allPackages(content: Content, { exportAll }: ModuleOptions): string[] {
  if (!exportAll) return [];
  const counts = (entry: Entry): boolean =>
    entry.isDirectory &&
    /^[\w$-]+(\/[\w$-]+)+$/.test(entry.path) &&
    (exportAll === 'ALL' || entry.list().some(({ isDirectory }) => !isDirectory));
  const directories = [...content.walk(({ name }) => name !== 'node_modules')].filter(counts);
  return [...content.bundledNames(), ...directories.map(({ path }) => path.replaceAll('/', '.'))];
}

function specificationOf(content: Content, options: ModuleOptions): Specification {
  const { single, roots } = content;
  const manifests = roots.slice(single ? 1 : 0).flatMap((root) => root.manifest ?? []);
  const manifest = single ? undefined : roots.at(0)?.manifest;
  const name = options.name ?? ((typeof manifest?.name === 'string' && manifest.name) || (single ?? roots[0]).name);
  const owner = `Module ${name}${roots.length > 0 ? ` (${(single ?? roots[0]).filename})` : ''}`;
  const version = versionOf(options.version ?? manifest?.version ?? '0.0.0', owner);

  const defaults = (): Capability[] => [
    { module: name },
    ...[...manifests.flatMap((each) => each.name ?? []), ...allPackages(content, options)].map((own) => ({
      package: own,
    })),
  ];
  const offers = { module: new Map<string, Version>(), package: new Map<string, Version>() };
  for (const capability of options.capabilities?.length ? options.capabilities : defaults()) {
    const stated =
      capability.version === undefined ? undefined : versionOf(capability.version, `A capability of ${owner}`);
    if ('module' in capability) offers.module.set(capability.module, stated ?? version);
    else if (!accepts(options.excludedExport, capability.package)) {
      const directory = content.packageNamed(capability.package);
      const own = directory === roots[0] ? undefined : parseVersion(String(directory?.manifest?.version));
      if (directory) offers.package.set(capability.package, stated ?? own ?? version);
      else if (options.capabilities?.length && !options.excluded && !options.included) {
        const fix = 'Put it in node_modules, or drop the capability.';
        throw invalidModule(`${owner} offers the package ${capability.package}, which is not in its roots. ${fix}`);
      }
    }
  }

  const bundled = new Set<string>();
  const stated = (options.requirements ?? []).map((requirement) => needOf(requirement, owner));
  const implied = manifests.flatMap((each) => manifestNeeds(each, bundled, content));
  const isInside = (need: ParsedRequirement): boolean => manifests.some((each) => each.name === need.name);
  // Of two requirements for one thing the first counts. One that is stated replaces what `package.json` has for its name.
  const needs = [...stated, ...implied.filter((need) => !isInside(need))].filter(
    (need, at, all) =>
      at === all.findIndex(({ kind, name }) => name === need.name && (kind === need.kind || at >= stated.length)),
  );
  const { domain = DEFAULT_DOMAIN, parentDomain = DEFAULT_DOMAIN, parentFirst = true } = options;
  return {
    name,
    version,
    label: `${name}:${version.text}`,
    options,
    domain,
    parentDomain: parentDomain === domain ? undefined : parentDomain,
    parentFirst,
    importAll: options.importAll ?? single !== undefined,
    needs,
    offers,
    bundled,
    host: new Host(options.host, single?.filename),
  };
}

/** Reads what a module says of itself. The content is the caller's to close. */
export function describe(options: ModuleOptions, history?: FileHistory): [Specification, Content] {
  const content = new Content(options, history);
  try {
    const stated = classloadingFileIn(content);
    if (stated) {
      const requirements = [...(options.requirements ?? []), ...stated.requirements!];
      content.options = { ...stated, ...options, requirements };
    }
    return [specificationOf(content, content.options), content];
  } catch (error) {
    content.close();
    throw error;
  }
}
