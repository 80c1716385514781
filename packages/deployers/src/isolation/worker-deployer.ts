// Loads an isolated deployment in a worker, and gives it beans in the host: one for the worker, and a proxy for each named bean.
import { bean, factory, fromContext, KernelError, literal, optional, type BeanDefinition } from '@microcontainer/core';
import { refine } from '@microcontainer/core/spi';
import type { Deployer } from '../deployer';
import type { Unit } from '../processing/unit-tree';
import { IsolatedVersion } from './isolated-version';
import type { LoadResult } from './protocol';

/** The bean that is up while the beans in a worker are. The proxies depend on it, so they restart with it. */
class DeploymentWorker {
  #proxies = new Map<string, unknown>();
  readonly #isolated: IsolatedVersion;
  readonly #injected: Map<string, unknown>;

  constructor(isolated: IsolatedVersion, needs: LoadResult['needs'], ...instances: unknown[]) {
    const entries = [...needs.keys()].map((name, at) => [name, instances[at]] as const);
    this.#isolated = isolated;
    this.#injected = new Map(entries.filter(([name, instance]) => needs.get(name) || instance !== undefined));
  }

  static proxyIn(worker: DeploymentWorker, name: string): unknown {
    return worker.#proxies.get(name);
  }

  async start(signal: AbortSignal, fail: (error: unknown) => void): Promise<void> {
    this.#proxies = await this.#isolated.start(this.#injected, signal, fail);
  }

  stop(): Promise<void> {
    return this.#isolated.stop();
  }

  /** It also runs after a stop that timed out. */
  destroy(): Promise<void> {
    return this.#isolated.end();
  }
}

function definitionsFor(
  deployment: string,
  isolated: IsolatedVersion,
  { needs, offers }: LoadResult,
): BeanDefinition[] {
  const workerName = `worker:${deployment}`;
  const worker = bean<DeploymentWorker>(DeploymentWorker, {
    name: workerName,
    inject: [
      literal(isolated),
      literal(needs),
      ...[...needs].map(([name, isRequired]) => (isRequired ? name : optional(name))),
    ],
    start: { method: 'start', inject: [fromContext('signal'), fromContext('fail')] },
    stop: 'stop',
    destroy: 'destroy',
    restart: true,
    autowireCandidate: false,
  });
  const proxies = offers.map(({ name, supplies, ...options }) => {
    const make = (running: DeploymentWorker): unknown => DeploymentWorker.proxyIn(running, name);
    return refine(factory(name, [workerName], make, { ...options, dispose: false }), { supplies });
  });
  return [worker, ...proxies];
}

async function load(top: Unit): Promise<void> {
  const { version } = top;
  if (version.units.some(({ shape }) => shape.isCustom)) {
    const fact = `${version.name} cannot be isolated, because a worker does not have the StructureDeployer that knows its layout.`;
    throw new KernelError('MC_WORKER', `${fact} Leave it out of \`isolate\`.`);
  }
  const isolated = new IsolatedVersion(version, version.settings!);
  version.journal.onUndo(() => isolated.end());
  // Code that hangs while it loads makes the stage time out, or be abandoned, and must not run on after that.
  const stopListening = version.environment.kernel.on('transition', ({ bean: context, to }) => {
    if (context === version.context && to === 'Error') void isolated.end();
  });
  const loaded = await isolated.load().finally(stopListening);
  if (loaded.hasBeans) top.addBeans(definitionsFor(version.name, isolated, loaded));
  else await isolated.end();
}

export const workerLoader: Deployer = {
  stage: 'PostClassLoader',
  units: 'top-level',
  deploy: (top: Unit) => (top.version.isIsolated ? load(top) : undefined),
};
