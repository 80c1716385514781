// The compiled form of a bean's actions. Each class, value and member name is passed in by position, so the generated
// source has no text of the user's.
import type { Action } from '../blueprints/action';
import type { BeanDependency, Source } from '../blueprints/dependency';
import { isStrict } from '../definitions/setting';
import { INSTANTIATED } from '../definitions/states';
import { finalTarget, isChoice, targetsOf } from '../matching/binding';
import type { Plan, ScopedBean } from './instance-request';
import { runtime } from './plan-runtime';
import { recordPlanned } from './scope-store';

/** How many instances are made by the general path before a plan is worth its cost. */
export const WARM_UP = 16;
/** Plans call each other on the call stack, so a longer chain of beans is left to the general path. */
const DEEPEST = 100;
const MOST_INLINED = 32;

let canGenerate = true;

/** Undefined where the bean is too deep, or generating code is forbidden. */
export function compilePlan(bean: ScopedBean): Plan | undefined {
  if (!canGenerate || bean.factory!.depth > DEEPEST) return undefined;
  const writer = new PlanWriter(bean);
  const body = writer.body();
  const names = writer.constants.map((_, at) => `c${at} = constants[${at}]`).join();
  // The number keeps V8 from sharing what it learns of one plan with another that has the same text.
  const source = `'use strict'; const { ${Object.keys(runtime).join()} } = runtime, ${names};
    ${writer.declarations.join('')}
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
  /** What the plan keeps from one call to the next. */
  readonly declarations: string[] = [];
  private readonly self: string;
  private inlinedCount = 0;

  constructor(private readonly bean: ScopedBean) {
    this.self = this.constant(bean);
  }

  body(): string {
    const { bean, self } = this;
    const isRequest = bean.scopedBy === bean;
    const [steps, finish] = this.inlineSteps() ?? [
      this.delegatedSteps(),
      'if (instance) instance.finish(), (value = instance.value);',
    ];
    const build = `let instance, value, result, part, done = 0;
      try { ${steps} } catch (error) {
        throw request.failed(instance ?? restore(${self}, owner, request, value, done), ${isRequest ? 'slot' : undefined}, error);
      }
      ${finish}`;
    if (!isRequest) return `${build} return value;`;
    return `const slot = request.claim(${self});
      if (slot.value !== BUILDING) return slot.value;
      owner = request.scope;
      ${build}
      slot.fill(value);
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
      `if (${hasLifecycle || this.isDisposable('value')}) { ${this.keepPlanned() ?? ''} restore(${self}, owner, request, value, done).keep(); }`,
    ];
  }

  /** For a request bean whose stop hooks have no arguments. It ends with `else`, for an instance that has to be recorded. */
  private keepPlanned(): string | undefined {
    const { self, bean } = this;
    const undoing = bean.blueprint.steps.actions.map((action, at) => this.undoStep(action, at)).reverse();
    if (bean.scopedBy !== bean || undoing.includes(undefined)) return undefined;
    const [later, now] = [Symbol.asyncDispose, Symbol.dispose].map((key) => `value[${this.constant(key)}]`);
    this.declarations.push(`const undo = (planned) => {
      let value = planned.value, result, done;
      try {
        ${undoing.join('')}
        done = 0;
        result = typeof ${later} === 'function' ? ${later}() : typeof ${now} === 'function' ? ${now}() : undefined;
        if (result !== undefined && isPromise(result)) return planned.resume(done, result, false);
      } catch (error) {
        return planned.resume(done, error, true);
      }
      return planned.ended();
    };`);
    const type = bean.definition.type!;
    const { ownership, scopes } = bean.container;
    const deferral = this.constant(ownership.defer(type, recordPlanned.bind(undefined, scopes)));
    return `if (${deferral}.recordAll !== undefined && value.constructor === ${this.constant(type)})
      owner.push((slot.planned = new PlannedInstance(${self}, request, value, undo))); else`;
  }

  private undoStep(action: Action, at: number): string | undefined {
    if (!action.undoOnly) return '';
    if (action.kind !== 'hook' || action.conventional || action.sources.length > 0) return undefined;
    if (typeof action.member === 'object') return undefined;
    return `done = ${at}; ${this.call(action.member, '')} return planned.resume(done, result, false);`;
  }

  /** Calls a hook. The statement that follows runs only if the hook returned a thenable. */
  private call(name: string | symbol, values: string): string {
    const member = this.constant(name);
    return `result = typeof value[${member}] === 'function' ? value[${member}](${values}) : invoke(value, ${member}, [${values}], 'It');
      if (result !== undefined && result !== value && isThenable(result))`;
  }

  private step(action: Action, at: number): string | undefined {
    if (action.undoOnly) return '';
    if (action.kind !== 'property' && (action.kind !== 'hook' || action.conventional)) return undefined;
    const values = this.values(this.bean, action.sources);
    if (values === undefined || typeof action.member === 'object') return undefined;
    const start = `done = ${at}; owner.assertOpen();`;
    if (action.kind === 'property') return `${start} value[${this.constant(action.member)}] = ${values};`;
    return `${start} ${this.call(action.member, values)}
      suspend(request, (instance = restore(${this.self}, owner, request, value, done)), result);`;
  }

  /** For any other bean. Only the arguments and the call of a factory are compiled. */
  private delegatedSteps(): string {
    const { bean } = this;
    const { origin } = bean.definition;
    const start = `instance = restore(${this.self}, owner, request, undefined, 0);`;
    const isConstructed =
      !bean.interceptors?.seeEachStep &&
      !bean.interceptors?.wrapsStart &&
      (origin.kind === 'class' || origin.kind === 'factory');
    const args = isConstructed ? this.values(bean, bean.blueprint.arguments) : undefined;
    if (args === undefined) return `${start} run(request, instance);`;
    if (origin.kind !== 'factory') return `${start} proceed(request, instance, [${args}]);`;
    const positions = bean.blueprint.arguments.map((_, at) => `args[${at}]`).join();
    const make = `const args = [${args}], product = ${this.constant(origin)}.make(${positions});`;
    const adopt = `${start} proceed(request, instance, args, { value: product });`;
    if (bean.interceptors || origin.dispose !== undefined || bean.blueprint.steps.actions.length > 1)
      return `${make} ${adopt}`;
    // `plain` is the prototype of the last product whose class had no hooks. The kernel has nothing to do for the next one.
    this.declarations.push('let plain;');
    return `${make}
      if (typeof product === 'object' && product !== null && !LazyField.read(product) &&
        Object.getPrototypeOf(product) === plain && product.then === undefined && !(${this.isDisposable('product')}) &&
        !${this.constant(bean.container.ownership)}.ownerOf(product)) {
        value = product; owner.assertOpen();
      } else {
        ${adopt}
        if (!instance.borrowed && instance.actions.length === 1) plain = Object.getPrototypeOf(product ?? 0);
      }`;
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

  private instanceOf(target: ScopedBean | undefined, dependent: ScopedBean): string {
    if (!target || target.singleton) return this.constant(target?.instance.value);
    const { origin, name } = target.definition;
    if (origin.kind === 'scope-value') return `request.scope.valueFor(${this.constant(name)})`;
    const inlined = this.inlined(target);
    if (inlined !== undefined) return inlined;
    target.factory!.made = Math.max(target.factory!.made, WARM_UP);
    const general: Plan = (request, owner) => request.runNow(request.build(target, owner));
    return `(request.dependent = ${this.constant(dependent)}, ${this.constant(target.plan ?? general)}(request, owner))`;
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
