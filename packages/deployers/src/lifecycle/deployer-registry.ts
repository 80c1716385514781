import type { Deployer } from '../deployer';
import { isSelective, stageOf, wants } from '../processing/chain';
import { levelOf } from '../stages';
import { signatureOf } from '../structure/recognition';
import type { StructureDeployer } from '../structure/structure';
import type { Environment } from './environment';
import type { Registry } from './registry';
import type { Version } from './version';

/** Adds and removes deployers, and marks the deployments that have to be deployed again because of that. */
export class DeployerRegistry {
  /** Increases whenever a deployer is added or removed. */
  generation = 0;
  private pendingRedeploys: Promise<void> = Promise.resolve();

  constructor(
    private readonly environment: Environment,
    private readonly registry: Registry,
  ) {}

  add(deployer: Deployer): void {
    this.environment.chain.add(deployer);
    const missed = (version: Version): boolean =>
      version.journal.level >= levelOf(stageOf(deployer)) && version.units.some((unit) => wants(deployer, unit));
    this.markOutdated(deployer, (version) => isSelective(deployer) && missed(version));
  }

  async remove(deployer: Deployer): Promise<void> {
    const served = new Set(
      [...this.environment.live].filter(
        ({ journal, retainedDeployers }) => journal.deployers.has(deployer) && !retainedDeployers.includes(deployer),
      ),
    );
    this.environment.chain.remove(deployer);
    for (const { journal } of [...served].reverse()) await journal.undoDeployer(deployer);
    this.markOutdated(deployer, (version) => isSelective(deployer) && served.has(version));
  }

  changeStructures(structure: StructureDeployer, how: 'add' | 'remove'): void {
    this.environment.recognizer[how](structure);
    this.markOutdated(structure, () => false);
  }

  /** Resolves when the deployments have been deployed again for the latest change of deployers. */
  async settled(): Promise<void> {
    await this.pendingRedeploys;
  }

  private markOutdated(deployer: object, isAffected: (version: Version) => boolean): void {
    const { registry, environment } = this;
    this.generation++;
    if (registry.isClosed) return;
    // Redeploying the deployment that provides a deployer would add that deployer again, without end.
    const home = [...environment.live].find(({ beans }) =>
      beans.contexts.some(({ instance }) => instance === deployer),
    );
    for (const version of environment.live) {
      if (version.name === home?.name) continue;
      if (version.isUnclaimed || isAffected(version) || this.hasNewStructure(version)) registry.outdated.add(version);
    }
    if (registry.outdated.size === 0) return;
    // A deployer that is a bean is added during a kernel operation, which has to end first.
    const redeployOutdated = (): Promise<void> => registry.call(() => Promise.resolve());
    this.pendingRedeploys = Promise.all([this.pendingRedeploys, environment.kernel.settled().catch(() => undefined)])
      .then(() => (registry.calls === 0 ? redeployOutdated() : undefined))
      .catch(() => undefined);
  }

  private hasNewStructure({ origin, top }: Version): boolean {
    if (!origin.root) return false;
    try {
      const shape = this.environment.recognizer.recognize(origin.root, origin.wasAskedFor);
      return !top || signatureOf(shape) !== signatureOf(top.shape);
    } catch {
      // Deploying it again reports why.
      return top !== undefined;
    }
  }
}
