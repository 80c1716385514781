import type { Group } from '../beans/bean-controller';
import type { Container } from '../beans/container';
import { Operation } from '../controller/operation';
import type { Beans } from '../definitions/definition';
import { aBoolean, optionsOf } from '../definitions/options';
import { Diagnosis } from '../diagnostics/diagnosis';
import { subjectOf } from '../diagnostics/phrases';
import type { Report } from '../diagnostics/report';
import { live } from '../matching/key-index';
import { badArgument, KernelError } from '../platform/errors';
import { assertNotAwaitedBy } from './await-installed';
import { remove } from './deploy';
import { Redeployment } from './redeploy';
import { blueprintsOf } from './registration';

/** The beans that one call to `deploy` or `install` brought in. */
export interface Deployment extends AsyncDisposable {
  /** The option `name`, or else `deployment-1` and so on. */
  readonly name: string;
  /**
   * Checks the new beans first, swaps them in, and puts the old ones back if they fail. With `keepUnchanged`, a class or
   * definition that is in both versions keeps running, unless it depends on one that changed.
   */
  redeploy(beans: Beans, options?: { keepUnchanged?: boolean }): Promise<void>;
  /** Takes its beans out, after their dependents have stepped down. It does nothing the second time. */
  undeploy(): Promise<void>;
  /** Why any of its beans is not where it should be, at this moment. */
  report(): Report;
}

/** @internal Its calls take turns, in the order in which they were made. */
export class DeploymentHandle implements Deployment {
  readonly #container: Container;
  readonly #group: Group;
  #undeployed = false;
  /** Settles when the latest call has ended. */
  #latest: Promise<unknown> | undefined;

  constructor(
    readonly name: string,
    container: Container,
    group: Group,
  ) {
    this.#container = container;
    this.#group = group;
  }

  static async redeploy(
    changes: readonly (readonly [Deployment, Beans])[],
    subject: string,
    options: { keepUnchanged?: boolean } = {},
  ): Promise<void> {
    optionsOf({ keepUnchanged: aBoolean })(options, 'redeploy(): options');
    const handles = changes.map(([handle]) => handle as DeploymentHandle);
    if (!handles.every((handle) => handle instanceof DeploymentHandle && handle.#container === handles[0].#container)) {
      throw badArgument('Only deployments of one kernel can be redeployed together.');
    }
    if (handles.length === 0) return;
    const replacements = new Map(
      changes.map(([, beans], at) => [handles[at].#group, blueprintsOf(beans, 'redeploy()')]),
    );
    await DeploymentHandle.#inTurn(handles, 'redeploy()', (operation) => {
      const gone = handles.find((handle) => handle.#undeployed);
      if (gone) throw new KernelError('MC_UNDEPLOYED', `${subjectOf(gone.name)} was undeployed. Use kernel.deploy().`);
      const redeployment = new Redeployment(handles[0].#container, replacements, operation, subject);
      if (options.keepUnchanged) redeployment.keepUnchanged();
      return redeployment.run();
    });
  }

  redeploy(beans: Beans, options?: { keepUnchanged?: boolean }): Promise<void> {
    return DeploymentHandle.redeploy([[this, beans]], subjectOf(this.name), options);
  }

  async undeploy(): Promise<void> {
    await DeploymentHandle.#inTurn([this], 'undeploy()', () => {
      const removal = remove(this.#container, [...this.#group.beans], 'undeploy()');
      this.#undeployed ||= live(this.#group.beans).length === 0;
      return removal;
    });
  }

  report(): Report {
    return new Diagnosis(live(this.#group.beans)).report(subjectOf(this.name));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.undeploy();
  }

  static async #inTurn(
    handles: readonly DeploymentHandle[],
    call: string,
    work: (operation: Operation) => Promise<void>,
  ): Promise<void> {
    const { controller, tree } = handles[0].#container;
    const operation = new Operation(true);
    const earlier = handles.flatMap((handle) => handle.#latest ?? []);
    for (const handle of handles) {
      if (!handle.#latest) continue;
      const swap = [...tree.swaps].find(({ groups }) => groups.has(handle.#group));
      assertNotAwaitedBy(
        operation,
        call,
        (caller) => caller.group === handle.#group || (swap?.beans.has(caller) ?? false),
      );
    }
    let ended!: () => void;
    const turn = new Promise<void>((resolve) => (ended = resolve));
    for (const handle of handles) handle.#latest = turn;
    try {
      if (earlier.length > 0) await controller.waitFor(operation, Promise.all(earlier));
      await work(operation);
    } finally {
      for (const handle of handles) if (handle.#latest === turn) handle.#latest = undefined;
      ended();
    }
  }
}

/** One redeploy of several deployments: all are swapped, or all are put back. Reports begin with `subject`. */
export function redeployTogether(changes: readonly (readonly [Deployment, Beans])[], subject: string): Promise<void> {
  return DeploymentHandle.redeploy(changes, subject);
}
