import { KernelError } from '@microcontainer/core';
import { factsOf, type SettingReader } from '@microcontainer/core/spi';
import { codeOf, messageOf } from '../errors';
import type { Version } from '../lifecycle/version';
import { assertCloneable, isCloneable, unpackError } from './cloning';
import { serveFiles } from './host-files';
import type { BlockingHostFunctions, LoadResult, WorkerDeployment } from './protocol';
import { callDirectly, proxyFor, serveCalls, shapeOf, type BeanShape } from './remote-bean';
import { WorkerThread } from './worker-thread';

/**
 * The kernel restarts no bean after an error with this code. A version that has never been up gets it, because whoever
 * deploys that version would otherwise wait through all the restarts.
 */
function finalFailure(cause: unknown): KernelError {
  return new KernelError('MC_INVALID', messageOf(cause), { cause });
}

/** The host's side of a version that runs in a worker. The version has one thread at a time, and a new one for each restart. */
export class IsolatedVersion {
  private thread: WorkerThread | undefined;
  /** Whether `thread` has loaded the code, and has not been started. */
  private isLoaded = false;
  private wasUp = false;
  private hasFailedToStart = false;
  /** The timeout of a version that has never been up, which its restart reports instead of waiting again. */
  private timeout: unknown;
  /** The host's beans that the running thread has injected. */
  private injected = new Map<string, unknown>();

  constructor(
    private readonly version: Version,
    private readonly settings: SettingReader,
  ) {}

  /** Makes a new thread, which loads the code. */
  async load(): Promise<LoadResult> {
    const { options, kernel } = this.version.environment;
    // An injected bean is called directly, as in the host: a stop hook must reach it even while the bus holds calls.
    const invoke = serveCalls((bean, method, args) =>
      this.injected.has(bean)
        ? callDirectly(this.injected.get(bean), bean, method, args)
        : kernel.bus.invoke(bean, method!, args),
    );
    const thread = (this.thread = new WorkerThread(
      this.describe(),
      options.workers ?? {},
      { invoke, problem: (packed) => this.report(unpackError(packed) as KernelError) },
      this.blockingFunctions(),
    ));
    try {
      const loaded = await thread.call('load');
      thread.finishLoading();
      this.isLoaded = true;
      return loaded;
    } catch (error) {
      await thread.end();
      throw error;
    }
  }

  /** Starts the beans, and gives a proxy for each offered bean. */
  async start(
    injected: Map<string, unknown>,
    signal: AbortSignal,
    onCrash: (error: KernelError) => void,
  ): Promise<Map<string, unknown>> {
    const { timeout } = this;
    this.timeout = undefined;
    if (timeout) throw finalFailure(timeout);
    const abort = (): void => void this.end();
    signal.addEventListener('abort', abort);
    try {
      const needs = new Map([...injected].map(([name, instance]) => [name, this.shapeOfNeed(name, instance)]));
      if (!this.isLoaded || this.thread!.endedBy) await this.load();
      const thread = this.thread!;
      this.isLoaded = false;
      this.injected = injected;
      const shapes = await thread.call('start', needs);
      if (thread.endedBy) throw thread.endedBy;
      thread.onCrash = onCrash;
      this.wasUp = true;
      const invoke = thread.call.bind(thread, 'invoke') as Parameters<typeof proxyFor>[2];
      return new Map([...shapes].map(([name, shape]) => [name, proxyFor(name, shape, invoke)]));
    } catch (cause) {
      const mayRestart = this.wasUp || (cause === this.thread?.endedBy && !this.hasFailedToStart);
      this.hasFailedToStart = true;
      if (!this.wasUp && codeOf(signal.reason) === 'MC_TIMEOUT') this.timeout = signal.reason;
      await this.end();
      throw mayRestart ? cause : finalFailure(cause);
    } finally {
      signal.removeEventListener('abort', abort);
    }
  }

  /** Lets the beans stop in order. */
  async stop(): Promise<void> {
    const { thread } = this;
    if (!thread || thread.endedBy) return;
    thread.onCrash = undefined;
    await thread.call('stop');
  }

  /** Ends the thread, whatever it is doing. */
  async end(): Promise<void> {
    this.isLoaded = false;
    this.injected = new Map();
    await this.thread?.end();
  }

  private shapeOfNeed(name: string, instance: unknown): BeanShape {
    const shape = shapeOf(instance);
    if (shape.kind === 'data')
      assertCloneable(instance, () => `The bean "${name}", which ${this.version.name} injects,`);
    return shape;
  }

  private report(cause: KernelError): void {
    const { name, environment } = this.version;
    const text = cause.message.replace(`${cause.code}: `, '');
    const error = new KernelError(cause.code, `In deployment ${JSON.stringify(name)}: ${text}`, { cause: cause.cause });
    environment.host.problem(error, environment.context);
  }

  private describe(): WorkerDeployment {
    const { name, place, root, source, wasAskedFor, reads } = this.version.origin;
    const { host, descriptors: { settings, limits } = {}, vfs = {} } = this.version.environment.options;
    assertCloneable(settings, () => 'The option `descriptors.settings`');
    return {
      name,
      place,
      rootUrl: root!.toURL().href,
      snapshot: source.snapshot,
      wasAskedFor,
      reads,
      profiles: this.settings.profiles,
      host,
      descriptors: { settings, limits },
      vfs: { limits: vfs.limits, nameEncoding: vfs.nameEncoding, tempDirectory: vfs.tempDirectory },
    };
  }

  private blockingFunctions(): BlockingHostFunctions {
    const { origin, environment } = this.version;
    return {
      ...serveFiles(origin.root!),
      isIgnored: (path) => origin.ignore?.(path) ?? false,
      noteReads(reads) {
        for (const [path, bytes] of reads) origin.reads.set(path, Buffer.from(bytes));
      },
      setting: (name) => {
        const found = this.settings.find(name);
        // An empty variable counts only for some types, so the worker finds that in its own environment.
        if (found === '' && process.env[name.toUpperCase().replace(/\W+/g, '_')] === '') return undefined;
        return found instanceof URL ? found.href : isCloneable(found) ? found : undefined;
      },
      // In the middle of a redeploy, a bean is known only to its deployment.
      hasBean: (name) =>
        environment.kernel.context(name) !== undefined ||
        [...environment.live].some(({ beans }) =>
          beans.definitions.some((each) => each.name === name || factsOf(each).aliases.includes(name)),
        ),
    };
  }
}
