import type { BeanController } from '../beans/bean-controller';
import type { BeanDefinition } from '../definitions/definition';
import type { Name } from '../definitions/keys';
import type { Mode, State } from '../definitions/states';
import { badArgument } from '../platform/errors';
import type { Kernel } from './kernel';

/** A live, read-only view of one bean in one kernel. */
export interface BeanContext<T = unknown> {
  /** That of its definition. */
  readonly name: Name;
  /** What messages call it. No other bean of its kernel has the same. */
  readonly label: string;
  /** Where it is now. `Error` means that one of its actions failed on the way up. */
  readonly state: State | 'Error';
  /** How far it climbs unasked. */
  readonly mode: Mode;
  /** What it was deployed from. */
  readonly definition: BeanDefinition<T>;
  /** A singleton's instance, from Instantiated up. */
  readonly instance: T | undefined;
  /** What the failed action threw, while the state is Error. */
  readonly error: unknown;
  /** The kernel that it was installed into. */
  readonly kernel: Kernel;
}

/** @internal */
export class BeanView implements BeanContext {
  readonly #bean: BeanController;
  readonly #kernel: Kernel;

  constructor(bean: BeanController, kernel: Kernel) {
    this.#bean = bean;
    this.#kernel = kernel;
  }

  static beanOf(context: unknown): BeanController {
    if (context instanceof BeanView) return context.#bean;
    throw badArgument('Expected a BeanContext that a kernel gave out.');
  }

  get name(): Name {
    return this.#bean.definition.name;
  }

  get label(): string {
    return this.#bean.label;
  }

  get state(): State | 'Error' {
    return this.#bean.state;
  }

  get mode(): Mode {
    return this.#bean.definition.mode;
  }

  get definition(): BeanDefinition {
    return this.#bean.definition;
  }

  get instance(): unknown {
    return this.#bean.instance.value;
  }

  get error(): unknown {
    return this.#bean.failure?.cause;
  }

  get kernel(): Kernel {
    return this.#kernel;
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `BeanContext { ${this.label}: ${this.state} }`;
  }
}

/** @internal */
export function viewOf(bean: BeanController): BeanContext {
  return bean.container.viewOf(bean) as BeanContext;
}
