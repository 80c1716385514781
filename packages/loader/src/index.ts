import './descriptors/extension';

export { defineModule, fromModule } from './definitions';
export type { Module, OpenModule, Resource, ResourceVisitor } from './module';
export { openModule } from './open-module';
export { openReloadable, type Changes, type ReloadableModule, type ReloadableOptions } from './reloadable';
export type { Capability, ModuleOptions, ModulePolicy, PackageFilter, Requirement, Root } from './options';
