// The compiled form of a bean's actions. Each class, value and member name is passed in by position, so the generated
// source has no text of the user's.
import type { Action } from '../blueprints/action';
import type { BeanDependency, Source } from '../blueprints/dependency';
import { invoke } from '../definitions/members';
import { isStrict } from '../definitions/setting';
import { INSTANTIATED } from '../definitions/states';
import { construct, takeProduct } from '../instances/construct';
import type { DisposalStack } from '../instances/disposal-stack';
import { Instance } from '../instances/instance';
import { finalTarget, isChoice, targetsOf } from '../matching/binding';
import { isThenable } from '../platform/host';
import type { InstanceRequest, Plan, ScopedBean } from './instance-request';
import { BUILDING, EMPTY } from './scope-store';

/** How many instances are made by the general path before a plan is worth its cost. */
export const WARM_UP = 16;
/** Plans call each other on the call stack, so a longer chain of beans is left to the general path. */
const DEEPEST = 100;
const MOST_INLINED = 32;

let canGenerate = true;

/** What generated code calls for all but the usual case. It leads back to the general path. */
const runtime = {
  BUILDING,
  EMPTY,
  invoke,
  isThenable,

  /** The instance as the general path would have it, before the action at `done`. */
  restore(bean: ScopedBean, owner: DisposalStack, request: InstanceRequest, value: unknown, done: number): Instance {
    const instance = new Instance(bean, owner, request);
    instance.value = value;
    instance.done = done;
    instance.doing = instance.actions[done] ?? '';
    return instance;
  },

  /** A hook returned a thenable. This always throws `MC_ASYNC`. */
  suspend(request: InstanceRequest, instance: Instance, result: unknown): void {
    request.runNow(instance.enterAfter(instance.await(result)!, instance.bean.top));
  },

  /** Constructs the instance from its arguments, and runs the other actions. */
  proceed(request: InstanceRequest, instance: Instance, args: unknown[], product?: { value: unknown }): void {
    const { top } = instance.bean;
    const constructing = product ? takeProduct(instance, product.value, args) : construct(instance, args);
    if (!constructing) instance.done++;
    const rest = constructing ? instance.enterAfter(constructing, top) : instance.enter(top);
    if (rest) request.runNow(rest);
  },

  run(request: InstanceRequest, instance: Instance): void {
    const work = instance.start();
    if (work) request.runNow(work);
  },
};

/** Undefined where the bean is too deep, or generating code is forbidden. */
export function compilePlan(bean: ScopedBean): Plan | undefined {
  if (!canGenerate || bean.factory!.depth > DEEPEST) return undefined;
  const writer = new PlanWriter(bean);
  const body = writer.body();
  const names = writer.constants.map((_, at) => `c${at} = constants[${at}]`).join();
  // The number keeps V8 from sharing what it learns of one plan with another that has the same text.
  const source = `'use strict'; const { ${Object.keys(runtime).join()} } = runtime, ${names};
    return (request, owner) => { ${body} }; // ${bean.order}`;
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the source is made of fixed text and numbers
    return (new Function('constants', 'runtime', source) as (...args: unknown[]) => Plan)(writer.constants, runtime);
  } catch (error) {
    if (!(error instanceof EvalError)) throw error;
    // A content security policy forbids it. The general path does the same, more slowly.
    canGenerate = false;
    return undefined;
  }
}

/** Writes the body of one bean's plan. It holds while the bean stays Installed, since the bean holds its targets. */
class PlanWriter {
  readonly constants: unknown[] = [];
  private readonly self: string;
  private inlinedCount = 0;

  constructor(private readonly bean: ScopedBean) {
    this.self = this.constant(bean);
  }

  body(): string {
    const { bean, self } = this;
    const isRequest = bean.scopedBy === bean;
    const [steps, finish] = this.inlineSteps() ?? [this.delegatedSteps(), 'instance.finish(); value = instance.value;'];
    const build = `let instance, value, result, part, done = 0;
      try { ${steps} } catch (error) {
        throw request.failed(instance ?? restore(${self}, owner, request, value, done), ${isRequest ? 'slot' : -1}, error);
      }
      ${finish}`;
    if (!isRequest) return `${build} return value;`;
    return `const scope = (owner = request.scope), slot = scope.slotOf(${self}), present = scope.slots[slot];
      if (present === BUILDING) request.runNow(request.awaitOther(${self}, slot));
      if (present !== EMPTY) return present;
      request.claim(${self}, slot);
      ${build}
      scope.fill(slot, value);
      return value;`;
  }

  /** For a class with only properties and hooks: the steps, and what follows their success. */
  private inlineSteps(): [steps: string, finish: string] | undefined {
    const { bean, self } = this;
    const { origin, type } = bean.definition;
    const { actions, hasLifecycle } = bean.blueprint.steps;
    if (bean.interceptors || bean.blueprint.loader) return undefined;
    const args = origin.kind === 'class' ? this.values(bean, bean.blueprint.arguments) : undefined;
    const later = actions.slice(1).map((action, at) => this.step(action, at + 1));
    if (args === undefined || later.includes(undefined)) return undefined;
    return [
      `value = new ${this.constant(type)}(${args}); ${later.join('')} done = ${actions.length}; owner.assertOpen();`,
      `if (${hasLifecycle || this.isDisposable('value')}) restore(${self}, owner, request, value, done).keep();`,
    ];
  }

  private step(action: Action, at: number): string | undefined {
    if (action.undoOnly) return '';
    if (action.kind !== 'property' && (action.kind !== 'hook' || action.conventional)) return undefined;
    const values = this.values(this.bean, action.sources);
    if (values === undefined || typeof action.member === 'object') return undefined;
    const member = this.constant(action.member);
    if (action.kind === 'property') return `done = ${at}; owner.assertOpen(); value[${member}] = ${values};`;
    return `done = ${at}; owner.assertOpen();
      result = typeof value[${member}] === 'function' ? value[${member}](${values}) : invoke(value, ${member}, [${values}], 'It');
      if (result !== undefined && result !== value && isThenable(result)) {
        suspend(request, (instance = restore(${this.self}, owner, request, value, done)), result);
      }`;
  }

  /** For any other bean. Only the arguments and the call of a factory are compiled. */
  private delegatedSteps(): string {
    const { bean } = this;
    const { origin } = bean.definition;
    const start = `instance = restore(${this.self}, owner, request, undefined, 0);`;
    const isConstructed = !bean.interceptors?.seeEachStep && (origin.kind === 'class' || origin.kind === 'factory');
    const args = isConstructed ? this.values(bean, bean.blueprint.arguments) : undefined;
    if (args === undefined) return `${start} run(request, instance);`;
    if (origin.kind !== 'factory') return `${start} proceed(request, instance, [${args}]);`;
    const positions = bean.blueprint.arguments.map((_, at) => `args[${at}]`).join();
    return `${start} const args = [${args}]; proceed(request, instance, args, { value: ${this.constant(origin)}.make(${positions}) });`;
  }

  /** The expressions, separated by commas. Undefined if one of the sources has none. */
  private values(bean: ScopedBean, sources: readonly Source[]): string | undefined {
    const values = sources.map((source) => this.value(bean, source));
    return values.includes(undefined) ? undefined : values.join();
  }

  private value(bean: ScopedBean, source: Source): string | undefined {
    const { container } = bean;
    switch (source.kind) {
      case 'literal':
        return this.constant(source.value);
      case 'self':
        return 'value';
      case 'setting':
        return isStrict(source) ? `${this.constant(source)}.read(${this.constant(container.settings)})` : undefined;
      case 'lazy':
      case 'provider':
        return `${this.constant(container)}.lookupFor(${this.constant(bean)}, ${this.constant(source)}, owner)`;
      case 'one':
      case 'named':
      case 'optional':
      case 'all':
        return this.injected(bean, source);
      default:
        return undefined;
    }
  }

  private injected(bean: ScopedBean, dependency: BeanDependency): string | undefined {
    const binding = bean.bound[dependency.index];
    // Below Instantiated, the dependency does not hold the target's instance.
    if (dependency.level < INSTANTIATED || (isChoice(binding) && binding.external)) return undefined;
    if (dependency.kind !== 'all') return this.instanceOf(finalTarget(binding), bean);
    return `[${targetsOf(binding)
      .map((target) => this.instanceOf(target, bean))
      .join()}]`;
  }

  private instanceOf(target: ScopedBean | undefined, user: ScopedBean): string {
    if (!target || target.singleton) return this.constant(target?.instance.value);
    const { origin, name } = target.definition;
    if (origin.kind === 'scope-value') return `request.scope.valueFor(${this.constant(name)})`;
    const inlined = this.inlined(target);
    if (inlined !== undefined) return inlined;
    target.factory!.made = Math.max(target.factory!.made, WARM_UP);
    const general: Plan = (request, owner) => request.runNow(request.build(target, owner));
    return `(request.user = ${this.constant(user)}, ${this.constant(target.plan ?? general)}(request, owner))`;
  }

  /** For a prototype that has only a constructor. One function for a whole graph is optimized much sooner than many. */
  private inlined(target: ScopedBean): string | undefined {
    const { definition, blueprint, interceptors, scopedBy } = target;
    const isBare = definition.origin.kind === 'class' && blueprint.steps.actions.length === 1 && !blueprint.loader;
    if (!isBare || interceptors || scopedBy || ++this.inlinedCount > MOST_INLINED) return undefined;
    const args = this.values(target, blueprint.arguments);
    const keep = `restore(${this.constant(target)}, owner, request, part, 1)`;
    return args === undefined
      ? undefined
      : `(part = new ${this.constant(definition.type)}(${args}), (${this.isDisposable('part')}) && ${keep}.keep(), owner.assertOpen(), part)`;
  }

  private isDisposable(name: string): string {
    return [Symbol.asyncDispose, Symbol.dispose]
      .map((key) => `typeof ${name}[${this.constant(key)}] === 'function'`)
      .join('||');
  }

  private constant(value: unknown): string {
    return `c${this.constants.push(value) - 1}`;
  }
}
