// Where the value of a setting comes from.
import { isObject } from '../platform/host';
import { hostProcess } from '../platform/process';

/** Configuration values by name. */
export type Settings = Readonly<Record<string, unknown>>;

export interface SettingOptions {
  readonly settings?: Settings | undefined;
  readonly defaults?: Settings | undefined;
  readonly profiles?: readonly string[] | undefined;
}

/** A value, with the place where a user can correct it. */
export interface FoundSetting {
  readonly raw: unknown;
  readonly place: string;
}

/** The configuration of one kernel. Its own `settings` and `defaults` come before those of its ancestors. */
export class SettingSources {
  private readonly settings: readonly Settings[];
  private readonly defaults: readonly Settings[];
  private readonly givenProfiles: readonly string[] | undefined;

  constructor(
    { settings, defaults, profiles }: SettingOptions,
    private readonly parent?: SettingSources,
  ) {
    this.settings = withLayer(settings, parent?.settings);
    this.defaults = withLayer(defaults, parent?.defaults);
    this.givenProfiles = profiles?.slice();
  }

  get profiles(): readonly string[] {
    if (this.parent) return [...new Set([...this.parent.profiles, ...(this.givenProfiles ?? [])])];
    return this.givenProfiles ?? readVariable('MICROCONTAINER_PROFILES')?.match(/[^,\s]+/g) ?? [];
  }

  /** Each value in `settings` and `defaults` by its dotted name, also those inside plain objects. */
  entries(): [name: string, value: unknown][] {
    const entries = [...this.settings, ...this.defaults].flatMap((layer) => Object.entries(layer));
    const seen = new Set<unknown>();
    for (const [name, value] of entries) {
      if (Object.prototype.toString.call(value) !== '[object Object]' || seen.has(value)) continue;
      seen.add(value);
      for (const [key, inner] of Object.entries(value as Settings)) entries.push([`${name}.${key}`, inner]);
    }
    return entries;
  }

  /**
   * Looks in `settings`, the environment, then `defaults`.
   * @param names - The result of `spellingsOf`.
   * @param skipsEmpty - Whether to pass over an environment variable that is empty.
   */
  find(names: readonly string[], skipsEmpty = false): FoundSetting | undefined {
    const given = inLayers(this.settings, names);
    if (given !== undefined) return { raw: given, place: "it in the kernel's `settings`" };
    for (const name of names) {
      const raw = readVariable(name);
      if (raw !== undefined && !(skipsEmpty && raw === '')) return { raw, place: `the environment variable ${name}` };
    }
    const raw = inLayers(this.defaults, names);
    return raw === undefined ? undefined : { raw, place: "it in the kernel's `defaults`" };
  }
}

/** `db.poolSize`, `DB_POOLSIZE` and `DB_POOL_SIZE`. */
export function spellingsOf(name: string): readonly string[] {
  const upperSnakeCase = (text: string): string => text.replace(/[^A-Za-z0-9]+/g, '_').toUpperCase();
  return [...new Set([name, upperSnakeCase(name), upperSnakeCase(name.replace(/([a-z0-9])([A-Z])/g, '$1_$2'))])];
}

function withLayer(own: Settings | undefined, inherited: readonly Settings[] = []): readonly Settings[] {
  return own ? [own, ...inherited] : inherited;
}

function inLayers(layers: readonly Settings[], names: readonly string[]): unknown {
  for (const layer of layers) {
    for (const name of names) {
      const raw = atPath(layer, name);
      if (raw !== undefined) return raw;
    }
  }
  return undefined;
}

/** Each dot may separate two levels, or be part of one key. */
function atPath(holder: unknown, path: string): unknown {
  if (!isObject(holder)) return undefined;
  const own = (key: string): unknown => (Object.hasOwn(holder, key) ? (holder as Settings)[key] : undefined);
  let value = own(path);
  for (let dot = path.indexOf('.'); value === undefined && dot >= 0; dot = path.indexOf('.', dot + 1)) {
    value = atPath(own(path.slice(0, dot)), path.slice(dot + 1));
  }
  return value;
}

function readVariable(name: string): string | undefined {
  return name in Object.prototype ? undefined : hostProcess()?.env?.[name];
}
