import type { ParsedRequirement, Specification } from './specification';
import { compareVersions } from './versions';

/** A module in a kernel, as wiring sees it. */
export interface Member {
  readonly specification: Specification;
  /** What meets its requirements, once it is resolved. */
  readonly wires: readonly Wire[] | undefined;
}

/** A requirement and what meets it: a module, or with none the host. */
export interface Wire {
  readonly need: ParsedRequirement;
  readonly provider: Member | undefined;
}

/** The modules that one module can reach, other than itself. */
export interface Neighbours<M> {
  readonly own: M[];
  /** Those of each domain above its own, in the order in which they are asked. */
  readonly parents: M[][];
}

export function neighboursOf<M extends Member>(member: Member, all: readonly M[]): Neighbours<M> {
  const inDomain = (name: string): M[] =>
    all.filter((other) => other !== member && other.specification.domain === name);
  const seen = new Set([member.specification.domain]);
  const above = (name: string | undefined): M[][] => {
    if (name === undefined || seen.has(name)) return [];
    seen.add(name);
    const members = inDomain(name);
    const { parentDomain, parentFirst } = members.at(0)?.specification ?? {};
    return parentFirst ? [...above(parentDomain), members] : [members, ...above(parentDomain)];
  };
  return { own: inDomain(member.specification.domain), parents: above(member.specification.parentDomain) };
}

/** Those that offer what is asked for: domain by domain, and in each the highest version first. */
export function providersIn<M extends Member>(
  domains: readonly M[][],
  { kind, name, range }: Pick<ParsedRequirement, 'kind' | 'name' | 'range'>,
): M[] {
  return domains.flatMap((members) =>
    members
      .flatMap((member) => {
        const version = member.specification.offers[kind].get(name);
        return version && range.has(version) ? [{ member, version }] : [];
      })
      .sort((a, b) => compareVersions(b.version, a.version))
      .map(({ member }) => member),
  );
}

/** The domains that a module's requirements are met from, in order. */
export function searchPath<M extends Member>(member: Member, all: readonly M[]): M[][] {
  const { own, parents } = neighboursOf(member, all);
  return member.specification.parentFirst ? [...parents, own] : [own, ...parents];
}
