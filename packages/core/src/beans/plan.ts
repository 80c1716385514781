import type { Bean } from './bean';
import { Choice } from './binding';
import { CONSTRUCT } from './construct';
import { Instance } from './instance';
import type { Source } from './need';
import type { ScopeStore } from './scope-store';

/** Makes an instance in one call. It holds for as long as its bean stays Installed, since that holds its targets. */
export type Plan = (scope: ScopeStore | undefined) => unknown;

/** Instances that are made the general way before a plan is worth its cost. */
export const WARM_UP = 16;
const MOST_OBJECTS = 128;

let canGenerate = true;

function keep(scope: ScopeStore, bean: Bean, value: unknown): unknown {
  scope.assertOpen();
  if (bean.disposable) scope.custody.made.push(new Instance(bean, scope.custody).completeWith(value));
  return scope.add(bean, value);
}

/**
 * One nested `new` expression for a graph that has only constructors, or undefined for any other. Every class and
 * value is passed in by position, so no text of the user's is in the source.
 */
export function generatePlan(root: Bean): Plan | undefined {
  const constants: unknown[] = [];
  let objects = 0;
  const constant = (value: unknown): string => `c${constants.push(value) - 1}`;

  const argument = (owner: Bean, source: Source): string | undefined => {
    if (source.kind === 'literal') return constant(source.value);
    const target = source.kind === 'one' ? owner.bound[source.index] : undefined;
    if (target === undefined || target instanceof Choice || !target.serving) return undefined;
    return target.singleton ? constant(target.box.value) : expression(target);
  };
  const expression = (bean: Bean): string | undefined => {
    const { actions, definition } = bean.blueprint;
    const isRequest = definition.scope === 'request';
    if (++objects > MOST_OBJECTS || actions.length > 1 || actions[0] !== CONSTRUCT) return undefined;
    if (definition.origin.kind !== 'class' || bean.rare.interceptors || (bean.disposable && !isRequest))
      return undefined;
    const args = bean.blueprint.arguments.map((source) => argument(bean, source));
    if (args.includes(undefined)) return undefined;
    const made = `new ${constant(definition.type)}(${args.join()})`;
    if (!isRequest) return made;
    const key = constant(bean);
    return `((at = scope.positionOf(${key})) >= 0 ? scope.instances[at] : keep(scope, ${key}, ${made}))`;
  };

  const body = canGenerate ? expression(root) : undefined;
  if (body === undefined) return undefined;
  try {
    const names = constants.map((_, at) => `c${at} = constants[${at}]`).join();
    // The number keeps V8 from sharing what it learns of one plan with another that has the same text.
    const source = `const ${names}; return (scope) => { let at; return ${body}; }; // ${root.order}`;
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- the source is made of fixed text and numbers
    return (new Function('constants', 'keep', source) as (...args: unknown[]) => Plan)(constants, keep);
  } catch {
    // A content security policy forbids it. The general way does the same, more slowly.
    canGenerate = false;
    return undefined;
  }
}
