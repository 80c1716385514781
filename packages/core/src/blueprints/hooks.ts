import {
  memberName,
  NONE,
  ownCallsOf,
  PHASES,
  type Definition,
  type Member,
  type Phase,
  type Wiring,
} from '../definitions/definition';
import { labelOf } from '../definitions/keys';
import { CREATE, START } from '../definitions/states';
import { KernelError } from '../platform/errors';
import { inOrder, type Action, type HookAction } from './action';
import type { Source } from './dependency';
import type { SourceCompiler } from './source-compiler';

const LEVELS: Record<Phase, number> = { create: CREATE, destroy: CREATE, start: START, stop: START };

/** A bean's stop hooks run only if all of its start hooks have, and likewise destroy and create. */
function hookAction(hook: Phase, member: Member, sources: readonly Source[], conventional = false): HookAction {
  const phase = `${hook} hook ${memberName(member)}()`;
  const undoOnly = hook === 'stop' || hook === 'destroy';
  return { kind: 'hook', level: LEVELS[hook], phase, sources, undoOnly, hook, member, conventional };
}

export function hookActions(wiring: Wiring, compiler: SourceCompiler): Action[] {
  return PHASES.flatMap((phase) => {
    const hooks = wiring[phase];
    if (!hooks) {
      const isConventional = wiring.conventions && !ownCallsOf(wiring).some(({ member }) => member === phase);
      return isConventional ? [hookAction(phase, phase, NONE, true)] : [];
    }
    return hooks.map(({ member, inject }) => {
      const sources = inject.map((injectable, at) => {
        const place = `argument ${at + 1} of ${phase} hook ${memberName(member)}()`;
        return compiler.source(injectable, { role: 'argument', place, level: LEVELS[phase] });
      });
      return hookAction(phase, member, sources);
    });
  });
}

export function withoutHooks(actions: readonly Action[]): readonly Action[] {
  return actions.length === 1 ? actions : actions.filter(({ kind }) => kind !== 'hook');
}

/** A factory's actions, with the decorated hooks of its product's class in each phase for which it has none itself. */
export function withHooksOf(ofClass: Definition, actions: readonly Action[], wiring: Wiring): readonly Action[] {
  const { create, start, stop, destroy } = ofClass.wiring;
  if (!(create ?? start ?? stop ?? destroy)) return actions;
  const decorated = PHASES.flatMap((phase) => (wiring[phase] ? [] : decoratedHooks(ofClass, phase)));
  if (decorated.length === 0) return actions;
  const isReplaced = (action: Action): boolean =>
    action.kind === 'hook' &&
    action.conventional &&
    decorated.some(({ hook, member }) => hook === action.hook || member === action.member);
  return inOrder([...actions.filter((action) => !isReplaced(action)), ...decorated]);
}

function decoratedHooks({ type, wiring }: Definition, phase: Phase): HookAction[] {
  return (wiring[phase] ?? []).map(({ member, inject }) => {
    if (inject.length === 0) return hookAction(phase, member, NONE);
    throw new KernelError(
      'MC_INVALID',
      `The ${phase} hook ${labelOf(type)}.${memberName(member)}() has arguments, and nothing can be injected into ` +
        `a factory's product. Let the kernel construct it with bean(${labelOf(type)}), or pass them to its constructor.`,
    );
  });
}
