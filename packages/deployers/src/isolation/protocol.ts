// The messages between the host and the worker of one isolated deployment. All of it can be cloned.
import type { LoadOptions } from '@microcontainer/descriptors';
import type { FileStats, VFSOptions } from '@microcontainer/vfs';
import type { MessagePort } from 'node:worker_threads';
import type { BlockingPort } from './blocking-calls';
import type { PackedError } from './cloning';
import type { BeanShape } from './remote-bean';

/** What a worker is started with. */
export interface WorkerData {
  readonly deployment: WorkerDeployment;
  readonly port: MessagePort;
  readonly blockingPort: BlockingPort;
  /** A counter that the worker increases while its event loop runs. */
  readonly heartbeat: Int32Array;
  readonly heartbeatMs: number;
  readonly memoryMb: number;
  readonly argv: string[];
}

/** The deployment that a worker is to run, and the host's options for it. */
export interface WorkerDeployment {
  readonly name: string;
  readonly place: string;
  readonly rootUrl: string;
  readonly snapshot: boolean | undefined;
  readonly wasAskedFor: boolean;
  /** See `Origin.reads`. */
  readonly reads: ReadonlyMap<string, Uint8Array>;
  readonly profiles: readonly string[];
  readonly host: string | undefined;
  readonly descriptors: Pick<LoadOptions, 'settings' | 'limits'>;
  readonly vfs: Pick<VFSOptions, 'limits' | 'nameEncoding' | 'tempDirectory'>;
}

/** A bean of the worker that the host gets a proxy for. */
export interface OfferedBean {
  readonly name: string;
  readonly aliases: readonly string[];
  readonly provides: readonly string[];
  readonly supplies: readonly string[];
  readonly primary: boolean;
}

/** What a deployment has and needs, which is known once its code is loaded. */
export interface LoadResult {
  readonly hasBeans: boolean;
  readonly offers: readonly OfferedBean[];
  /** The names of the host's beans that it injects, each with whether it is required. */
  readonly needs: ReadonlyMap<string, boolean>;
}

/** A call of a bean's method, or with no method a call of a bean that is a function. */
export type Invoke = (bean: string, method: string | undefined, args: unknown[]) => Promise<unknown>;

/** The host calls these. */
export interface WorkerFunctions {
  /** Loads the code, and constructs no bean. */
  load(): Promise<LoadResult>;
  /** Starts the beans. It takes the host's beans that they need, and gives the offered beans. */
  start(needs: ReadonlyMap<string, BeanShape>): Promise<ReadonlyMap<string, BeanShape>>;
  stop(): Promise<void>;
  readonly invoke: Invoke;
}

/** The worker calls these. */
export interface HostFunctions {
  readonly invoke: Invoke;
  /** Passes on a `problem` event of the worker's kernel. */
  problem(error: PackedError): void;
  /** Asks to be ended. `reason` continues the sentence "The worker of deployment X". */
  fail(reason: string): void;
}

/** The worker calls these, and blocks until they return. */
export interface BlockingHostFunctions {
  stat(path: string): FileStats | undefined;
  list(path: string): string[];
  read(path: string): Uint8Array;
  isIgnored(path: string): boolean;
  /** Tells the host what a single file has read beside itself. */
  noteReads(reads: ReadonlyMap<string, Uint8Array>): void;
  setting(name: string): unknown;
  hasBean(name: string): boolean;
}
