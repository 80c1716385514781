// The applications that are wired. Each service is a class with source text of its own, as in a real program: V8 would
// otherwise share what it learns between them, and every container would look faster than it is.
import assert from 'node:assert/strict';

/** How many start hooks, disposers and advices have run. */
export const tally = { starts: 0, disposals: 0, advices: 0 };

const DISPOSERS = 'dispose() { tally.disposals++; } [Symbol.dispose]() { tally.disposals++; }';
const HOOKS = {
  sync: 'start() { tally.starts++; }',
  async: 'async start() { await new Promise((resolve) => setTimeout(resolve, 20)); tally.starts++; }',
};

export class Application {
  /** Each comes after those that it needs. */
  services = [];

  /** @param options - `lifetime` is singleton, transient, request or given (to each scope), and `hook` is sync or async. */
  add(needs = [], { lifetime = 'singleton', hook, isDisposable } = {}) {
    const service = { name: `s${this.services.length}`, needs, lifetime, hook, isDisposable, type: undefined };
    this.services.push(service);
    return service;
  }

  /** Ten layers. A service above the first needs three of the layer below. */
  addLayers(size, options) {
    const width = size / 10;
    let layer = [];
    for (let depth = 0; depth < 10; depth++) {
      const below = layer;
      const needsOf = (at) => (depth === 0 ? [] : [1, 12, 29].map((step) => below[(at * 3 + step) % width]));
      layer = Array.from({ length: width }, (_, at) => this.add(needsOf(at), options));
    }
    return layer;
  }

  /** Gives each service its class. */
  compile() {
    const types = new Function('tally', `return [${this.services.map(sourceOf)}];`)(tally);
    this.services.forEach((service, at) => (service.type = types[at]));
    return this.services;
  }
}

function sourceOf({ name, needs, hook, isDisposable }) {
  const fields = needs.map((need) => `this.${need.name} = ${need.name};`).join(' ');
  return `class ${name.toUpperCase()} {
    constructor(${needs.map((need) => need.name)}) { ${fields} }
    ${HOOKS[hook] ?? ''} ${isDisposable ? DISPOSERS : ''}
  }`;
}

export function assertWired(instance, service, depth = 3) {
  assert.ok(instance instanceof service.type, `${service.name} is not wired`);
  if (depth > 0) for (const need of service.needs) assertWired(instance[need.name], need, depth - 1);
}

/** Applies a legacy method decorator, as compiled TypeScript does. */
export function decorateMethod(type, method, ...decorators) {
  let descriptor = Object.getOwnPropertyDescriptor(type.prototype, method);
  const original = descriptor.value;
  for (const decorator of decorators) descriptor = decorator(type.prototype, method, descriptor) ?? descriptor;
  if (descriptor.value !== original) Object.defineProperty(type.prototype, method, descriptor);
}
