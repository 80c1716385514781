import { Bean, KernelError, provider, Start, Stop, type Class, type Key, type Provider } from '@microcontainer/core';
import { ExternalResolver, labelOf } from '@microcontainer/core/spi';
import { assertMethods, assertOptions, badArgument, isClassOrName, pairsOf, type BridgeOptions } from './options';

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
  /**
   * Has the container call `supply` each time that it needs `key`, and neither keep nor close the result.
   * It returns the undo. Without it, nothing can be exported.
   */
  offer?(key: Theirs, supply: () => unknown): () => void;
}

/**
 * The exported bean that a foreign service has just been refused, because it was not up. Containers wrap or replace the
 * errors that pass through them, so the error itself cannot say.
 */
let refused: Provider<unknown> | undefined;

function supplierOf(bean: Provider<unknown>): () => unknown {
  return () => {
    try {
      return bean.get();
    } catch (error) {
      if (error instanceof KernelError && error.code === 'MC_NOT_READY') refused = bean;
      throw error;
    }
  };
}

/** A foreign container cannot wait for a bean, so it is asked again once the bean is up. */
function patiently(ask: () => unknown): unknown {
  try {
    return ask();
  } catch (error) {
    if (!refused) throw error;
    return refused.resolve().then(() => patiently(ask));
  } finally {
    refused = undefined;
  }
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

  @Bean({ inject: exported.map((pair) => provider(pair.ours as Key<unknown>)) })
  class Bridge extends ExternalResolver {
    readonly #beans: readonly Provider<unknown>[];
    #withdrawals: (() => void)[] = [];

    constructor(...beans: Provider<unknown>[]) {
      super();
      this.#beans = beans;
    }

    has(key: unknown): boolean {
      return !ours.has(key) && (imported.has(key) || (accepts(key) && foreign.has(key)));
    }

    get(key: unknown): unknown {
      refused = undefined;
      return patiently(() => foreign.get(imported.get(key) ?? (key as Theirs)));
    }

    @Start()
    offerExports(): void {
      const taken = exported.find(({ theirs }) => foreign.has(theirs));
      if (taken) {
        const fact = `${foreign.name} has a service ${labelOf(taken.theirs)} already, so that key cannot be exported.`;
        throw new KernelError('MC_NAME_TAKEN', `${fact} Remove it there, or export the bean under another key.`);
      }
      this.#withdrawals = exported.map(({ theirs }, at) => foreign.offer!(theirs, supplierOf(this.#beans[at])));
    }

    @Stop()
    withdrawExports(): void {
      for (const withdraw of this.#withdrawals.splice(0)) withdraw();
    }
  }
  return Object.defineProperty(Bridge, 'name', { value: `${foreign.name}Bridge` });
}
