import { blueprintOf } from '../beans/blueprint';
import { Group } from '../beans/group';
import type { Need } from '../beans/need';
import { isBeanClass } from '../definitions/class-definition';
import { isDefinition, type BeanDefinition, type Beans } from '../definitions/definition';
import { flatten } from '../definitions/flatten';
import { canonical, labelOf } from '../definitions/keys';
import { Diagnosis } from '../diagnostics/diagnosis';
import { makeReport, type Report } from '../diagnostics/report';
import { KernelError } from '../platform/errors';
import { admit, blueprintsOf, NameTakenError } from './admission';
import { subjectOf } from './deployment';
import { Kernel, type KernelOptions } from './kernel';

const FOLLOWED: readonly Need['kind'][] = ['one', 'lazy', 'provider', 'demand'];

function isExportedBean(value: unknown): boolean {
  if (Array.isArray(value)) return value.length > 0 && value.every(isExportedBean);
  return isDefinition(value) || isBeanClass(value);
}

/**
 * The roots (or a module's exported beans), plus each `@Bean` class that they require and nothing given provides.
 * It does not follow `optional`, `all` or callbacks. Only `bootstrap` calls it for you.
 */
export function discover(roots: Beans | Record<string, unknown>): BeanDefinition[] {
  const isModule = typeof roots === 'object' && roots !== null && !Array.isArray(roots) && !isDefinition(roots);
  const given = new Set(flatten(isModule ? Object.values(roots).filter(isExportedBean) : roots, 'discover()'));
  const definitions = new Set(given);
  const provided = new Set(
    [...definitions].flatMap((definition) => [
      ...blueprintOf(definition).keys,
      ...definition.wiring.supplies.map(canonical),
    ]),
  );
  for (const definition of definitions) {
    for (const { kind, key, search } of blueprintOf(definition).needs) {
      if (!FOLLOWED.includes(kind) || provided.has(key) || !isBeanClass(key)) continue;
      if (search !== 'default' && search !== 'local') continue;
      provided.add(key);
      for (const found of flatten(key, 'discover()')) {
        definitions.add(found);
        if (found.named) provided.add(found.name);
      }
    }
  }
  // A class may be found before the `@Produces` method that turns out to make it.
  const chosen = new Set([...definitions].filter(({ named }) => named).map(({ name }) => name));
  return [...definitions].filter((found) => found.named || given.has(found) || !chosen.has(found.name));
}

/** A new kernel with `discover(roots)` deployed. If that fails, the kernel is shut down. */
export async function bootstrap(roots: Beans | Record<string, unknown>, options?: KernelOptions): Promise<Kernel> {
  const beans = discover(roots);
  const kernel = new Kernel(options);
  try {
    await kernel.deploy(beans, { name: options?.name ?? 'bootstrap' });
  } catch (error) {
    // What hooks had installed goes too. The error to throw is the first one.
    await kernel.shutdown().catch((teardown: KernelError) => Kernel.runtimeOf(kernel).events.emitProblem(teardown));
    throw error;
  }
  return kernel;
}

/** The report that deploying would give, constructing nothing. */
export function check(beans: Beans, options?: KernelOptions): Report {
  const runtime = Kernel.runtimeOf(new Kernel({ ...options, shutdownOnSignals: false }));
  const subject = options?.name === undefined ? 'The deployment' : subjectOf(options.name);
  const blueprints = blueprintsOf(beans, 'check()');
  try {
    return makeReport(subject, new Diagnosis(admit(runtime, blueprints, new Group())).findings());
  } catch (error) {
    if (!(error instanceof KernelError)) throw error;
    // A name is taken, or a plugin refused the whole call.
    const [headline, fix, labels] =
      error instanceof NameTakenError
        ? [error.fact, NameTakenError.FIX, [error.label]]
        : [
            error.message,
            'Nothing can be deployed until this is corrected.',
            blueprints.map(({ keys }) => labelOf(keys[0])),
          ];
    const culprits = labels.map((label) => ({ label, isBean: true, waiters: [] }));
    return makeReport(subject, [{ kind: 'invalid', headline, details: [], fix, culprits }]);
  }
}
