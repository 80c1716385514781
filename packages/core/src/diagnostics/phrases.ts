import type { BeanController } from '../beans/bean-controller';
import type { Container } from '../beans/container';
import type { Site } from '../blueprints/dependency';
import { RUNNING, type Failure } from '../controller/operation';
import { isBeanClass } from '../definitions/class-definition';
import { labelOf } from '../definitions/keys';
import { didYouMean } from '../definitions/near-match';
import { summarize } from '../platform/errors';

const LONGEST_LIST = 8;

export function count(n: number, noun: string): string {
  return `${n} ${noun}${n === 1 ? '' : 's'}`;
}

/** A long list is cut. */
export function list(items: readonly string[], separator = ', '): string {
  const more = items.length - LONGEST_LIST;
  return more > 0
    ? `${items.slice(0, LONGEST_LIST).join(separator)}${separator}… (${more} more)`
    : items.join(separator);
}

export function labelsOf(beans: readonly BeanController[]): string[] {
  return beans.map((bean) => bean.label);
}

/** Unlike `bean.state`, this gives the stages of another ladder their own names. */
export function stateOf({ failure, blueprint, level }: BeanController): string {
  return failure ? 'Error' : blueprint.steps.states[Math.max(level, 0)];
}

export function quote(key: unknown): string {
  return typeof key === 'string' ? JSON.stringify(key) : labelOf(key);
}

export function subjectOf(deployment: string): string {
  return `Deployment ${quote(deployment)}`;
}

export function locationOf(bean: BeanController, site?: Site): string {
  const location = site?.location ?? bean.definition.wiring.location;
  return location ? ` (${location.file}:${location.line}:${location.column})` : '';
}

export function placeOf(bean: BeanController, site: Site): string {
  return `${bean.label}, ${site.place}${locationOf(bean, site)}`;
}

export function describeFailure(failure: Failure): string {
  const [culprit, dependent] = culpritsOf(failure);
  const when = failure.phase === RUNNING ? 'while running' : `in its ${failure.phase}`;
  const purpose = dependent ? `, while being made for ${dependent.label}` : '';
  return `${culprit.label}${locationOf(culprit)} failed ${when}${purpose}: ${summarize(failure.cause)}`;
}

/** One line for a bean that has failed and has a restart policy. None for any other. */
export function describeRestart({ recovery }: BeanController): string[] {
  if (!recovery?.attempt) return [];
  const { attempt, attempts, waiting } = recovery;
  if (waiting === undefined) return [`It has been restarted ${count(attempt, 'time')}, and stays in Error.`];
  return [
    `It is waiting ${waiting} ms to restart (attempt ${attempt}${attempts === Infinity ? '' : ` of ${attempts}`}).`,
  ];
}

/** The bean whose code failed. If that is a prototype, the bean that it was being made for follows it. */
export function culpritsOf({ context, culprit }: Failure): BeanController[] {
  return (culprit && culprit !== context ? [culprit, context] : [context]) as BeanController[];
}

/** What to do about a key that nothing provides. */
export function adviceOnMissing(container: Container, key: unknown): string {
  const label = labelOf(key);
  const leftOut = container.lineage.map((member) => member.leftOut?.get(label)).find(Boolean);
  if (leftOut) return leftOut;
  const beans = container.lineage.flatMap(({ beans: own }) => [...own]);
  const known = beans.flatMap(({ blueprint, definition }) => [...blueprint.keys, ...definition.wiring.supplies]);
  const twin = known.find((other) => other !== key && labelOf(other) === label);
  if (twin !== undefined) {
    const reason =
      typeof twin === typeof key
        ? 'Keys match by identity: import the same one, and look for a second copy of its module.'
        : `It is a ${typeof twin === 'function' ? 'class' : typeof twin === 'object' ? 'token' : typeof twin}: use that.`;
    return `A different key with the label ${JSON.stringify(label)} exists. ${reason}`;
  }
  const hidden = beans.find((bean) => isHiddenFrom(bean, key));
  if (hidden) return `${hidden.label} would fit, but it is not an autowire candidate. Ask for it by name.`;
  if (isBeanClass(key)) return `${label} is a @Bean class that was not deployed. List it, or deploy discover(roots).`;
  return didYouMean(label, known.map(labelOf)) || 'Deploy a bean that has this key as its name or provides it.';
}

function isHiddenFrom({ definition, withdrawn }: BeanController, key: unknown): boolean {
  if (definition.autowireCandidate || withdrawn) return false;
  const { type, provides } = definition;
  return (
    provides.includes(key as string) || (typeof key === 'function' && (type === key || type?.prototype instanceof key))
  );
}

export const ADVICE_ON_AMBIGUOUS =
  'Mark exactly one `primary: true`, ask for one by name, or inject all of them with all().';

/** Why a bean that nothing is wrong with does not climb. */
export function whyHeld(bean: BeanController): { readonly fact: string; readonly fix: string } {
  const { label, definition } = bean;
  const raise = `Raise it with kernel.change(${quote(definition.name)}, 'Installed').`;
  if (bean.withdrawn) return { fact: `${label} is being uninstalled.`, fix: 'Install it again.' };
  if (definition.mode === 'disabled') return { fact: `${label} is disabled.`, fix: 'Give it another `mode`.' };
  if (bean.lowered) return { fact: `${label} was lowered to ${bean.blueprint.steps.states[bean.wanted]}.`, fix: raise };
  if (definition.mode === 'manual') return { fact: `${label} is manual.`, fix: raise };
  return { fact: `${label} is on demand, and nothing has asked for it.`, fix: 'Use `await kernel.resolve(...)`.' };
}
