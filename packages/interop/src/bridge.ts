import { Bean, fromContext, KernelError, provider, Start, Stop } from '@microcontainer/core';
import type { BeanContext, Class, Key, Provider } from '@microcontainer/core';
import { badArgument, ExternalResolver, isPromise, labelOf } from '@microcontainer/core/spi';
import { assertMethods, assertOptions, isClassOrName, pairsOf, type BridgeOptions } from './options';
import { retryWhenReady, suppliersOf } from './suppliers';

/** What a bridge needs of another container. */
export interface ForeignContainer<Theirs> {
  /** For messages and the graph. */
  readonly name: string;
  /** Whether the value can be one of its keys. Default: classes, strings and symbols. */
  accepts?(key: unknown): boolean;
  /** Whether it has a service for the key. */
  has(key: Theirs): boolean;
  /** The service, or a promise of it. */
  get(key: Theirs): unknown;
  /** Each service that it has for the key. The list and its entries may be promises. Default: the one that `get` gives. */
  getAll?(key: Theirs): readonly unknown[] | Promise<readonly unknown[]>;
  /**
   * Has the container call `supply` each time that it needs `key`, and neither keep nor close the result.
   * It returns the undo. Without it, nothing can be exported.
   * @param supplySingleton - Given unless the bean is a singleton. Call it in place of `supply` for a service that
   * outlives a request. It throws `MC_CAPTIVE` if the bean belongs to a request.
   */
  offer?(key: Theirs, supply: () => unknown, supplySingleton?: () => unknown): () => void;
}

/**
 * A bean class that joins another container to the kernel. While it is up, that container answers for the keys that no
 * bean matches, and its services can inject the `exports`.
 */
export function bridge<Theirs>(foreign: ForeignContainer<Theirs>, options: BridgeOptions<Theirs> = {}): Class {
  assertMethods(foreign, ['has', 'get'], 'bridge()', 'a ForeignContainer');
  const call = `The ${foreign.name} bridge`;
  const accepts = (key: unknown): key is Theirs => foreign.accepts?.(key) ?? isClassOrName(key);
  assertOptions(options, ['exports', 'imports'], call);
  const exported = pairsOf(options.exports, accepts, `${call}: exports`);
  const imported = new Map<unknown, Theirs>();
  for (const { ours, theirs } of pairsOf(options.imports, accepts, `${call}: imports`)) imported.set(ours, theirs);
  if (exported.length > 0 && !foreign.offer) throw badArgument(`${call} cannot export. Leave \`exports\` out.`);
  // To answer for one of these would be to ask the kernel again, without end.
  const ours = new Set(exported.flatMap((pair): unknown[] => [pair.ours, pair.theirs]));

  const theirKey = (key: unknown): Theirs => imported.get(key) ?? (key as Theirs);

  @Bean({ inject: [fromContext('context'), ...exported.map((pair) => provider(pair.ours as Key<unknown>))] })
  class Bridge extends ExternalResolver {
    readonly #context: BeanContext;
    readonly #beans: readonly Provider<unknown>[];
    #withdrawals: (() => void)[] = [];

    constructor(context: BeanContext, ...beans: Provider<unknown>[]) {
      super();
      this.#context = context;
      this.#beans = beans;
    }

    has(key: unknown): boolean {
      return !ours.has(key) && (imported.has(key) || (accepts(key) && foreign.has(key)));
    }

    get(key: unknown): unknown {
      return retryWhenReady(() => foreign.get(theirKey(key)));
    }

    override getAll(key: unknown): readonly unknown[] | Promise<readonly unknown[]> {
      const theirs = theirKey(key);
      return retryWhenReady(() => {
        const services = foreign.getAll ? foreign.getAll(theirs) : [foreign.get(theirs)];
        return !isPromise(services) && services.some(isPromise) ? Promise.all(services) : services;
      });
    }

    @Start()
    offerExports(): void {
      const taken = exported.find(({ theirs }) => foreign.has(theirs));
      if (taken) {
        const fact = `${foreign.name} has a service ${labelOf(taken.theirs)} already, so that key cannot be exported.`;
        throw new KernelError('MC_NAME_TAKEN', `${fact} Remove it there, or export the bean under another key.`);
      }
      try {
        exported.forEach((pair, at) => {
          const [supply, supplySingleton] = suppliersOf(this.#context.kernel, pair.ours, this.#beans[at], foreign.name);
          this.#withdrawals.push(foreign.offer!(pair.theirs, supply, supplySingleton));
        });
      } catch (error) {
        this.withdrawExports();
        throw error;
      }
    }

    @Stop()
    withdrawExports(): void {
      for (const withdraw of this.#withdrawals.splice(0)) withdraw();
    }
  }
  return Object.defineProperty(Bridge, 'name', { value: `${foreign.name}Bridge` });
}
