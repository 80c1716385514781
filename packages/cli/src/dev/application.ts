import { discover, KernelError, type BeanDefinition, type Deployment, type Kernel } from '@microcontainer/core';
import { openReloadable, type Changes, type ReloadableModule } from '@microcontainer/loader';
import { existsSync, realpathSync } from 'node:fs';
import { basename, resolve } from 'node:path';

/** The files of code that `dev` was given. Their beans are one deployment, so a reload is all or nothing. */
export class Application {
  private readonly modules = new Map<string, ReloadableModule>();
  private deployment: Deployment | undefined;
  private lastGood: { readonly beans: BeanDefinition[]; readonly checkpoints: (() => Disposable)[] } | undefined;

  /** @param watch - Is called with each path on which the application depends. */
  constructor(
    private readonly kernel: Kernel,
    private readonly files: readonly string[],
    private readonly watch: (path: string) => void,
  ) {}

  get isDeployed(): boolean {
    return this.deployment !== undefined;
  }

  /** It is false after a failed reload if the old version could not start again either. */
  get isRunning(): boolean {
    return this.deployment?.report().complete === true;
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

  /** Loads what is not loaded, and replaces the beans that differ. If it rejects, the old beans are kept or restored. */
  async deploy(): Promise<BeanDefinition[]> {
    const beans: BeanDefinition[] = [];
    for (const file of this.files) beans.push(...(await this.beansOf(file)));
    const name = this.files.map((file) => basename(file)).join(', ');
    if (this.deployment) await this.redeploy(this.deployment, beans);
    else this.deployment = await this.kernel.deploy(beans, name ? { name } : {});
    this.lastGood = { beans, checkpoints: [...this.modules.values()].map((module) => module.checkpoint()) };
    return beans;
  }

  private async redeploy(deployment: Deployment, beans: BeanDefinition[]): Promise<void> {
    try {
      await deployment.redeploy(beans, { keepUnchanged: true });
    } catch (error) {
      if (!this.isRunning) await this.restartLastGood(deployment);
      throw error;
    }
  }

  /** The kernel has restored the old beans, but one that imports files as it starts has got the new, broken files. */
  private async restartLastGood(deployment: Deployment): Promise<void> {
    const { beans, checkpoints } = this.lastGood!;
    const rollbacks = checkpoints.map((rollBack) => rollBack());
    // The caller reports the first error, and `isRunning` tells whether this helped.
    await deployment.redeploy(beans, { keepUnchanged: true }).catch(() => undefined);
    for (const rollback of rollbacks) rollback[Symbol.dispose]();
  }

  private async beansOf(file: string): Promise<BeanDefinition[]> {
    const exports = (await this.moduleOf(file).reload()) as Record<string, unknown>;
    // As under `run`, the values of `export default { ... }` and of `module.exports` count too.
    const table = typeof exports.default === 'object' && !Array.isArray(exports.default) ? exports.default : {};
    const beans = discover({ ...[...Object.values(exports), ...(Object.values(table ?? {}) as unknown[])] });
    if (beans.length > 0) return beans;
    const fix = 'Export a class that has @Bean(), or a definition from bean(), factory() or value().';
    throw new KernelError('MC_NO_BEANS', `${file} exports no beans. ${fix}`);
  }

  private moduleOf(file: string): ReloadableModule {
    if (!this.modules.has(file)) {
      this.watch(resolve(file));
      if (!existsSync(file))
        throw new KernelError('MC_IMPORT_NOT_FOUND', `There is no ${file}. Create it, or correct the path.`);
      this.modules.set(file, openReloadable(realpathSync(file), { host: process.cwd(), onLookup: this.watch }));
    }
    return this.modules.get(file)!;
  }
}
