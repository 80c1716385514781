import type { BeanController } from '../beans/bean-controller';
import { readerOf } from '../definitions/setting';
import { spellingsOf } from '../definitions/setting-sources';
import { badArgument, type KernelError } from '../platform/errors';
import { BeanView, type BeanContext } from './bean-context';
import { Kernel } from './kernel';

/** What a monitor needs to know of a running kernel beyond its public methods. Each answer is of the moment. */
export interface Inspector {
  /** Whether shutdown has begun. */
  readonly closed: boolean;
  /** The name of the deployment that brought the bean. */
  deploymentOf(bean: BeanContext): string | undefined;
  /** Whether the bean is below the state that is asked of it. One that was lowered, or rests by its mode, is not. */
  fallsShort(bean: BeanContext): boolean;
  /** The action that the bean is in, as messages call it. `ms` is known only while transitions have a listener. */
  activityOf(bean: BeanContext): { readonly phase: string; readonly ms: number | undefined } | undefined;
  /** From a bean's failure until it is Installed again, or has no restart left. `attempt` counts from 1 up to `attempts`. */
  restartOf(
    bean: BeanContext,
  ): { readonly attempt: number; readonly attempts: number; readonly error: unknown } | undefined;
  /** The values of the kernel's settings, and of the variables that its beans read: what a monitor must not show. */
  settingValues(): unknown[];
  /** The values of the settings and variables that one bean reads. */
  settingValuesOf(bean: BeanContext): unknown[];
}

/** A read-only look inside a kernel, for health checks and consoles. */
export function inspect(kernel: Kernel): Inspector {
  if (!(kernel instanceof Kernel)) throw badArgument('Expected a Kernel.');
  const container = Kernel.internalsOf(kernel);
  const valuesOf = (names: readonly string[]): unknown[] =>
    [...new Set(names)]
      .map((name) => container.settings.find(spellingsOf(name))?.raw)
      .filter((value) => value !== undefined);
  return {
    get closed() {
      return container.closed;
    },
    deploymentOf: (context) => BeanView.beanOf(context).group?.name,
    fallsShort(context) {
      const bean = BeanView.beanOf(context);
      return bean.level < bean.wanted;
    },
    activityOf(context) {
      const bean = BeanView.beanOf(context);
      return bean.busy && !bean.failure ? { phase: bean.instance.phase, ms: container.timeInStep(bean) } : undefined;
    },
    restartOf(context) {
      const { recovery } = BeanView.beanOf(context);
      return recovery?.isActive
        ? { attempt: recovery.attempt, attempts: recovery.attempts, error: recovery.error }
        : undefined;
    },
    settingValues: () => [
      ...new Set([
        ...container.settings.entries().flatMap(([, value]) => (value === undefined ? [] : [value])),
        ...valuesOf([...container.beans].flatMap(namesOfSettings)),
      ]),
    ],
    settingValuesOf: (context) => valuesOf(namesOfSettings(BeanView.beanOf(context))),
  };
}

function namesOfSettings({ blueprint, container }: BeanController): string[] {
  const reader = readerOf(container.settings);
  const names: string[] = [];
  for (const { name, derive } of blueprint.steps.settings) {
    if (!derive) names.push(name);
    try {
      derive?.({ ...reader, find: (wanted) => (names.push(wanted), reader.find(wanted)) }, container.settings);
    } catch {
      // The report says what is wrong with it, and what it read before that is noted.
    }
  }
  return names;
}

/** Raises a `problem` event, for a failure that has no caller to go to. */
export function raiseProblem(kernel: Kernel, error: KernelError): void {
  Kernel.internalsOf(kernel).problem(error);
}
