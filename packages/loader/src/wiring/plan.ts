// Chooses what meets each requirement of a module. It changes nothing, so checks and reports can ask at any time.
import type { Objection } from '@microcontainer/core/spi';
import { listed } from '../errors';
import { providersIn, searchPath, type Member, type Wire } from './domains';
import type { ParsedRequirement, Specification } from './specification';
import { ANY_VERSION, parseVersion, type Version } from './versions';

export interface Plan {
  readonly wires: readonly Wire[];
  /** The modules that it is in a cycle with. They resolve and step down together. */
  readonly cycleMembers: readonly Member[];
  /** What it and the other modules of its cycle need from outside the cycle. */
  readonly providers: readonly Member[];
}

/** How many sets of choices are tried to get round a conflict. */
const MOST_ATTEMPTS = 200;

export function hostVersion({ host }: Specification, { kind, name }: ParsedRequirement): Version | undefined {
  const found = kind === 'package' ? host.packageNamed(name) : undefined;
  return found && (parseVersion(String(found.manifest.version)) ?? parseVersion('0'));
}

function isOwn({ offers }: Specification, { kind, name, range }: ParsedRequirement): boolean {
  const version = offers[kind].get(name);
  return version !== undefined && range.has(version);
}

/** All that could meet a need, the best first. */
export function wiresFor(member: Member, need: ParsedRequirement, all: readonly Member[]): Wire[] {
  const version = hostVersion(member.specification, need);
  const providers = providersIn(searchPath(member, all), need);
  return [...providers, ...(version && need.range.has(version) ? [undefined] : [])].map((provider) => ({
    need,
    provider,
  }));
}

/** One step on the way from the module that is being resolved to a provider. */
interface Link {
  readonly owner: Member;
  readonly wire: Wire;
  readonly previous: Link | undefined;
}

class Planner {
  private readonly present: ReadonlySet<Member>;
  private readonly options = new Map<Member, Wire[][]>();

  constructor(
    private readonly owner: Member,
    private readonly all: readonly Member[],
    /** The wires that others will take, where a conflict has made it worth working them out. */
    private readonly foreseen = new Map<Member, readonly Wire[] | undefined>(),
  ) {
    this.present = new Set(all);
  }

  plan(): Plan | Objection {
    const { specification } = this.owner;
    const unmet = this.unmetOf(this.owner);
    if (unmet.length > 0) return this.missing(unmet);

    const options = this.optionsOf(this.owner);
    const best = options.map(([wire]) => wire);
    if (!this.conflictIn(best)) return this.planWith(best);
    this.foresee(options.flat());
    const attempts = [best];
    let first: readonly [Link, Link] | undefined;
    for (let at = 0; at < Math.min(attempts.length, MOST_ATTEMPTS); at++) {
      const wires = attempts[at];
      const conflict = this.conflictIn(wires);
      if (!conflict) return this.planWith(wires);
      first ??= conflict;
      for (const link of conflict) {
        const place = wires.indexOf(chainOf(link)[0].wire);
        const next = options[place][options[place].indexOf(wires[place]) + 1] as Wire | undefined;
        if (next) attempts.push(wires.with(place, next));
      }
    }
    return conflicting(specification, first!);
  }

  /** A provider that is not wired yet may itself take a lower version to get round a conflict. */
  private foresee(wires: readonly Wire[]): void {
    const { foreseen } = this;
    foreseen.set(this.owner, undefined);
    for (const { provider } of wires) {
      if (!provider || foreseen.has(provider) || this.keepsWires(provider)) continue;
      const plan = new Planner(provider, this.all, foreseen).plan();
      foreseen.set(provider, 'wires' in plan ? plan.wires : undefined);
    }
  }

  private unmetOf(member: Member): ParsedRequirement[] {
    const { specification } = member;
    const met = new Set(this.optionsOf(member).map(([{ need }]) => need));
    return specification.needs.filter(
      (need) => !need.optional && !need.dynamic && !met.has(need) && !isOwn(specification, need),
    );
  }

  private optionsOf(member: Member): Wire[][] {
    if (!this.options.has(member)) {
      const needs = member.specification.needs.filter(({ dynamic }) => !dynamic);
      const options = needs.map((need) => wiresFor(member, need, this.all));
      this.options.set(
        member,
        options.filter(({ length }) => length > 0),
      );
    }
    return this.options.get(member)!;
  }

  /** A module keeps the wires that it has, unless one of them leads to a module that is going. */
  private keepsWires({ wires }: Member): boolean {
    return !!wires?.every(({ provider }) => !provider || this.present.has(provider));
  }

  private wiresOf(member: Member): readonly Wire[] {
    if (this.keepsWires(member)) return member.wires!;
    return this.foreseen.get(member) ?? this.optionsOf(member).map(([best]) => best);
  }

  /** Modules that are wired together must agree on where each name comes from. */
  private conflictIn(wires: readonly Wire[]): readonly [Link, Link] | undefined {
    const sources = new Map<string, Link>();
    const reached = new Map<Member, Link | undefined>([[this.owner, undefined]]);
    for (const [owner, previous] of reached) {
      for (const wire of owner === this.owner ? wires : this.wiresOf(owner)) {
        const { need, provider } = wire;
        if (need.isPrivate) continue;
        const link = { owner, wire, previous };
        const packages = need.kind === 'package' ? [need.name] : provider!.specification.offers.package.keys();
        for (const name of [...(need.kind === 'module' ? [`module ${need.name}`] : []), ...packages]) {
          const other = sources.get(name);
          if (other && other.wire.provider !== provider) return [other, link];
          if (!other) sources.set(name, link);
        }
        if (provider && !reached.has(provider)) reached.set(provider, link);
      }
    }
    return undefined;
  }

  planWith(wires: readonly Wire[]): Plan {
    const providersOf = (member: Member): Member[] =>
      (member === this.owner ? wires : this.wiresOf(member)).flatMap(({ provider }) => provider ?? []);
    const importers = new Map<Member, Member[]>([[this.owner, []]]);
    for (const member of importers.keys()) {
      for (const provider of providersOf(member))
        (importers.get(provider) ?? importers.set(provider, []).get(provider)!).push(member);
    }
    const cycle = new Set([this.owner]);
    for (const member of cycle) for (const importer of importers.get(member)!) cycle.add(importer);
    const providers = new Set([...cycle].flatMap(providersOf).filter((provider) => !cycle.has(provider)));
    const cycleMembers = [...cycle].slice(1);
    // What a mate lacks is not among the providers yet, so the owner waits for that mate outright.
    const lacking = cycleMembers.filter((mate) => this.unmetOf(mate).length > 0);
    return { wires, cycleMembers, providers: [...providers, ...lacking] };
  }

  private missing(needs: readonly ParsedRequirement[]): Objection {
    const { specification } = this.owner;
    const details = needs.flatMap((need) => {
      const offers = providersIn([[...this.all]], { ...need, range: ANY_VERSION }).map(({ specification: other }) => {
        const domain = other.domain === specification.domain ? '' : ` in the domain ${other.domain}`;
        return `${other.offers[need.kind].get(need.name)!.text} from ${other.label}${domain}`;
      });
      const fromHost = hostVersion(specification, need);
      if (fromHost) offers.push(`${fromHost.text} from the host`);
      return offers.length > 0 ? [`On offer   ${need.name} ${listed(offers)}`] : [];
    });
    return {
      kind: 'missing',
      what: `Nothing that module ${specification.label} can see provides ${needs.map(describeNeed).join(', or ')}.`,
      details,
      fix: 'Deploy a module that provides it, install it in the host, or pack it in the module as a bundled dependency.',
    };
  }
}

function describeNeed({ kind, name, range }: ParsedRequirement): string {
  return `the ${kind} ${name}${range === ANY_VERSION ? '' : ` ${range.text}`}`;
}

function chainOf(link: Link): Link[] {
  return link.previous ? [...chainOf(link.previous), link] : [link];
}

function conflicting({ label }: Specification, links: readonly Link[]): Objection {
  const step = ({ wire: { need, provider } }: Link): string =>
    ` → ${provider?.specification.label ?? 'the host'} (for ${describeNeed(need)})`;
  const { need } = (links.find(({ wire }) => wire.need.kind === 'package') ?? links[0]).wire;
  return {
    kind: 'invalid',
    what: `Module ${label} would be wired to two sources of ${need.kind === 'package' ? '' : 'what is in '}${need.name}.`,
    details: links.map((link) => `Through    ${label}${chainOf(link).map(step).join('')}`),
    fix: 'Make the ranges meet in one version, or have one module keep a copy to itself, in its `dependencies`.',
  };
}

/**
 * @param all - The registered modules, with the owner.
 * @param isSettled - Whether the owner keeps the wires that it has.
 */
export function planFor(owner: Member, all: readonly Member[], isSettled = false): Plan | Objection {
  const planner = new Planner(owner, all);
  return isSettled ? planner.planWith(owner.wires!) : planner.plan();
}
