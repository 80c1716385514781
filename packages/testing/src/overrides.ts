import { discover, KernelError, type BeanDefinition, type Beans, type Class, type Key } from '@microcontainer/core';
import { didYouMean, factsOf, labelOf, refine, type Survey } from '@microcontainer/core/spi';

function superclassesOf(type: Class | undefined): Class[] {
  const lineage: Class[] = [];
  for (
    let at = type;
    typeof at === 'function' && at.prototype && at !== Object;
    at = Object.getPrototypeOf(at) as Class
  ) {
    lineage.push(at);
  }
  return lineage;
}

/** A fake class that has no name of its own replaces the key that it provides or the class that it extends. */
function keysOf(override: BeanDefinition): unknown[] {
  const { origin, provides, aliases } = factsOf(override);
  const isFake = origin === 'class' && override.name === override.type;
  return [override.name, ...(isFake ? [...aliases, ...provides, ...superclassesOf(override.type).slice(1)] : [])];
}

function refusal(override: BeanDefinition, reason: string): KernelError {
  return new KernelError('MC_OVERRIDE', `The override for ${labelOf(override.name)} ${reason}`);
}

function replacedBy(override: BeanDefinition, { match }: Survey): BeanDefinition | undefined {
  const [replaced, ...others] =
    keysOf(override)
      .map(match)
      .find((matches) => matches.length > 0) ?? [];
  if (others.length === 0) return replaced;
  const labels = [replaced, ...others].map(({ name }) => labelOf(name));
  throw refusal(override, `could replace any of ${labels.join(', ')}. Override one of those by its own key.`);
}

function assertNeeded(override: BeanDefinition, needed: ReadonlySet<unknown>, beans: readonly BeanDefinition[]): void {
  if (keysOf(override).some((key) => needed.has(key))) return;
  const label = labelOf(override.name);
  const known = [...needed, ...beans.map(({ name }) => name)].map(labelOf);
  const hint = known.includes(label)
    ? `A different key with the label "${label}" exists. Keys match by identity, so use the same one.`
    : didYouMean(label, known) || 'Correct its key, or remove it.';
  throw refusal(override, `replaces no bean, and no bean needs it. ${hint}`);
}

function takingOver(override: BeanDefinition, replaced: BeanDefinition): BeanDefinition {
  const [own, old] = [factsOf(override), factsOf(replaced)];
  const candidacy: Key[] = old.autowireCandidate ? [...old.provides, ...superclassesOf(replaced.type)] : [];
  return refine(override, {
    aliases: [...own.aliases, replaced.name, ...old.aliases],
    provides: [...own.provides, ...candidacy],
    supplies: old.supplies,
    primary: own.primary || old.primary,
    replacesScopeValue: old.origin === 'scope-value',
  });
}

/** The beans to deploy. With `discovers`, what they need is found too, but not what only a replaced bean needs. */
export function applyOverrides(
  given: readonly BeanDefinition[],
  overrides: readonly BeanDefinition[],
  discovers: boolean,
  surveyOf: (beans: Beans) => Survey,
): readonly BeanDefinition[] {
  const complete = (beans: readonly BeanDefinition[]): readonly BeanDefinition[] =>
    discovers ? discover(beans) : beans;
  const real = complete(given);
  if (overrides.length === 0) return real;
  const wiring = surveyOf(real);
  const needed = new Set([wiring, ...overrides.map(surveyOf)].flatMap(({ needs }) => needs.map(({ key }) => key)));

  const replacements = new Map<BeanDefinition, BeanDefinition>();
  const fillers: BeanDefinition[] = [];
  for (const override of overrides) {
    const replaced = replacedBy(override, wiring);
    if (replaced && replacements.has(replaced)) {
      throw refusal(override, `replaces ${labelOf(replaced.name)}, and so does another override. Keep one of them.`);
    }
    if (replaced) replacements.set(replaced, takingOver(override, replaced));
    else assertNeeded(override, needed, real);
    if (!replaced) fillers.push(override);
  }

  // A replacement keeps the place of its bean, since that is the order of `all` and of callbacks.
  const listed = [...given.map((bean) => replacements.get(bean) ?? bean), ...replacements.values(), ...fillers];
  const beans = [...new Set(complete(listed))].filter((bean) => !replacements.has(bean));
  // The beans of @Produces methods are in the list by now. One that is replaced must not come back with its owner.
  const replacesProduct = [...replacements.keys()].some((bean) => factsOf(bean).origin === 'factory');
  return replacesProduct ? beans.map((bean) => refine(bean, { produces: false })) : beans;
}
