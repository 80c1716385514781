// No container: what the same work costs when it is written out.
import { tally } from '../services.mjs';

export function declare(services) {
  for (const service of services) service.key = service.lifetime === 'transient' ? factoryOf(service) : service.type;
}

/** The nested `new` that a programmer would write. */
function factoryOf(root) {
  const types = [];
  const expression = ({ type, needs }) => `new T${types.push(type) - 1}(${needs.map(expression)})`;
  const body = expression(root);
  return new Function(...types.map((_, at) => `T${at}`), `return function ${root.name}() { return ${body}; };`)(
    ...types,
  );
}

export function open(services) {
  const instances = new Map();
  for (const { type, needs, lifetime, hook } of services) {
    if (lifetime !== 'singleton') continue;
    const instance = new type(...needs.map((need) => instances.get(need.type)));
    if (hook) instance.start();
    instances.set(type, instance);
  }
  return instances;
}

export const get = (instances, key) => instances.get(key);
export const make = (_, factory) => factory();
export const close = () => undefined;
export const openSlowly = (_, root) => Promise.all(root.needs.map(({ type }) => new type().start()));

export function handle(instances, { type, needs: [repository, session] }, _given, request) {
  const shared = new session.type(instances.get(session.needs[0].type), request);
  const handler = new type(new repository.type(shared, instances.get(repository.needs[1].type)), shared);
  shared.dispose();
  return handler;
}

export function advise(types, count) {
  const counted = (inner) =>
    function (...args) {
      tally.advices++;
      return inner.apply(this, args);
    };
  return types.map((type) => {
    for (let layer = 0; layer < count; layer++) type.prototype.add = counted(type.prototype.add);
    return new type();
  });
}
