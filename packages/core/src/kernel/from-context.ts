import { dependency, type Dependency, type Facet } from '../definitions/injectables';
import type { Target } from '../definitions/keys';
import { oneOf, optionsOf, TIMING } from '../definitions/options';
import type { Timing } from '../definitions/states';
import { badArgument } from '../platform/errors';
import type { BeanContext } from './bean-context';

const FACETS: readonly Facet[] = ['name', 'aliases', 'state', 'definition', 'context', 'signal', 'fail', 'owner'];

/**
 * A function that a running singleton calls when it has lost its connection or its child process. Its dependents step
 * down, it stops, and it restarts or stays in Error. A late call from an earlier instance does nothing.
 */
export function fromContext(what: 'fail'): Dependency<(error: unknown) => void>;
/** In a prototype: the `BeanContext` of the bean that it is being injected into, if any. */
export function fromContext(what: 'owner'): Dependency<BeanContext | undefined>;
/** A fact about the bean being built, or about the bean that `key` matches. */
export function fromContext(
  what: 'name' | 'aliases' | 'state' | 'definition' | 'context' | 'signal',
  ...about: [key?: Target, options?: Timing]
): Dependency<any>;
export function fromContext(what: Facet, ...about: [key?: Target, options?: Timing]): Dependency<any> {
  const [key, options = {}] = about;
  oneOf(FACETS)(what, 'fromContext(): the first argument');
  optionsOf(TIMING)(options, 'fromContext(): options');
  // A key that is given but undefined comes from an import cycle, and must not be taken for an omitted key.
  const keyed = about.length === 1 || key !== undefined;
  if (keyed && (what === 'fail' || what === 'owner')) throw badArgument(`fromContext('${what}') takes no key.`);
  return dependency({ kind: 'facet', facet: what, of: keyed ? { ...options, kind: 'one', key } : undefined });
}
