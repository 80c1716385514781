import { Kernel, KernelError, value, type BeanContext, type Problem } from '@microcontainer/core';
import { ExternalResolver, factsOf, inspect, survey } from '@microcontainer/core/spi';
import { VFS } from '@microcontainer/vfs';
import { messageOf } from '../errors';
import { advance } from '../lifecycle/advance';
import { Origin } from '../lifecycle/origin';
import { forecast } from '../lifecycle/reports';
import { Version } from '../lifecycle/version';
import { MainDeployer, mainDeployer } from '../main-deployer';
import { PREPARATION } from '../stages';
import { isCloneable, packError } from './cloning';
import { hostFilesBackend } from './host-files';
import type { BlockingHostFunctions, HostFunctions, OfferedBean, LoadResult, WorkerDeployment } from './protocol';
import { callDirectly, methodsOf, proxyFor, shapeOf, type BeanShape } from './remote-bean';

const isString = (key: unknown): key is string => typeof key === 'string';

/** Settings that are read from the host's kernel, one name at a time. */
function settingsOf(host: BlockingHostFunctions): Record<string, unknown> {
  const get = (_: object, name: string | symbol): unknown => (isString(name) ? host.setting(name) : undefined);
  const getOwnPropertyDescriptor = (target: object, name: string | symbol): PropertyDescriptor | undefined => {
    const found = get(target, name);
    return found === undefined ? undefined : { value: found, configurable: true };
  };
  return new Proxy({}, { get, getOwnPropertyDescriptor });
}

function offerOf({ definition, mode }: BeanContext): OfferedBean | undefined {
  const { aliases, provides, supplies, scope, primary } = factsOf(definition);
  const [name, ...others] = [definition.name, ...aliases].filter(isString);
  if (name === undefined || scope === 'request' || mode === 'manual' || mode === 'disabled') return undefined;
  return { name, aliases: others, provides: provides.filter(isString), supplies: supplies.filter(isString), primary };
}

/** The host's report adds the advice, and what is held back. */
function summaryOf({ kind, beans, cause, message }: Problem): string {
  return kind === 'failed' && cause !== undefined ? `Its bean ${beans[0]} failed: ${messageOf(cause)}` : message;
}

function shapeOfOffer({ instance, definition: { type } }: BeanContext): BeanShape {
  // A prototype, or an on-demand bean, has no instance yet.
  if (instance === undefined) return { kind: 'object', methods: type && methodsOf(type.prototype as object) };
  const shape = shapeOf(instance);
  // A plugin may give a name to a bean that only its own beans use.
  return shape.kind === 'data' && !isCloneable(instance) ? { kind: 'object', methods: [] } : shape;
}

/** The kernel inside a worker, which runs one version of one deployment. */
export class WorkerKernel {
  private readonly kernel: Kernel;
  private readonly options;
  private version!: Version;
  private needs: LoadResult['needs'] = new Map();
  /** The proxies of the host's beans. */
  private readonly proxies = new Map<string, unknown>();
  private phase: 'loading' | 'starting' | 'running' = 'loading';

  constructor(
    private readonly deployment: WorkerDeployment,
    private readonly host: HostFunctions,
    private readonly blockingHost: BlockingHostFunctions,
  ) {
    this.options = { settings: settingsOf(blockingHost), profiles: deployment.profiles };
    // The host's timeouts apply to the whole start and the whole stop.
    this.kernel = new Kernel({ ...this.options, timeouts: { start: Infinity, stop: Infinity } });
    this.kernel.on('problem', (error) => {
      // The host reports an uncaught error, and a failed start, when it ends the worker.
      const isReportedByHost = error.code === 'MC_UNCAUGHT' || (this.phase !== 'running' && !this.isRestarting);
      if (!isReportedByHost) void host.problem(packError(error));
    });
  }

  async load(): Promise<LoadResult> {
    const { host, descriptors, vfs } = this.deployment;
    const resolver = { has: (key: unknown) => this.isInHost(key), get: (key: unknown) => this.proxyOf(key as string) };
    await this.kernel.deploy([mainDeployer({ host, descriptors, vfs }), value(ExternalResolver, resolver)]);
    const { environment, registry } = this.kernel.get(MainDeployer).parts;
    const version = (this.version = new Version(this.openOrigin(environment.vfs), environment));
    registry.versions.set(version.name, version);
    await version.register('first');
    await advance([version], PREPARATION);
    this.blockingHost.noteReads(version.origin.reads);
    if (version.journal.failure) throw version.journal.failure.error;

    const { definitions, contexts } = version.beans;
    const absent = survey(definitions, this.options).needs.filter(({ key, absent }) => absent && isString(key));
    const isRequired = (name: unknown): boolean => absent.some(({ key, required }) => required && key === name);
    this.needs = new Map(absent.map(({ key }) => [key as string, isRequired(key)]));
    const { report } = forecast(environment, [version]);
    if (!report.complete) {
      const rule =
        'An isolated deployment gets beans from outside only by string names, and no modules of other deployments.';
      const isMissing = report.problems.some(({ kind }) => kind === 'missing');
      throw new KernelError('MC_WORKER', [String(report), ...(isMissing ? [rule] : [])].join('\n'));
    }
    return {
      hasBeans: definitions.length > 0,
      offers: contexts.flatMap((each) => offerOf(each) ?? []),
      needs: this.needs,
    };
  }

  async start(needs: ReadonlyMap<string, BeanShape>): Promise<Map<string, BeanShape>> {
    const { version } = this;
    for (const [name, shape] of needs) this.proxies.set(name, proxyFor(name, shape, this.host.invoke));
    this.phase = 'starting';
    const gaveUp = new Promise<BeanContext>((resolve) => this.onFinalFailure(resolve));
    const isUp = new Promise<undefined>((resolve) =>
      this.kernel.on('transition', () => version.isUp && resolve(undefined)),
    );
    await advance([version], ['Real', 'Installed']);
    if (!version.isUp && this.isRestarting) await Promise.race([gaveUp, isUp]);
    if (!version.isUp) {
      const { report } = forecast(version.environment, [version]);
      const message = report.problems.map(summaryOf).join('\n');
      await this.stop();
      throw new Error(message, { cause: report.problems[0]?.cause });
    }
    this.phase = 'running';
    void gaveUp.then(({ label, error }) => this.host.fail(`lost its bean ${label}: ${messageOf(error)}`));
    const offered = version.beans.contexts.map((context) => [offerOf(context), context] as const);
    return new Map(offered.flatMap(([offer, context]) => (offer ? [[offer.name, shapeOfOffer(context)]] : [])));
  }

  invoke(bean: string, method: string | undefined, args: unknown[]): unknown {
    if (method === undefined) return callDirectly(this.kernel.get(bean), bean, method, args);
    return this.kernel.bus.invoke(bean, method, args);
  }

  stop(): Promise<void> {
    return this.kernel.shutdown();
  }

  private get isRestarting(): boolean {
    return this.kernel.contexts().some((context) => inspect(this.kernel).restartOf(context));
  }

  /** Calls `listener` for a bean that has failed, and has no restart of its own left. */
  private onFinalFailure(listener: (bean: BeanContext) => void): void {
    const inspector = inspect(this.kernel);
    this.kernel.on('transition', ({ bean, to }) => {
      if (to !== 'Error') return;
      setImmediate(() => bean.state === 'Error' && !inspector.closed && !inspector.restartOf(bean) && listener(bean));
    });
  }

  private openOrigin(vfs: VFS): Origin {
    const { name, place, rootUrl, snapshot, wasAskedFor, reads } = this.deployment;
    const root = new URL(rootUrl);
    const files = new VFS({ ...this.deployment.vfs, backends: [hostFilesBackend(root, this.blockingHost)] });
    const origin = new Origin(name, { location: place, snapshot }, vfs, () => files.getRoot(root), wasAskedFor);
    origin.isInWorker = true;
    origin.ignore = (path) => this.blockingHost.isIgnored(path);
    if (origin.single) origin.reads = new Map([...reads].map(([path, bytes]) => [path, Buffer.from(bytes)]));
    return origin;
  }

  /** Names that no bean injects are looked for too, because a plugin may call any bean through its bus. */
  private isInHost(key: unknown): boolean {
    if (!isString(key)) return false;
    if (this.proxies.has(key) || this.needs.get(key)) return true;
    if (this.phase === 'loading' || (this.phase === 'starting' && this.needs.has(key))) return false;
    return this.blockingHost.hasBean(key);
  }

  private proxyOf(name: string): unknown {
    if (!this.proxies.has(name)) this.proxies.set(name, proxyFor(name, { kind: 'object' }, this.host.invoke));
    return this.proxies.get(name);
  }
}
