import { KernelError, type Class } from '@microcontainer/core';
import { didYouMean } from '@microcontainer/core/spi';
import type { VirtualFile } from '@microcontainer/vfs';
import type { ClassLoader } from './class-loader';
import { urlOf } from './code/resolver';
import { decode } from './content/entry';
import { LENIENT_IMPORT } from './content/file-lookup';
import { forCallers, ImportError, listed } from './errors';
import type { Module, Resource, ResourceVisitor } from './module';
import type { Specification } from './wiring/specification';

/** A descriptor names a token as it does a class. */
const TOKEN = Symbol.for('microcontainer.token');

/** What callers see of a module. */
export class ModuleHandle implements Module {
  readonly name: string;
  readonly version: string;
  readonly #specification: Specification;
  readonly #loader: () => ClassLoader;

  constructor(specification: Specification, loader: () => ClassLoader) {
    this.name = specification.name;
    this.version = specification.version.text;
    this.#specification = specification;
    this.#loader = loader;
  }

  get roots(): VirtualFile[] {
    return this.#loader().content.roots.map(({ file }) => file);
  }

  async import(specifier = '.'): Promise<unknown> {
    try {
      return await this.#loader().code.import(specifier, undefined, LENIENT_IMPORT);
    } catch (error) {
      throw forCallers(error);
    }
  }

  require(specifier = '.'): unknown {
    try {
      return this.#loader().code.require(specifier, undefined);
    } catch (error) {
      throw forCallers(error);
    }
  }

  resolve(specifier = '.'): string | undefined {
    try {
      return urlOf(this.#loader().resolve(specifier, undefined, LENIENT_IMPORT));
    } catch (error) {
      if (error instanceof ImportError) return undefined;
      throw error;
    }
  }

  async loadClass(name: string): Promise<Class | undefined> {
    const [place, member] = splitClassName(name);
    const dotted = member === undefined ? /^([\w$.-]+)\.([\w$]+)$/.exec(name) : null;
    const asPath = /^\w[\w$.-]*$/.test(name) ? [`./${name.replaceAll('.', '/')}`] : [];
    const specifiers = [...(dotted ? [`${dotted[1]}/${dotted[2]}`] : []), ...asPath, place];
    const specifier = specifiers.find((each) => this.resolve(each) !== undefined);
    if (specifier === undefined) return undefined;

    const exports = (await this.import(specifier)) as Record<string, Record<string, unknown> | undefined>;
    const names = member === undefined ? [dotted?.[2] ?? name, 'default'] : [member];
    // TypeScript puts the default export of CommonJS one level down.
    const found = names
      .flatMap((each) => [exports[each], exports.default?.[each]])
      .find((each) => typeof each === 'function' || TOKEN in Object(each));
    if (found) return found as Class;
    const known = Object.keys(exports);
    const fix =
      didYouMean(names[0], known) || `It exports ${listed(known) || 'nothing'}. Name one, as in ${place}#Name.`;
    const fact = `${specifier} in module ${this.#specification.label} exports no class as "${member ?? 'default'}".`;
    throw new KernelError('MC_IMPORT_NOT_FOUND', `${fact} ${fix}`);
  }

  getResource(name: string): Resource | undefined {
    return this.getResources(name)[0];
  }

  getResources(name: string): Resource[] {
    const { content } = this.#loader();
    const { policy } = this.#specification.options;
    if (policy?.find) {
      return [...policy.find(name, this.roots)].map((file) =>
        this.#resource(file, content.locate(String(file))?.[1] ?? file.pathName),
      );
    }
    return content.roots
      .flatMap((root) => root.at(name) ?? [])
      .filter((entry) => !entry.isDirectory && content.contains(entry) && content.shows(entry))
      .map(({ file, path }) => this.#resource(file, path));
  }

  visit(visitor: ResourceVisitor): void {
    const { content } = this.#loader();
    for (const entry of content.walk(({ path, name }) => visitor.recurse?.(path) ?? name !== 'node_modules')) {
      if (entry.isDirectory || !content.shows(entry)) continue;
      const resource = this.#resource(entry.file, entry.path || entry.name);
      if (visitor.filter?.(resource) ?? true) visitor.visit(resource);
    }
  }

  #resource(file: VirtualFile, path: string): Resource {
    const read = (): Buffer => Buffer.from(this.#loader().content.read(file));
    const isCode = /(?<!\.d)\.[cm]?ts$|\.[cm]?js$/.test(path);
    return { path, file, isCode, read, readText: () => decode(read()), import: () => this.import(file.toURL().href) };
  }
}

/** The specifier in a class name, and the export. */
export function splitClassName(name: string): [specifier: string, member: string | undefined] {
  const at = name.lastIndexOf('#');
  return at < 0 ? [name, undefined] : [name.slice(0, at) || '.', name.slice(at + 1)];
}
