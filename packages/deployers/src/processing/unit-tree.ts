import type { BeanContext, Beans, Key } from '@microcontainer/core';
import { definitionsOf, labelOf } from '@microcontainer/core/spi';
import type { Module } from '@microcontainer/loader';
import type { VirtualFile } from '@microcontainer/vfs';
import { badArgument } from '../errors';
import { levelOf } from '../stages';
import { metaDataFile, type Shape } from '../structure/recognition';
import { BEAN, type DependencyOptions, type DeploymentUnit } from '../unit';
import type { Version } from '../lifecycle/version';

/** A unit of one version of a deployment. */
export class Unit implements DeploymentUnit {
  readonly children: readonly Unit[];
  readonly components: Unit[] = [];
  readonly name: string;
  readonly isComponent: boolean;
  /** Its own module, if it has one. */
  moduleContext: BeanContext<Module> | undefined;
  private readonly attachments = new Map<Key, unknown>();

  constructor(
    readonly version: Version,
    readonly shape: Shape,
    readonly parent: Unit | undefined,
    componentName?: string,
  ) {
    this.isComponent = componentName !== undefined;
    this.name = componentName ?? (parent ? `${parent.name}/${shape.path}` : version.name);
    this.children = this.isComponent ? [] : shape.children.map((child) => new Unit(version, child, this));
  }

  get root(): VirtualFile {
    return this.shape.root;
  }

  get topLevel(): Unit {
    return this.parent?.topLevel ?? this;
  }

  get isTopLevel(): boolean {
    return !this.parent;
  }

  get state(): DeploymentUnit['state'] {
    const { failure, level, stage } = this.version.journal;
    if (failure) return failure.unit === this || this.isTopLevel ? 'Error' : 'Undeployed';
    if (level === levelOf('Installed')) return 'Deployed';
    return level === 0 && stage !== 'PreParse' ? 'Undeployed' : 'Deploying';
  }

  get module(): Module {
    if (this.version.isIsolated) throw badArgument(`${this.name} is isolated, so its module is in a worker.`);
    if (!this.moduleContext && this.parent) return this.parent.module;
    if (this.moduleContext?.instance && levelOf(this.version.journal.stage) >= levelOf('ClassLoader')) {
      return this.moduleContext.instance;
    }
    throw badArgument(`${this.name} has no module before the stage ClassLoader. Give the deployer a later \`stage\`.`);
  }

  getMetaDataFile(name: string): VirtualFile | undefined {
    return metaDataFile(this.shape, name);
  }

  getAttachment<T>(key: Key<T>): T | undefined {
    return this.holderOf(key)?.get(key) as T | undefined;
  }

  hasAttachment(key: Key): boolean {
    return this.holderOf(key) !== undefined;
  }

  addAttachment<T>(key: Key<T>, value: T): void {
    this.remember(key);
    this.attachments.set(key, value);
  }

  removeAttachment(key: Key): void {
    this.remember(key);
    this.attachments.delete(key);
  }

  addComponent(name: string): Unit {
    const component = new Unit(this.version, this.shape, this, String(name));
    this.components.push(component);
    this.version.journal.onUndo(() => this.components.splice(this.components.lastIndexOf(component), 1));
    return component;
  }

  addBeans(beans: Beans): void {
    if (levelOf(this.version.journal.stage) > levelOf('PreReal')) {
      throw badArgument(
        "Beans are registered at the end of PreReal. Give the deployer `stage = 'PreReal'` or an earlier one.",
      );
    }
    for (const definition of definitionsOf(beans))
      this.addComponent(labelOf(definition.name)).addAttachment(BEAN, definition);
  }

  addDependency(name: string, options: DependencyOptions = {}): void {
    this.version.addDependency(name, options);
  }

  toString(): string {
    return this.name;
  }

  [Symbol.for('nodejs.util.inspect.custom')](): string {
    return `DeploymentUnit { ${this.name} }`;
  }

  /** The source's attachments override the attachments that deployers add. */
  private holderOf(key: Key): ReadonlyMap<Key, unknown> | undefined {
    const seen: Unit[] = [this];
    while (seen.at(-1)!.isComponent) seen.push(seen.at(-1)!.parent!);
    const given = seen.at(-1)!.isTopLevel ? [this.version.origin.attachments] : [];
    return [...given, ...seen.map((unit) => unit.attachments)].find((table) => table.has(key));
  }

  private remember(key: Key): void {
    const { attachments } = this;
    const [had, before] = [attachments.has(key), attachments.get(key)];
    this.version.journal.onUndo(() => void (had ? attachments.set(key, before) : attachments.delete(key)));
  }
}
