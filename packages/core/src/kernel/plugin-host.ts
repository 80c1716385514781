import { AddedDependencies } from '../beans/added-dependencies';
import { BeanController } from '../beans/bean-controller';
import { BeanDependency } from '../blueprints/dependency';
import { Hold } from '../controller/hold';
import { complete } from '../controller/task';
import { canonical, type Name } from '../definitions/keys';
import { Diagnosis } from '../diagnostics/diagnosis';
import { makeReport } from '../diagnostics/report';
import { Interceptors, type Interceptor } from '../instances/interceptor';
import { bind, currentBinding } from '../matching/bind';
import { targetsOf } from '../matching/binding';
import { levelFor } from '../matching/rules';
import { RequestScope } from '../operations/scope';
import { isObject } from '../platform/host';
import { fulfil, requestFor } from '../scopes/obtain';
import { outsideScopes } from '../scopes/scopes';
import { BeanView, viewOf } from './bean-context';
import type { Kernel } from './kernel';
import type { KernelInternals } from './kernel-internals';
import type { PluginHost } from './plugin';

const incidentals = new WeakSet<BeanDependency>();

export function pluginHost(internals: KernelInternals): PluginHost {
  const { beanOf } = BeanView;
  const { kernel } = internals;
  const internalsOf = (member: Kernel): KernelInternals => (kernel.constructor as typeof Kernel).internalsOf(member);
  return {
    kernel,
    problem: (error, about) => (about ? beanOf(about).container : internals).problem(error),
    require: (owner, target, options) => addDependency(beanOf(owner), beanOf(target), options),
    demand: (owner, name, options) => addDependency(beanOf(owner), { name }, options),
    forecast: (beans, subject) => forecast(beans.map(beanOf), subject),
    intercept: (bean, interceptor) => intercept(beanOf(bean), interceptor),
    dependenciesOf(context) {
      const bean = beanOf(context);
      const bindings = bean.dependencies.flatMap((dependency, at) =>
        incidentals.has(dependency) ? [] : [currentBinding(bean, at), bind(bean, dependency)],
      );
      return [...new Set(bindings.flatMap(targetsOf))].map(viewOf);
    },
    instantiate: (bean) => instantiate(beanOf(bean)),
    instancesInSingletons: (bean) =>
      Array.from(beanOf(bean).factory?.inSingletons ?? [], ({ value }) => value).filter(isObject),
    ownerOf(object) {
      const owner = internals.ownership.ownerOf(object);
      return owner && viewOf(owner.bean as BeanController);
    },
    defaultScope: (scope) => internals.scopes.setDefault(RequestScope.storeOf(scope)),
    abandon: (bean, error) => internals.controller.giveUp(beanOf(bean), error),
    parentOf: (member) => internalsOf(member).parent?.kernel,
    childrenOf: (member) => Array.from(internalsOf(member).children, (child) => child.kernel),
    prioritize(bean, rank) {
      beanOf(bean).rank = rank;
    },
  };
}

function instantiate(bean: BeanController): ReturnType<PluginHost['instantiate']> {
  if (!bean.serving) throw bean.container.unavailable(bean.definition.name, bean);
  if (bean.singleton) return { value: bean.instance.value, end: () => undefined };
  const request = outsideScopes(() => requestFor(bean, undefined));
  return { value: fulfil(request), end: () => complete(request.end()) };
}

function forecast(beans: readonly BeanController[], subject: string): ReturnType<PluginHost['forecast']> {
  const manual = new Map(beans.filter((bean) => bean.definition.mode === 'manual').map((bean) => [bean, bean.wanted]));
  try {
    for (const bean of manual.keys()) bean.wanted = bean.top;
    const diagnosis = new Diagnosis(beans);
    for (const failure of diagnosis.failures) failure.reported = true;
    return { report: makeReport(subject, diagnosis.findings()), certain: diagnosis.isCertainToFail };
  } finally {
    for (const [bean, wanted] of manual) bean.wanted = wanted;
  }
}

function addDependency(
  owner: BeanController,
  on: BeanController | { name: Name },
  options: Parameters<PluginHost['demand']>[2],
): () => void {
  const target = on instanceof BeanController ? on : undefined;
  const { kind, location, state = 'Installed', whenRequired: ownerState = 'Instantiated' } = options;
  const { controller } = owner.container;
  const { scheduler } = controller;
  const whenRequired = Math.max(1, owner.blueprint.steps.states.indexOf(ownerState));
  const site = { role: kind, place: `its ${kind}`, level: whenRequired, location };
  const key = on instanceof BeanController ? on : canonical(on.name);
  const dependency = new BeanDependency(target ? 'fixed' : 'demand', key, -1, site, whenRequired, { state });
  if (options.incidental) incidentals.add(dependency);
  const targetLevel = target ? levelFor(dependency, target, target) : dependency.level;
  owner.added = new AddedDependencies(owner.added?.list.concat(dependency) ?? [dependency]);
  // An array that grows in place gets room for 16 more, and `concat` is slow.
  const { bound } = owner;
  owner.bound = new Array<(typeof bound)[number]>(bound.length + 1);
  for (let at = 0; at < bound.length; at++) owner.bound[at] = bound[at];
  owner.active |= 1 << whenRequired;
  if (owner.reach >= whenRequired && target?.offers(targetLevel)) {
    owner.bound[owner.dependencies.length - 1] = target;
    controller.hold(new Hold(owner, whenRequired, target, targetLevel));
  }

  return () => {
    const at = owner.dependencies.indexOf(dependency);
    if (at < 0) return;
    let held = owner.reach >= whenRequired && owner.bound[at] === target;
    owner.added = new AddedDependencies(owner.added!.list.filter((other) => other !== dependency));
    owner.bound.splice(at, 1);
    scheduler.run(scheduler.cause, () => {
      // Holds that are alike are interchangeable, so any one of them will do.
      controller.releaseHolds(owner, whenRequired, (hold) => {
        const chosen = held && hold.constructor === Hold && hold.target === target && hold.level === targetLevel;
        if (!chosen || hold.whenRequired !== whenRequired) return false;
        held = false;
        return true;
      });
      if (owner.topics) scheduler.wake(owner);
    });
  };
}

function intercept(bean: BeanController, interceptor: Interceptor): () => void {
  setInterceptors(bean, bean.interceptors?.all.concat(interceptor) ?? [interceptor]);
  return () => setInterceptors(bean, bean.interceptors?.all.filter((other) => other !== interceptor) ?? []);
}

function setInterceptors(bean: BeanController, interceptors: readonly Interceptor[]): void {
  bean.interceptors = interceptors.length > 0 ? new Interceptors(interceptors) : undefined;
  if (!bean.singleton) bean.container.tree.planVersion++;
}
