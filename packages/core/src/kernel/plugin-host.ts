import { Bean } from '../beans/bean';
import { levelFor, targetsOf } from '../beans/binding';
import type { Container } from '../beans/container';
import { Custody } from '../beans/custody';
import { follows, type Interceptor } from '../beans/interceptor';
import { obtain } from '../beans/lookup';
import { bind } from '../beans/matching';
import { Need } from '../beans/need';
import { Hold } from '../controller/hold';
import { complete } from '../controller/task';
import { canonical, type Name } from '../definitions/keys';
import { STATES } from '../definitions/states';
import { Diagnosis } from '../diagnostics/diagnosis';
import { currentBinding } from '../diagnostics/graph';
import { makeReport } from '../diagnostics/report';
import { BeanView, viewOf } from './bean-context';
import type { Kernel } from './kernel';
import type { PluginHost } from './plugin';
import type { Runtime } from './runtime';

const runtimeOf = ({ face }: Container): Runtime => face as Runtime;
const incidentals = new WeakSet<Need>();

export function pluginHost(runtime: Runtime): PluginHost {
  const { beanOf } = BeanView;
  const { kernel } = runtime;
  const containerOf = (member: Kernel): Container => (kernel.constructor as typeof Kernel).runtimeOf(member).container;
  return {
    kernel,
    problem: (error, about) => (about ? runtimeOf(beanOf(about).container) : runtime).events.emitProblem(error),
    require: (owner, target, options) => addNeed(beanOf(owner), beanOf(target), options),
    demand: (owner, name, options) => addNeed(beanOf(owner), { name }, options),
    forecast: (beans, subject) => forecast(beans.map(beanOf), subject),
    intercept: (bean, interceptor) => intercept(beanOf(bean), interceptor),
    dependenciesOf(context) {
      const bean = beanOf(context);
      const bindings = bean.needs.flatMap((need, at) =>
        incidentals.has(need) ? [] : [currentBinding(bean, need, at), bind(bean, need)],
      );
      return [...new Set(bindings.flatMap(targetsOf))].map(viewOf);
    },
    instantiate: (bean) => instantiate(beanOf(bean)),
    parentOf(member) {
      const { parent } = containerOf(member);
      return parent && runtimeOf(parent).kernel;
    },
    childrenOf: (member) => Array.from(containerOf(member).children, (child) => runtimeOf(child).kernel),
    prioritize(bean, rank) {
      beanOf(bean).rank = rank;
    },
  };
}

function instantiate(bean: Bean): ReturnType<PluginHost['instantiate']> {
  const { face } = bean.container;
  if (!bean.serving) throw face.unavailable(bean.definition.name, bean);
  const custody = new Custody(undefined, (failure) => face.teardownFailed(failure));
  return { value: obtain(bean, undefined, custody), end: () => complete(custody.end()) };
}

function forecast(beans: readonly Bean[], subject: string): ReturnType<PluginHost['forecast']> {
  const manual = new Map(beans.filter((bean) => bean.definition.mode === 'manual').map((bean) => [bean, bean.wanted]));
  try {
    for (const bean of manual.keys()) bean.wanted = bean.top;
    const diagnosis = new Diagnosis(beans);
    for (const failure of diagnosis.failures) failure.reported = true;
    return { report: makeReport(subject, diagnosis.findings()), certain: diagnosis.hopeless };
  } finally {
    for (const [bean, wanted] of manual) bean.wanted = wanted;
  }
}

function addNeed(owner: Bean, on: Bean | { name: Name }, options: Parameters<PluginHost['demand']>[2]): () => void {
  const target = on instanceof Bean ? on : undefined;
  const { kind, location, state = 'Installed', whenRequired: ownerState = 'Instantiated' } = options;
  const { controller } = owner.container.family;
  const { scheduler } = controller;
  const whenRequired = Math.max(1, owner.blueprint.states.indexOf(ownerState));
  const site = { role: kind, place: `its ${kind}`, level: whenRequired, location };
  const level = STATES.indexOf(STATES.includes(state) ? state : 'Installed');
  const need = new Need(on instanceof Bean ? on : canonical(on.name), -1, {
    kind: target ? 'fixed' : 'demand',
    whenRequired,
    state,
    level,
    search: 'default',
    injects: false,
    site,
  });
  if (options.incidental) incidentals.add(need);
  const targetLevel = target ? levelFor(need, target, target) : level;
  owner.needs = [...owner.needs, need];
  owner.active |= 1 << whenRequired;
  if (owner.reach >= whenRequired && target?.offers(targetLevel)) {
    owner.bound[owner.needs.length - 1] = target;
    controller.hold(new Hold(owner, whenRequired, target, targetLevel));
  }

  return () => {
    const at = owner.needs.indexOf(need);
    if (at < 0) return;
    let held = owner.reach >= whenRequired && owner.bound[at] === target;
    owner.needs = owner.needs.toSpliced(at, 1);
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

function intercept(bean: Bean, interceptor: Interceptor): () => void {
  const set = (interceptors: readonly Interceptor[]): void => {
    bean.ownRare.interceptors = interceptors.length > 0 ? interceptors : undefined;
    bean.ownRare.followed = interceptors.some(follows);
    if (!bean.singleton) bean.container.family.planEpoch++;
  };
  set([...(bean.rare.interceptors ?? []), interceptor]);
  return () => set(bean.rare.interceptors?.filter((other) => other !== interceptor) ?? []);
}
