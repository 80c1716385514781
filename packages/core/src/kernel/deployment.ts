import type { Bean } from '../beans/bean';
import type { Group } from '../beans/group';
import { live } from '../beans/key-index';
import { Operation } from '../controller/operation';
import type { Beans } from '../definitions/definition';
import { Diagnosis } from '../diagnostics/diagnosis';
import type { Report } from '../diagnostics/report';
import { KernelError } from '../platform/errors';
import { blueprintsOf } from './admission';
import { assertNotAwaitedBy } from './arrival';
import { remove } from './deploy';
import { Redeployment } from './redeploy';
import type { Runtime } from './runtime';

/** The beans that one call to `deploy` or `install` brought in. */
export interface Deployment extends AsyncDisposable {
  readonly name: string;
  /** Checks the new beans first, swaps them in, and puts the old ones back if they fail. */
  redeploy(beans: Beans): Promise<void>;
  /** Takes its beans out, after their dependents have stepped down. It does nothing the second time. */
  undeploy(): Promise<void>;
  report(): Report;
}

/** @internal */
export function subjectOf(name: string): string {
  return `Deployment ${JSON.stringify(name)}`;
}

/** @internal Its calls take turns, in the order in which they were made. */
export class DeploymentHandle implements Deployment {
  readonly #runtime: Runtime;
  readonly #group: Group;
  #undeployed = false;
  /** Settles when the latest call has ended. */
  #latest: Promise<unknown> | undefined;

  constructor(
    readonly name: string,
    runtime: Runtime,
    group: Group,
  ) {
    this.#runtime = runtime;
    this.#group = group;
  }

  async redeploy(beans: Beans): Promise<void> {
    const subject = subjectOf(this.name);
    const blueprints = blueprintsOf(beans, 'redeploy()');
    await this.#inTurn('redeploy()', (operation) => {
      if (this.#undeployed) throw new KernelError('MC_UNDEPLOYED', `${subject} was undeployed. Use kernel.deploy().`);
      return new Redeployment(this.#runtime, this.#group, operation, subject).run(blueprints);
    });
  }

  async undeploy(): Promise<void> {
    await this.#inTurn('undeploy()', () => {
      const removal = remove(this.#runtime, this.#group.list(), 'undeploy()');
      this.#undeployed ||= live(this.#group).length === 0;
      return removal;
    });
  }

  report(): Report {
    return new Diagnosis(live(this.#group)).report(subjectOf(this.name));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.undeploy();
  }

  async #inTurn(call: string, work: (operation: Operation) => Promise<void>): Promise<void> {
    const { controller, container } = this.#runtime;
    const operation = new Operation(true);
    const earlier = this.#latest;
    if (earlier) {
      const swap = [...container.family.swaps].find(({ group }) => group === this.#group);
      const isInTheWay = (bean: Bean): boolean => bean.group === this.#group || (swap?.beans.has(bean) ?? false);
      assertNotAwaitedBy(operation, call, (caller) => isInTheWay(caller as Bean));
    }
    let ended!: () => void;
    const turn = (this.#latest = new Promise<void>((resolve) => (ended = resolve)));
    try {
      if (earlier) await controller.waitFor(operation, earlier);
      await work(operation);
    } finally {
      if (this.#latest === turn) this.#latest = undefined;
      ended();
    }
  }
}
