import { KernelError } from '@microcontainer/core';
import { didYouMean } from '@microcontainer/core/spi';
import { isBuiltin } from 'node:module';
import { basename, dirname, isAbsolute, posix, resolve as resolvePath } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { CodeCache } from './code/code-cache';
import { ModuleFiles } from './code/module-files';
import { ImportGraph } from './code/import-graph';
import { urlOf, type Resolver, type Target } from './code/resolver';
import type { Content } from './content/content';
import type { Entry } from './content/entry';
import {
  fileOrSource,
  LENIENT_IMPORT,
  lookUp,
  lookUpInPackage,
  missingCode,
  splitSpecifier,
  type LookupMode,
} from './content/file-lookup';
import { isAlwaysFromHost, type HostCode, type HostPackage } from './content/host';
import { belongsToModule, needsOwnLoader } from './content/ownership';
import { decodePath, mapped } from './content/package-map';
import { ImportError, listed, notFound } from './errors';
import { shareWithPackages } from './node/load-by-path';
import { pathOwnerOf } from './path-owner';
import { Projects } from './typescript/projects';
import { isInstalled } from './typescript/resolution';
import type { Specification } from './wiring/specification';

/** Where a package comes from. */
export type PackageSource = ClassLoader | 'host';

/** What a module sees beyond its own files. */
export interface VisiblePackages {
  /** Through its requirements. */
  required(name: string): PackageSource | undefined;
  /** Through its domains and its dynamic requirements, either ahead of its own files or after them. */
  found(name: string, when: 'before' | 'after'): PackageSource | undefined;
  /** For messages. */
  names(): string[];
}

/** A package in some module, or one that the host has installed. */
type FoundPackage = { readonly loader: ClassLoader; readonly entry: Entry } | HostPackage;

/** Resolves specifiers for one module, from when it is resolved until it steps down. */
export class ClassLoader implements Resolver {
  readonly code: CodeCache;
  private readonly sources = new Map<string, PackageSource>();
  private parts:
    { readonly content: Content; readonly packages: VisiblePackages; readonly projects: Projects } | undefined;
  private stopSharing: (() => void) | undefined;

  constructor(
    private readonly specification: Specification,
    content: Content,
    packages: VisiblePackages,
  ) {
    this.parts = { content, packages, projects: new Projects(content) };
    this.code = new CodeCache(this, content.isReloadable ? new ImportGraph() : undefined);
  }

  get projects(): Projects {
    return this.open().projects;
  }

  get content(): Content {
    return this.open().content;
  }

  /** Code that somebody still holds then keeps no more alive than it refers to itself. */
  close(): void {
    this.code.releaseGlobals();
    this.parts = undefined;
    this.sources.clear();
    this.stopSharing?.();
    this.code.clear();
  }

  /** With no `from`, it is a caller of the module who asks, and `.` is its main file. */
  resolve(specifier: string, from: Entry | undefined, mode: LookupMode): Target {
    // A library that the host still uses may ask for a built-in long after its module has gone.
    if (!this.parts && from && isBuiltin(specifier)) return this.specification.host.shared(specifier)!;
    const { content } = this;
    if (typeof specifier !== 'string' || specifier === '') {
      throw new ImportError(
        'ERR_INVALID_ARG_VALUE',
        'MC_BAD_ARGUMENT',
        'A specifier must be a string that is not empty.',
      );
    }
    let target: Target | undefined;
    if (!from && specifier === '.') target = this.main(mode);
    else if (/^\.\.?(\/|$)/.test(specifier)) target = this.relative(specifier, from, mode);
    else if (specifier.startsWith('#'))
      target = this.configured(specifier, from, mode) ?? this.internal(specifier, from ?? content.roots.at(0), mode);
    else if (isAlwaysFromHost(specifier)) target = this.specification.host.shared(specifier);
    else if (isAbsolute(specifier) || /^[a-z][\w+.-]*:/i.test(specifier)) target = this.absolute(specifier, mode);
    else target = this.configured(specifier, from, mode) ?? this.bare(specifier, from, mode);
    if (target) return target;

    const guess = !mode.guesses && from?.parent && lookUp(from.parent, specifier, LENIENT_IMPORT);
    const fix = guess
      ? `An ES module has to give the whole name, as in ${guess.name}.`
      : isAlwaysFromHost(specifier)
        ? 'Install it in the host.'
        : 'Check the name, and that the file is packed in the module.';
    const code = guess && from.parent.at(specifier)?.isDirectory ? 'ERR_UNSUPPORTED_DIR_IMPORT' : missingCode(mode);
    throw notFound(`Cannot find module '${specifier}' ${this.asker(from)}. ${fix}`, code);
  }

  /** As in Node, a subpath of a package with no `exports` need not be a file. */
  resolveURL(specifier: string, from: Entry, mode: LookupMode): string {
    const [name, subpath] = splitSpecifier(specifier);
    const isSubpath = subpath !== '.' && !specifier.startsWith('#') && !isAlwaysFromHost(specifier);
    const found = isSubpath && !this.configured(specifier, from, mode) ? this.packageNamed(name, from) : undefined;
    if (!found || ('entry' in found ? found.entry : found).manifest?.exports != null)
      return urlOf(this.resolve(specifier, from, mode));
    const directory = 'entry' in found ? found.entry.file.toURL() : pathToFileURL(found.directory);
    return new URL(subpath, directory.href.replace(/\/?$/, '/')).href;
  }

  entryAt(place: string): Entry | undefined {
    const [root, path] = this.content.locate(place) ?? [];
    if (root) return root.at(path!) ?? root.at(posix.dirname(path!));
    const filename = place.startsWith('file:') ? fileURLToPath(place) : place;
    return this.code.has(filename) && !isInstalled(filename) ? this.content.onDisk(filename) : undefined;
  }

  atHostPath(path: string): HostCode | undefined {
    return this.specification.host.atPath(path);
  }

  moduleFiles(): ModuleFiles | undefined {
    const { isSnapshot } = this.specification.options;
    if (!this.parts || (!isSnapshot && this.content.roots.every((root) => root.isOnDisk))) return undefined;
    return new ModuleFiles((place) => this.parts?.content.locate(place), isSnapshot);
  }

  private open(): NonNullable<ClassLoader['parts']> {
    if (this.parts) return this.parts;
    throw unloaded(this.specification);
  }

  /** A file that was reached from the module's own, which the project around a single file may have outside the roots. */
  private own(entry: Entry | undefined, mode: LookupMode, suffix?: string): Target | undefined {
    const { content, code: cache } = this;
    if (!entry) return undefined;
    if (content.contains(entry)) return content.shows(entry) ? { cache, entry, suffix } : undefined;
    const isOwn = content.isInProject && this.specification.importAll && belongsToModule(entry, content);
    return isOwn ? { cache, entry, suffix } : this.outside(entry.filename, mode);
  }

  /** The file that `paths` or `outDir` in a TypeScript project give. A package that the module requires is not mapped. */
  private configured(specifier: string, from: Entry | undefined, mode: LookupMode): Target | undefined {
    if (!from || !mode.isTypeScript || this.open().packages.required(splitSpecifier(specifier)[0])) return undefined;
    const { content } = this;
    const entry = this.projects.resolve(specifier, from, mode.kind);
    return entry && (content.contains(entry) || content.isInProject) ? this.own(entry, mode) : undefined;
  }

  private main(mode: LookupMode): Target | undefined {
    const { single, roots } = this.content;
    const { main } = this.specification.options;
    if (main !== undefined) return this.relative(`./${main}`, undefined, mode);
    return this.own(single ?? (roots.length > 0 ? lookUpInPackage(roots[0], '.', mode) : undefined), mode);
  }

  /** What is not in the importer's own root is looked for at the same path in the others. */
  private relative(specifier: string, from: Entry | undefined, mode: LookupMode): Target | undefined {
    const [path, suffix] = mode.kind === 'import' ? splitURL(specifier) : [specifier];
    const directory = from?.isDirectory ? from : from?.parent;
    const near = directory && lookUp(directory, path, mode);
    if (near) return this.own(near, mode, suffix);
    if (from && !this.content.contains(from)) return undefined;
    const fromRoot = posix.join(directory?.path ?? '', path);
    if (from && (/^\.\.(\/|$)/.test(fromRoot) || !from.root.isDirectory)) {
      return this.outside(resolvePath(directory?.filename ?? dirname(from.filename), path), mode);
    }
    return this.own(this.content.roots.map((root) => lookUp(root, fromRoot, mode)).find(Boolean), mode, suffix);
  }

  private absolute(specifier: string, mode: LookupMode): Target | undefined {
    const end = isAbsolute(specifier) ? specifier.length : specifier.search(/[?#]|$/);
    const [place, suffix] = [specifier.slice(0, end), specifier.slice(end)];
    const [root, path] = this.content.locate(place) ?? [];
    if (root) return this.own(lookUp(root, path!, mode), mode, suffix);
    if (isAbsolute(place) || place.startsWith('file:')) {
      const filename = isAbsolute(place) ? place : fileURLToPath(place);
      const directory = this.content.isInProject ? this.content.onDisk(dirname(filename)) : undefined;
      const near = directory && lookUp(directory, basename(filename), mode);
      return near ? this.own(near, mode, suffix) : this.outside(filename, mode);
    }
    if (place.startsWith('node:'))
      throw notFound(`Node has no built-in module ${place}.`, 'ERR_UNKNOWN_BUILTIN_MODULE');
    const message = `Module ${this.specification.label} cannot import a ${place.split(':')[0]}: URL. Put the code in a file.`;
    throw new ImportError('ERR_UNSUPPORTED_ESM_URL_SCHEME', 'MC_IMPORT_UNSUPPORTED', message);
  }

  private outside(path: string, mode: LookupMode): Target | undefined {
    const { importAll, label } = this.specification;
    if (importAll) return this.atHostPath(path);
    const fix = 'Move the file into the module, or set importAll to take it from the host.';
    const message = `Cannot find module '${path}': it is outside the roots of module ${label}. ${fix}`;
    throw new ImportError(missingCode(mode), 'MC_NOT_VISIBLE', message);
  }

  private internal(specifier: string, from: Entry | undefined, mode: LookupMode): Target | undefined {
    const scope = from?.scope;
    const target = mapped(scope?.manifest ?? {}, specifier, mode.kind, (scope ?? from?.root)?.filename ?? '.');
    return target.startsWith('./')
      ? this.own(fileOrSource(scope!, target, mode), mode)
      : this.resolve(target, scope, mode);
  }

  private bare(specifier: string, from: Entry | undefined, mode: LookupMode): Target | undefined {
    const [name, subpath] = splitSpecifier(specifier);
    const found = this.packageNamed(name, from);
    if (!found) throw this.notVisible(name, specifier, from, mode);
    if ('entry' in found) return found.loader.own(lookUpInPackage(found.entry, subpath, mode), mode);

    const { content } = this;
    if (content.isInProject) {
      // A link in a workspace leads to a package that is not in `node_modules`, and may be TypeScript.
      const linked = isInstalled(found.directory) ? undefined : content.onDisk(found.directory);
      const entry = linked && lookUpInPackage(linked, subpath, mode);
      if (entry && needsOwnLoader(entry, content)) return { cache: this.code, entry };
      this.stopSharing ??= shareWithPackages(pathOwnerOf(content, this.code));
    }
    return this.specification.host.inPackage(found, subpath, mode);
  }

  private packageNamed(name: string, from: Entry | undefined): FoundPackage | undefined {
    const { host } = this.specification;
    const scope = from?.scope;
    if (scope?.manifest?.name === name && scope.manifest.exports != null) return { loader: this, entry: scope };
    const isOutside = from !== undefined && !this.content.contains(from);
    const near = isOutside
      ? host.packageNamed(name, from.isDirectory ? from.filename : dirname(from.filename))
      : undefined;
    if (near) return near;
    // A copy below the top `node_modules` is private to the package that it is in.
    for (let at = from; at && !at.isRoot && !isOutside; at = at.parent) {
      const entry = at.child('node_modules')?.at(name);
      if (entry) return { loader: this, entry };
    }
    const source = this.sourceOf(name);
    if (source === 'host') return host.packageNamed(name);
    const entry =
      (source === this ? from?.root.child('node_modules')?.at(name) : undefined) ?? source?.content.packageNamed(name);
    return entry && { loader: source!, entry };
  }

  /** Once a package has been found, the module keeps to that copy. */
  private sourceOf(name: string): PackageSource | undefined {
    const { content, packages } = this.open();
    const own = (): PackageSource | undefined => content.packageNamed(name) && this;
    const source =
      this.sources.get(name) ??
      packages.required(name) ??
      (this.specification.bundled.has(name)
        ? this
        : (packages.found(name, 'before') ?? own() ?? packages.found(name, 'after')));
    if (source) this.sources.set(name, source);
    return source;
  }

  private asker(from: Entry | undefined): string {
    return `${from ? `from ${from.filename} ` : ''}in module ${this.specification.label}`;
  }

  private notVisible(name: string, specifier: string, from: Entry | undefined, mode: LookupMode): ImportError {
    const { content, packages } = this.open();
    if (
      content.isInProject &&
      this.specification.importAll &&
      !this.specification.needs.some((need) => need.name === name)
    ) {
      const alias = mode.isTypeScript
        ? ' If it is an alias, check "paths" in tsconfig.json and that the file exists.'
        : '';
      const message = `Cannot find module '${specifier}' ${this.asker(from)}: no package ${name} is installed or deployed.`;
      return new ImportError(
        missingCode(mode),
        'MC_NOT_VISIBLE',
        `${message}\nInstall it, or correct the name.${alias}`,
      );
    }
    const own = [...content.roots.flatMap(({ manifest }) => manifest?.name ?? []), ...content.bundledNames()];
    const visible = [...new Set([...packages.names(), ...own.filter((each) => content.packageNamed(each))])];
    const declared = this.specification.needs.find((need) => need.name === name && need.kind === 'package');
    const fix = declared
      ? `It asks for ${name} ${declared.range.text} without waiting for it. Deploy a module that provides that.`
      : `Declare it: add "${name}" to "peerDependencies" in its package.json, or the requirement { package: '${name}' }.`;
    const lines = [
      `Cannot find module '${specifier}' ${this.asker(from)}: the package ${name} is not visible to it.`,
      `It can see ${listed(visible)}${visible.length > 0 ? ', ' : ''}Node's built-ins and the framework.`,
      `${didYouMean(name, visible)} ${fix}`.trim(),
    ];
    return new ImportError(missingCode(mode), 'MC_NOT_VISIBLE', lines.join('\n'));
  }
}

export function unloaded({ label }: Specification): KernelError {
  const fix = 'Stop its timers and listeners when its beans stop, and keep no reference to it.';
  return new KernelError('MC_MODULE_UNLOADED', `Module ${label} is not loaded, so it can load nothing. ${fix}`);
}

/** To `import`, a relative specifier is a URL. */
function splitURL(specifier: string): [path: string, suffix?: string] {
  if (!/[?#%]/.test(specifier)) return [specifier];
  const end = specifier.search(/[?#]|$/);
  return [decodePath(specifier.slice(0, end)), specifier.slice(end)];
}
