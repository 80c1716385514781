import type { BeanContext, BeanDefinition, Deployment } from '@microcontainer/core';
import type { PluginHost } from '@microcontainer/core/spi';
import { contextNameOf } from '../stages';
import { follow, unfollow, type ContextListener } from './deployers-plugin';
import type { Version } from './version';

/**
 * The beans of one version. They are registered when it is prepared, and start once it is in `Real`. It is Installed while
 * they are. So the controller orders the deployment and its beans, and one report covers both.
 */
export class DeploymentBeans implements ContextListener {
  definitions: readonly BeanDefinition[] = [];
  handle: Deployment | undefined;
  contexts: BeanContext[] = [];
  private releases: (() => void)[] = [];

  constructor(
    readonly version: Version,
    private readonly host: PluginHost,
  ) {}

  /** Call it when the version has a new context, before its beans are registered. */
  expect(): void {
    this.contexts = [];
    this.releases = [];
    for (const definition of this.definitions) follow(this.host, definition, this);
  }

  registered(bean: BeanContext): void {
    this.contexts.push(bean);
    this.loaded(bean);
    if (bean.mode !== 'automatic') return;
    const timing = { whenRequired: 'Installed', kind: 'bean', incidental: true } as const;
    this.releases.push(this.host.require(this.version.context!, bean, timing));
  }

  loaded(bean: BeanContext): void {
    // `demand` accepts a deployment's stages too, although its type lists only the states of beans.
    const timing = {
      whenRequired: 'PreInstall',
      state: 'Real' as never,
      kind: 'deployment',
      incidental: true,
    } as const;
    // By name, because a dependency on the context itself ends when that is removed, which would let the bean start again.
    this.host.demand(bean, contextNameOf(this.version.name), timing);
  }

  async register(): Promise<void> {
    this.expect();
    this.handle = await this.version.environment.kernel.install(this.definitions, { name: this.version.name });
  }

  async clear(): Promise<void> {
    const { handle } = this;
    for (const release of this.releases.splice(0).reverse()) release();
    for (const definition of this.definitions) unfollow(this.host, definition, this);
    this.definitions = [];
    this.contexts = [];
    this.handle = undefined;
    await handle?.undeploy();
  }
}
