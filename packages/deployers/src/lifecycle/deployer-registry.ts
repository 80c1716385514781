import type { Deployer } from '../deployer';
import { isSelective, stageOf, wants } from '../processing/chain';
import { levelOf } from '../stages';
import { outlineOf } from '../structure/recognition';
import type { StructureDeployer } from '../structure/structure';
import type { Environment } from './environment';
import type { Registry } from './registry';
import type { Version } from './version';

/** Adds and removes deployers, and marks the deployments that have to be deployed again because of that. */
export class DeployerRegistry {
  /** Increases whenever a deployer is added or removed. */
  generation = 0;
  private renewal: Promise<void> = Promise.resolve();

  constructor(
    private readonly environment: Environment,
    private readonly registry: Registry,
  ) {}

  join(deployer: Deployer): void {
    this.environment.chain.add(deployer);
    const missed = (version: Version): boolean =>
      version.journal.level >= levelOf(stageOf(deployer)) && version.units.some((unit) => wants(deployer, unit));
    this.review(deployer, (version) => isSelective(deployer) && missed(version));
  }

  async leave(deployer: Deployer): Promise<void> {
    const served = new Set(
      [...this.environment.live].filter(
        ({ journal, retainedDeployers }) => journal.deployers.has(deployer) && !retainedDeployers.includes(deployer),
      ),
    );
    this.environment.chain.remove(deployer);
    for (const { journal } of [...served].reverse()) await journal.undoDeployer(deployer);
    this.review(deployer, (version) => isSelective(deployer) && served.has(version));
  }

  changeStructures(structure: StructureDeployer, how: 'add' | 'remove'): void {
    this.environment.recognizer[how](structure);
    this.review(structure, () => false);
  }

  /** Resolves when the deployments have been deployed again for the latest change of deployers. */
  async settled(): Promise<void> {
    await this.renewal;
  }

  private review(deployer: object, isAffected: (version: Version) => boolean): void {
    const { registry, environment } = this;
    this.generation++;
    if (registry.isClosed) return;
    // Redeploying the deployment that provides a deployer would add that deployer again, without end.
    const home = [...environment.live].find(({ beans }) =>
      beans.contexts.some(({ instance }) => instance === deployer),
    );
    for (const version of environment.live) {
      if (version.name === home?.name) continue;
      if (version.isUnclaimed || isAffected(version) || this.isReshaped(version)) registry.outdated.add(version);
    }
    if (registry.outdated.size === 0) return;
    // A deployer that is a bean is added during a kernel operation, which has to end first.
    const renew = (): Promise<void> => registry.call(() => Promise.resolve());
    this.renewal = Promise.all([this.renewal, environment.kernel.settled().catch(() => undefined)])
      .then(() => (registry.calls === 0 ? renew() : undefined))
      .catch(() => undefined);
  }

  private isReshaped({ origin, top }: Version): boolean {
    if (!origin.root) return false;
    try {
      const shape = this.environment.recognizer.recognize(origin.root, origin.wasAskedFor);
      return !top || outlineOf(shape) !== outlineOf(top.shape);
    } catch {
      // Deploying it again reports why.
      return top !== undefined;
    }
  }
}
