/// <reference lib="esnext.disposable" preserve="true" />
export { annotation } from './decorators/annotation';
export { Bean, Inject, Produces } from './decorators/bean';
export type { InjectDecorator } from './decorators/decorator-types';
export { Create, Destroy, Install, Start, Stop, Uninstall } from './decorators/lifecycle';
export { Demand, Depends, InCallback, Supply, UnCallback } from './decorators/relations';
export type {
  Annotation,
  BeanOptions,
  CallbackOptions,
  Condition,
  DefinitionOptions,
  FactoryOptions,
  Hook,
  HookOptions,
  InstallOptions,
} from './definitions/bean-options';
export { alias, bean, factory, scopeValue, value } from './definitions/builders';
export { profile, when } from './definitions/conditions';
export type { BeanDefinition, Beans, RestartPolicy } from './definitions/definition';
export { all, call, lazy, literal, optional, property, provider, ref, self } from './definitions/injectables';
export type {
  Dependency,
  Injectable,
  Injected,
  InjectedAll,
  KernelProvider,
  Provider,
} from './definitions/injectables';
export { token } from './definitions/keys';
export type { Class, Key, Name, Ref, Target, Token } from './definitions/keys';
export { setting } from './definitions/setting';
export type { Mode, State, Timeouts, Timing } from './definitions/states';
export { IncompleteDeploymentError, TeardownError } from './diagnostics/report';
export type { Problem, Report } from './diagnostics/report';
export type { BeanContext } from './kernel/bean-context';
export { bootstrap } from './kernel/bootstrap';
export { Bus } from './operations/bus';
export { check } from './kernel/check';
export type { Deployment } from './operations/deployment';
export { discover } from './kernel/discover';
export { fromContext } from './kernel/from-context';
export { Kernel } from './kernel/kernel';
export type { KernelOptions } from './kernel/kernel';
export type { KernelPlugin } from './kernel/plugin';
export type { KernelScope, Scope } from './operations/scope';
export { KernelError } from './platform/errors';
