import type { Bean } from '../beans/bean';
import { Unmet } from '../beans/binding';
import type { Container } from '../beans/container';
import { assertName, canonical, type Name } from '../definitions/keys';
import { badArgument } from '../platform/errors';
import type { Runtime } from './runtime';

/** The bean with that name or alias, or else the one that it matches as a key. */
function beanIn({ index }: Container, key: Name): Bean | undefined {
  assertName(key, 'The key');
  const found = index.named(canonical(key)) ?? index.match(canonical(key));
  return found instanceof Unmet ? undefined : found;
}

export function visibleBean(container: Container, key: Name): Bean | undefined {
  return beanIn(container, key) ?? (container.parent && visibleBean(container.parent, key));
}

/** Leaves out the built-in beans, which cannot be moved. */
export function ownBean(container: Container, key: Name): Bean | undefined {
  const bean = beanIn(container, key);
  return bean?.group ? bean : undefined;
}

export function requireOwnBean(runtime: Runtime, key: Name): Bean {
  const { container } = runtime;
  runtime.assertOpen();
  const bean = ownBean(container, key);
  if (bean) return bean;
  const other = visibleBean(container, key);
  if (!other) throw runtime.unavailable(key, container.match(canonical(key)));
  const whose = other.group ? 'belongs to a parent kernel. Make the call there' : 'is built in, and cannot be moved';
  throw badArgument(`${other.label} ${whose}.`);
}
