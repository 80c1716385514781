import { Kernel, type Beans, type Deployment } from '@microcontainer/core';
import { HRManager } from './hr-manager';

/** The manager's methods, whichever way they are reached. */
export type Service = {
  [K in keyof HRManager as HRManager[K] extends (...args: never[]) => unknown ? K : never]: HRManager[K] extends (
    ...args: infer A
  ) => infer R
    ? (...args: A) => R | Promise<R>
    : never;
};

/**
 * Deploys the service and reaches it. Direct access is a plain reference, taken at each deployment. Through the bus
 * there is no reference to go stale: each call goes to the manager that is installed at that moment.
 */
export class Client {
  readonly kernel: Kernel;
  #deployment: Deployment | undefined;
  #service: Service | undefined;

  constructor(
    private readonly beans: () => Beans | Promise<Beans>,
    private readonly access: 'direct' | 'bus',
    settings: Record<string, string> = {},
  ) {
    this.kernel = new Kernel({ name: 'hr', settings });
    if (access === 'bus') this.#service = this.kernel.bus.proxy(HRManager);
  }

  get service(): Service {
    if (!this.#service || !this.#deployment) throw new Error('The service is not deployed. Choose d first.');
    return this.#service;
  }

  /** The second time, it redeploys. */
  async deploy(): Promise<void> {
    const beans = await this.beans();
    try {
      if (this.#deployment) await this.#deployment.redeploy(beans);
      else this.#deployment = await this.kernel.deploy(beans, { name: 'human-resources' });
    } finally {
      if (this.access === 'direct') this.#service = this.kernel.find(HRManager);
    }
  }

  async undeploy(): Promise<void> {
    await this.#deployment?.undeploy();
    this.#deployment = undefined;
  }
}
