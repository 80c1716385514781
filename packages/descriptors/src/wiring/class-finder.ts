import { own, type DescriptorExtension, type Named } from '../grammar/extension';
import { FRAMEWORK_CLASSES } from './built-in-names';
import { twinNames, twinOf } from './java-types';

/** Classes by the name that a descriptor uses. A token or an annotation may be given in the same way. */
export type Classes =
  Readonly<Record<string, Named>> | ((name: string) => Named | undefined | Promise<Named | undefined>);

/** What `<classloader>` takes. Where it gives undefined, the descriptor's own classes are tried. */
export interface ClassLoader {
  /** The class that a descriptor's name stands for, or a promise of it. */
  loadClass(name: string): unknown;
}

/** Looks each name up once. */
export class ClassFinder {
  private readonly found = new Map<string, Promise<unknown>>();

  constructor(
    private readonly classes: Classes | undefined,
    private readonly extensions: readonly DescriptorExtension[],
    private readonly fromModules: (name: string) => Promise<unknown>,
    private readonly loader?: ClassLoader,
  ) {}

  through(loader: ClassLoader): ClassFinder {
    return new ClassFinder(this.classes, this.extensions, this.fromModules, loader);
  }

  /** Gives undefined for a name that stands for nothing. It rejects where a module or a loader does. */
  find(name: string): Promise<unknown> {
    let finding = this.found.get(name);
    if (!finding) this.found.set(name, (finding = this.search(name)));
    return finding;
  }

  /** Like `find`, but it loads no module. */
  async given(name: string): Promise<unknown> {
    const { classes } = this;
    return (typeof classes === 'function' ? await classes(name) : own(classes, name)) ?? this.builtIn(name);
  }

  /** Whether `classes` has the name, whatever it has for it. */
  lists(name: string): boolean {
    return typeof this.classes === 'object' && Object.hasOwn(this.classes, name);
  }

  /** For near matches. */
  names(): string[] {
    const tables = [this.classes, ...this.extensions.map(({ classes }) => classes), FRAMEWORK_CLASSES];
    return [...tables.flatMap((table) => (typeof table === 'object' ? Object.keys(table) : [])), ...twinNames()];
  }

  private async search(name: string): Promise<unknown> {
    const loaded = this.loader && !this.builtIn(name) ? await this.loader.loadClass(name) : undefined;
    return loaded ?? (await this.given(name)) ?? this.fromModules(name);
  }

  private builtIn(name: string): unknown {
    const added = this.extensions.map(({ classes }) => own(classes, name)).findLast(Boolean);
    return added ?? own(FRAMEWORK_CLASSES, name) ?? twinOf(name)?.type;
  }
}
