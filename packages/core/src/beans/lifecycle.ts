import type { Work } from '../controller/task';
import { definitionOf } from '../definitions/class-definition';
import { memberName, ownCallsOf, PHASES, type Member, type Phase, type Wiring } from '../definitions/definition';
import { isClass, labelOf } from '../definitions/keys';
import { CREATE, START } from '../definitions/states';
import { KernelError } from '../platform/errors';
import { isObject } from '../platform/host';
import { inOrder, Turn, type Action } from './action';
import type { Instance } from './instance';
import type { Source } from './need';
import type { SourceCompiler } from './sources';
import { withValues } from './values';

const NO_ARGUMENTS: never[] = [];
const LEVELS: Record<Phase, number> = { create: CREATE, destroy: CREATE, start: START, stop: START };

/** A lifecycle hook. The stop hooks of a bean are owed only once all its start hooks have run, and destroy likewise. */
class HookCall implements Action {
  readonly level: number;
  readonly undoOnly: boolean;

  /** @param conventional - It is called only where there is such a method, and that takes no arguments. */
  constructor(
    readonly kind: Phase,
    readonly member: Member,
    private readonly sources: readonly Source[],
    readonly conventional = false,
  ) {
    this.level = LEVELS[kind];
    this.undoOnly = kind === 'stop' || kind === 'destroy';
  }

  get turn(): Turn {
    return this.undoOnly ? Turn.Unhook : Turn.Hook;
  }

  phase(): string {
    return `${this.kind} hook ${memberName(this.member)}()`;
  }

  up(instance: Instance): Work {
    return this.undoOnly ? undefined : this.call(instance);
  }

  down(instance: Instance): Work {
    return this.undoOnly ? this.call(instance) : undefined;
  }

  private call(instance: Instance): Work {
    if (this.conventional) {
      const method = isObject(instance.value) && (instance.value as Record<string, unknown>)[this.kind];
      if (typeof method !== 'function' || method.length > 0) return undefined;
    }
    return this.sources.length === 0 ? instance.call(this.member, NO_ARGUMENTS) : this.callWithValues(instance);
  }

  /** Apart, since a function with a closure in it allocates at each call. */
  private callWithValues(instance: Instance): Work {
    return withValues(instance, this.sources, (args) => instance.call(this.member, args));
  }
}

export function addLifecycle(actions: Action[], wiring: Wiring, compiler: SourceCompiler): void {
  for (const phase of PHASES) {
    const hooks = wiring[phase];
    if (!hooks && wiring.conventions && !hasRole(phase, wiring)) actions.push(new HookCall(phase, phase, [], true));
    if (!hooks) continue;
    for (const { member, inject } of hooks) {
      const sources = inject.map((injectable, at) => {
        const place = `argument ${at + 1} of ${phase} hook ${memberName(member)}()`;
        return compiler.source(injectable, { role: 'argument', place, level: LEVELS[phase] });
      });
      actions.push(new HookCall(phase, member, sources));
    }
  }
}

function hasRole(member: string, wiring: Wiring): boolean {
  return ownCallsOf(wiring).some((spec) => spec.member === member);
}

/**
 * A factory's actions once its product is known: with the decorated hooks of the product's class, in each phase that
 * the definition is silent on. Without a product, no hook runs at all.
 */
export function actionsForProduct(actions: readonly Action[], wiring: Wiring, product: unknown): readonly Action[] {
  if (!isObject(product)) return actions.filter((action) => !(action instanceof HookCall));
  const type: unknown = (Object.getPrototypeOf(product) as object | null)?.constructor;
  if (!isClass(type)) return actions;
  const hooks = definitionOf(type).wiring;
  const phases = PHASES.filter((phase) => hooks[phase] && !wiring[phase]);
  if (phases.length === 0) return actions;
  const decorated = phases.flatMap((phase) =>
    hooks[phase]!.map(({ member, inject }) => {
      if (inject.length === 0) return new HookCall(phase, member, []);
      throw new KernelError(
        'MC_INVALID',
        `The ${phase} hook ${labelOf(type)}.${memberName(member)}() has arguments, and nothing can be injected into ` +
          `a factory's product. Let the kernel construct it with bean(${labelOf(type)}), or pass them to its constructor.`,
      );
    }),
  );
  const replaced = (action: Action): boolean =>
    action instanceof HookCall &&
    action.conventional &&
    decorated.some(({ kind, member }) => kind === action.kind || member === action.member);
  return inOrder([...actions.filter((action) => !replaced(action)), ...decorated]);
}
