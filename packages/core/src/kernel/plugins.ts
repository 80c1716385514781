import type { BeanController } from '../beans/bean-controller';
import type { Container, PluginEvents, RemovalCause } from '../beans/container';
import { viewOf } from './bean-context';
import type { KernelObserver, KernelPlugin, PluginHost } from './plugin';

type Entry = readonly [name: string, observer: KernelObserver];

/** A plugin that is told of removals expects the old beans to be removed before the new ones are registered. */
function joinsChecks([, observer]: Entry): boolean {
  return observer.removing === undefined || observer.replacing !== undefined;
}

/** The plugins of one kernel. Each event also goes to those of its ancestors. */
export class Plugins implements PluginEvents {
  private own: Map<string, KernelObserver> | undefined = undefined;
  private isChecking = false;

  constructor(
    private readonly container: Container,
    private readonly parent: Plugins | undefined,
    private readonly makeHost: () => PluginHost,
  ) {}

  attach(plugin: KernelPlugin): void {
    if (this.has(plugin.name)) return;
    if (plugin.atRoot && this.parent) return this.parent.attach(plugin);
    const observer = plugin.attach?.(this.makeHost());
    (this.own ??= new Map()).set(plugin.name, observer ?? {});
  }

  registered(beans: readonly BeanController[]): void {
    for (let at = 0; at < beans.length; at++) {
      const { plugins } = beans[at].definition.wiring;
      if (plugins.length > 0) for (const plugin of plugins) this.attach(plugin);
    }
    this.offer(beans, this.listening());
  }

  checking<T>(old: readonly BeanController[], commits: boolean, check: () => T): T {
    const undos: (() => void)[] = [];
    let committed = false;
    this.isChecking = true;
    try {
      this.tell((observer) => observer.replacing && undos.push(observer.replacing(old.map(viewOf))));
      const result = check();
      committed = commits;
      return result;
    } finally {
      this.isChecking = false;
      if (!committed) for (const undo of undos) this.container.guard(undo, 'A plugin');
    }
  }

  registeredAfterCheck(beans: readonly BeanController[]): void {
    this.offer(
      beans,
      this.all().filter((entry) => !joinsChecks(entry)),
    );
  }

  loaded(bean: BeanController): void {
    for (const plugin of bean.definition.wiring.plugins) this.attach(plugin);
    this.tell((observer) => observer.loaded?.(viewOf(bean)));
  }

  deployed(beans: readonly BeanController[]): void {
    this.tell((observer) => observer.deployed?.(beans.map(viewOf)));
  }

  removing(beans: readonly BeanController[], cause: RemovalCause): void {
    this.tell((observer) => observer.removing?.(beans.map(viewOf), cause));
  }

  unregistered(bean: BeanController): void {
    if (this.own ?? this.parent) this.tell((observer) => observer.unregistered?.(viewOf(bean)));
  }

  private has(name: string): boolean {
    return (this.own?.has(name) ?? false) || (this.parent?.has(name) ?? false);
  }

  private all(): Entry[] {
    return [...(this.parent?.all() ?? []), ...(this.own ?? [])];
  }

  private listening(): Entry[] {
    return this.isChecking ? this.all().filter(joinsChecks) : this.all();
  }

  /** Unlike other events, this one passes on what a plugin throws. */
  private offer(beans: readonly BeanController[], entries: readonly Entry[]): void {
    const views = entries.length > 0 ? beans.map(viewOf) : [];
    for (const [, observer] of entries) observer.registered?.(views);
  }

  private tell(call: (observer: KernelObserver) => unknown): void {
    for (const [name, observer] of this.listening()) this.container.guard(() => call(observer), `The plugin "${name}"`);
  }
}
