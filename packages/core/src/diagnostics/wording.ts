import type { BeanController } from '../beans/bean-controller';
import { labelOf } from '../definitions/keys';
import type { Asker, Cause } from './causes';
import * as say from './phrases';
import type { Finding } from './report';

export interface WordingOptions {
  /** Whether the key could still be installed by a running bean. */
  readonly mayAppear: boolean;
  /** Whether to search all keys for advice, which is too slow to do for thousands of problems. */
  readonly thorough: boolean;
}

const MOST_ASKERS = 5;

function neededBy(places: readonly string[]): string[] {
  const distinct = [...new Set(places)];
  const lines = distinct.slice(0, MOST_ASKERS).map((place) => `Needed by  ${place}`);
  return distinct.length > MOST_ASKERS ? [...lines, `           and ${distinct.length - MOST_ASKERS} more`] : lines;
}

function placesOf(askers: readonly Asker[]): string[] {
  return askers.map(({ bean, dependency }) => say.placeOf(bean, dependency.site));
}

export function describeCause(cause: Cause, options: WordingOptions): Finding<BeanController> {
  switch (cause.kind) {
    case 'unmet':
      return describeUnmet(cause, options);
    case 'cycle':
      return describeCycle(cause.steps);
    case 'failed': {
      const { bean, failure } = cause;
      return {
        kind: 'failed',
        headline: say.describeFailure(failure),
        details: say.describeRestart(bean),
        fix: bean.awaitsRestart
          ? 'Fix the cause, and it will come up by itself.'
          : 'Fix the cause, then deploy it again or retry it.',
        cause: failure.cause,
        culprits: say.culpritsOf(failure),
      };
    }
    case 'held': {
      const { fact, fix } = say.whyHeld(cause.bean);
      return { kind: 'held', headline: fact, details: neededBy(placesOf(cause.askers)), fix, culprits: [cause.bean] };
    }
    case 'captive': {
      const { asker, chain } = cause;
      const key = labelOf(asker.dependency.key);
      return {
        kind: 'captive',
        headline: `A singleton would keep one request's bean for all requests: ${say.list(say.labelsOf(chain), ' → ')}`,
        details: neededBy(placesOf([asker])),
        fix: `Inject provider(${key}) or lazy(${key}), or give ${asker.bean.label} the scope 'request'.`,
        culprits: chain,
      };
    }
    case 'invalid': {
      const { bean, fault } = cause;
      const headline = `${say.placeOf(bean, fault.site)}, ${fault.what}.`;
      return { kind: 'invalid', headline, details: [], fix: fault.fix, culprits: [bean] };
    }
    case 'setting': {
      const [{ error }] = cause.uses;
      return {
        kind: error.absent ? 'missing' : 'invalid',
        headline: error.what,
        details: neededBy(cause.uses.map(({ bean, source }) => say.placeOf(bean, source.site))),
        fix: error.fix,
        culprits: cause.uses.map(({ bean }) => bean),
      };
    }
  }
}

function describeUnmet(
  { unmet, askers }: Extract<Cause, { kind: 'unmet' }>,
  options: WordingOptions,
): Finding<BeanController> {
  const [{ bean, dependency }] = askers;
  const key = say.quote(dependency.key);
  const candidates = say.list(say.labelsOf(unmet.candidates));
  const later = options.mayAppear ? ['It may appear at run time, since a bean here can install others.'] : [];
  const shared = { details: [...neededBy(placesOf(askers)), ...later], culprits: askers.map((asker) => asker.bean) };
  if (unmet.objection) {
    const { kind, what, details = [], fix } = unmet.objection;
    return { ...shared, kind, headline: what, details: [...details, ...shared.details], fix };
  }
  switch (unmet.kind) {
    case 'ambiguous': {
      const headline = `${say.count(unmet.candidates.length, 'bean')} match ${key}: ${candidates}.`;
      return { ...shared, kind: 'ambiguous', headline, fix: say.ADVICE_ON_AMBIGUOUS };
    }
    case 'cardinality': {
      const { min, max } = bean.blueprint.callbackOf(dependency)!.cardinality;
      const found = unmet.candidates.length;
      return {
        ...shared,
        kind: 'cardinality',
        headline: `${bean.label} needs ${min}..${max === Infinity ? 'n' : max} of ${key}, and has ${found}${found ? `: ${candidates}` : ''}.`,
        fix: `${found < min ? `Deploy ${min - found} more` : `Remove ${found - max}`}, or change the cardinality.`,
      };
    }
    case 'missing': {
      if (dependency.kind === 'pattern') {
        const pattern = 'matches' in (dependency.key as object) ? "the demand's matcher" : key;
        return {
          ...shared,
          kind: 'missing',
          headline: `No supply matches ${pattern}.`,
          fix: 'Deploy a bean that supplies one.',
        };
      }
      const headline = `Nothing ${dependency.kind === 'demand' ? 'supplies' : 'provides'} ${key}.`;
      const advice = options.thorough
        ? say.adviceOnMissing(bean.container, dependency.key)
        : 'Deploy a bean with this key.';
      const where = dependency.search === 'default' ? '' : `The search was limited to '${dependency.search}'. `;
      const fix = dependency.kind === 'demand' ? advice.replace('provides it', 'supplies it') : where + advice;
      return { ...shared, kind: 'missing', headline, fix };
    }
  }
}

function describeCycle(steps: readonly Asker[]): Finding<BeanController> {
  const culprits = steps.map(({ bean }) => bean);
  const injection = steps.findLast(({ dependency }) => dependency.injects && dependency.kind !== 'callback');
  return {
    kind: 'cycle',
    headline: say.list(say.labelsOf([...culprits, culprits[0]]), ' → '),
    details: placesOf(steps.slice(0, MOST_ASKERS)).map((place) => `Through    ${place}`),
    fix: injection
      ? `Break it with lazy(${say.quote(injection.dependency.key)}), or inject it into a property with { state: 'Instantiated' }.`
      : 'Drop one of these dependencies, or give it a later `whenRequired` or an earlier `state`.',
    culprits,
  };
}
