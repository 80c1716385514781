import { builtInKeyOf } from '../definitions/built-in';
import { recipeOf, type Reference } from '../definitions/injectables';
import { canonical, describeValue, IMPORT_CYCLE, isClass, isDeferred, isToken } from '../definitions/keys';
import { decorationsOf } from '../definitions/registry';
import { settingGetter } from '../definitions/setting';
import { INSTANTIATED, NOT_INSTALLED, STATES, type Timing } from '../definitions/states';
import { summarize } from '../platform/errors';
import {
  BeanDependency,
  isLookup,
  type DependencyOptions,
  type Fault,
  type SettingSource,
  type Site,
  type Source,
} from './dependency';

const NOTHING: Source = { kind: 'literal', value: undefined };
const DEFER = `${IMPORT_CYCLE} Defer the key with an arrow function, as in () => Other.`;

/** Turns the injectables of one definition into sources, and collects their dependencies and faults. */
export class SourceCompiler {
  readonly dependencies: BeanDependency[] = [];
  readonly settings: SettingSource[] = [];
  readonly faults: Fault[] = [];
  /** The lowest `whenRequired` that a dependency can have. */
  earliest = 1;

  constructor(
    private readonly states: readonly string[],
    private readonly isSingleton: boolean,
  ) {}

  fault(site: Site, what: string, fix: string): Source {
    this.faults.push({ site, what, fix });
    return NOTHING;
  }

  levelOf(state: string | undefined, otherwise: number): number {
    const level = state === undefined ? -1 : this.states.indexOf(state);
    return level < 0 ? otherwise : level;
  }

  /** @param defaults - The timing of an injectable that states none. */
  source(injectable: unknown, site: Site, defaults?: Timing): Source {
    const recipe = recipeOf(injectable);
    if (!recipe) return this.reference({ kind: 'one', key: injectable }, site, true, defaults);
    if ('location' in recipe) site = { ...site, location: recipe.location as Site['location'] };
    switch (recipe.kind) {
      case 'literal':
        return recipe;
      case 'fault':
        return this.fault(site, recipe.what, recipe.fix);
      case 'self':
        if (site.level > INSTANTIATED || site.role !== 'constructor') return recipe;
        return this.fault(site, 'is self(), and the bean does not exist yet', 'Inject it into a property or a hook.');
      case 'setting':
        return this.settings[this.settings.push({ ...recipe, site, read: settingGetter(recipe) }) - 1];
      case 'facet': {
        if (recipe.facet === 'fail' && !this.isSingleton)
          return this.fault(site, "is fromContext('fail'), which only a singleton can use", 'Throw an error instead.');
        const of = recipe.of && this.reference(recipe.of, site, false, defaults);
        return of === NOTHING ? of : { kind: 'facet', facet: recipe.facet, of: of as BeanDependency | undefined };
      }
      case 'computed':
        return { ...recipe, inputs: recipe.inputs.map((input) => this.source(input, site, defaults)) };
      default:
        return this.reference(recipe, site, true, defaults);
    }
  }

  dependency(
    kind: BeanDependency['kind'],
    key: unknown,
    site: Site,
    options: Timing & DependencyOptions,
    injects = false,
  ): BeanDependency {
    const { state, search, select } = options;
    const whenRequired = Math.max(this.earliest, this.levelOf(options.whenRequired, site.level));
    const at = this.dependencies.length;
    return (this.dependencies[at] = new BeanDependency(kind, key, at, site, whenRequired, {
      state,
      search,
      select,
      injects,
    }));
  }

  /** The key that a target stands for, or undefined after noting a fault. With `anyName`, any value will do. */
  key(target: unknown, site: Site, anyName = false): unknown {
    const recipe = recipeOf(target);
    if (recipe?.kind === 'fault') return void this.fault(site, recipe.what, recipe.fix);
    if (recipe) return void this.fault(site, 'is a dependency where a key belongs', 'Give the key itself.');
    let key = target;
    try {
      if (isDeferred(target)) key = target();
    } catch (error) {
      return void this.fault(site, `has a deferred key that threw (${summarize(error)})`, 'Deploy once it is defined.');
    }
    if (key === undefined || key === null) {
      const fix = key === target ? DEFER : 'Deploy once the module that exports it has loaded.';
      return void this.fault(site, `has a key that is ${String(key)}`, fix);
    }
    const builtIn = typeof key === 'function' && builtInKeyOf(key);
    if (builtIn) return builtIn;
    if (typeof key === 'function' ? isClass(key) || decorationsOf(key) : anyName || isKey(key)) {
      return canonical(key);
    }
    const fix = 'A key is a class, a token, a string or a symbol. To inject a value as it is, wrap it in literal().';
    return void this.fault(site, `is ${describeValue(key)}, which is not a key`, fix);
  }

  private reference(reference: Reference, site: Site, injects: boolean, defaults: Timing | undefined): Source {
    // A bare number or object is more likely a forgotten literal() than a name, but ref() may point at an alias.
    const key = this.key(reference.key, site, recipeOf(reference) !== undefined);
    if (key === undefined) return NOTHING;
    const { kind } = reference;
    const lookup = isLookup(reference);
    const state = lookup ? STATES[NOT_INSTALLED] : (reference.state ?? defaults?.state);
    const dependency = this.dependency(
      kind,
      key,
      site,
      { state, whenRequired: reference.whenRequired, search: reference.search, select: reference.select },
      injects && !lookup,
    );
    if (kind === 'lazy') {
      const fallback =
        'fallback' in reference ? this.reference({ kind, key: reference.fallback }, site, false, defaults) : undefined;
      dependency.proxy = { fallback: fallback as BeanDependency | undefined, callable: reference.callable ?? false };
    }
    if (dependency.whenRequired <= site.level || site.role === 'property') return dependency as Source;
    return this.fault(
      site,
      `is used on entering ${this.states[site.level]}, before its \`whenRequired\``,
      'Leave `whenRequired` out, or inject it into a property.',
    );
  }
}

function isKey(key: unknown): boolean {
  return typeof key === 'string' || typeof key === 'symbol' || isToken(key);
}
