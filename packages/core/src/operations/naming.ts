// Which bean a call such as `uninstall` or `state` is about.
import type { BeanController } from '../beans/bean-controller';
import type { Container } from '../beans/container';
import { assertName, canonical, type Name } from '../definitions/keys';
import { assertOpen, unavailable } from '../diagnostics/failures';
import { match, namedIn } from '../matching/matcher';
import { badArgument } from '../platform/errors';

export function visibleBean(container: Container, key: Name): BeanController | undefined {
  assertName(key, 'The key');
  return namedIn(container, key) ?? (container.parent && visibleBean(container.parent, key));
}

/** Leaves out the built-in beans, which cannot be moved. */
export function ownBean(container: Container, key: Name): BeanController | undefined {
  const bean = visibleBean(container, key);
  return bean && container.beans.has(bean) ? bean : undefined;
}

export function requireOwnBean(container: Container, key: Name): BeanController {
  assertOpen(container);
  const bean = visibleBean(container, key);
  if (!bean) throw unavailable(container, key, match(container, canonical(key)));
  if (container.beans.has(bean)) return bean;
  const whose = bean.group ? 'belongs to a parent kernel. Make the call there' : 'is built in, and cannot be moved';
  throw badArgument(`${bean.label} ${whose}.`);
}
