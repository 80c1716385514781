import { discover, KernelError, type BeanDefinition, type Deployment, type Kernel } from '@microcontainer/core';
import { openReloadable, type Changes, type ReloadableModule } from '@microcontainer/loader';
import { existsSync, realpathSync } from 'node:fs';
import { basename, resolve } from 'node:path';

/** The files of code that `dev` was given. Their beans are one deployment, so a reload is all or nothing. */
export class Application {
  private readonly modules = new Map<string, ReloadableModule>();
  private deployment: Deployment | undefined;

  /** @param follow - Is told of each path on which the application depends. */
  constructor(
    private readonly kernel: Kernel,
    private readonly files: readonly string[],
    private readonly follow: (path: string) => void,
  ) {}

  get isDeployed(): boolean {
    return this.deployment !== undefined;
  }

  /** Unloads those of the paths that have changed, and their importers. */
  invalidate(paths: readonly string[]): Changes {
    const changes = [...this.modules.values()].map((module) => module.invalidate(paths));
    const unopened = this.files
      .filter((file) => !this.modules.has(file) && existsSync(file))
      .map((file) => resolve(file));
    const appeared = unopened.filter((path) => paths.includes(path));
    return {
      paths: [...new Set([...appeared, ...changes.flatMap((each) => each.paths)])],
      affectsConfiguration: changes.some((each) => each.affectsConfiguration),
    };
  }

  /** Loads what is not loaded, and replaces the beans that differ. If it rejects, what was running still is. */
  async deploy(): Promise<BeanDefinition[]> {
    const beans: BeanDefinition[] = [];
    for (const file of this.files) beans.push(...(await this.beansOf(file)));
    const name = this.files.map((file) => basename(file)).join(', ');
    if (this.deployment) await this.deployment.redeploy(beans, { keepUnchanged: true });
    else this.deployment = await this.kernel.deploy(beans, name ? { name } : {});
    return beans;
  }

  private async beansOf(file: string): Promise<BeanDefinition[]> {
    const exports = (await this.moduleOf(file).import()) as Record<string, unknown>;
    // As under `run`, the values of `export default { ... }` and of `module.exports` count too.
    const table = typeof exports.default === 'object' && !Array.isArray(exports.default) ? exports.default : {};
    const beans = discover({ ...[...Object.values(exports), ...(Object.values(table ?? {}) as unknown[])] });
    if (beans.length > 0) return beans;
    const fix = 'Export a class that has @Bean(), or a definition from bean(), factory() or value().';
    throw new KernelError('MC_NO_BEANS', `${file} exports no beans. ${fix}`);
  }

  private moduleOf(file: string): ReloadableModule {
    if (!this.modules.has(file)) {
      this.follow(resolve(file));
      if (!existsSync(file))
        throw new KernelError('MC_IMPORT_NOT_FOUND', `There is no ${file}. Create it, or correct the path.`);
      this.modules.set(file, openReloadable(realpathSync(file), { host: process.cwd(), onLookup: this.follow }));
    }
    return this.modules.get(file)!;
  }
}
