import type { Class } from '@microcontainer/core';
import { labelOf, type AnnotationUse } from '@microcontainer/core/spi';
import { isConstructor } from '../arguments';
import { assignedNames, namesOfFunctionFields, namesOfLaterFunctions } from './class-source';
import type { AnnotationPattern, MemberName } from './expression';
import type { Glob } from './glob';
import { chainOf, constructorPoint, fieldPoint, inheritedPoints, type JoinPoint } from './join-points';

/** A descriptor records under this name the dotted name that it loaded a class by. */
const CLASS_NAME = 'microcontainer.className';

const NO_FIELDS: readonly JoinPoint[] = [];

/** Either of two dotted names may be cut to its last segment. */
function sameName(a: string, b: string): boolean {
  const lastOf = (name: string): string => name.slice(name.lastIndexOf('.') + 1);
  return a === b || lastOf(a) === b || a === lastOf(b);
}

/** Annotation objects match by identity. Names are compared only where one side is text. */
export function isUseOf(pattern: AnnotationPattern, { annotation }: AnnotationUse): boolean {
  if (typeof pattern === 'string') return sameName(pattern, annotation.annotationName);
  if (pattern === annotation) return true;
  return typeof annotation !== 'function' && sameName(pattern.annotationName, annotation.annotationName);
}

export function classOf(prototype: object | null): Class {
  const type: unknown = prototype?.constructor;
  return isConstructor(type) ? type : Object;
}

/** What pointcuts are matched against: a class, with what its bean's definition adds. It is immutable. */
export class Subject {
  private points: readonly JoinPoint[] | undefined = undefined;
  private source: string | undefined = undefined;
  private assigned: ReadonlySet<MemberName> | 'any' | undefined = undefined;
  private functionFields: ReadonlySet<MemberName> | undefined = undefined;
  private later: ReadonlySet<MemberName> | undefined = undefined;
  private variants: Map<string, Subject> | undefined = undefined;

  /**
   * @param provides - The keys of the interfaces that it implements.
   * @param fields - The members that its instances were found to have.
   */
  constructor(
    readonly type: Class,
    readonly prototype: object | null,
    readonly annotations: readonly AnnotationUse[],
    readonly provides: readonly unknown[],
    readonly fields: readonly JoinPoint[] = NO_FIELDS,
  ) {}

  /** A class that a decorator wrapped in an anonymous one keeps its name. */
  get name(): string {
    return this.type.name || (this.lineage.find(({ name }) => name)?.name ?? '');
  }

  get dottedName(): string | undefined {
    const use = this.annotations.findLast(({ annotation }) => annotation.annotationName === CLASS_NAME);
    return use?.value as string | undefined;
  }

  get lineage(): Class[] {
    return chainOf(this.prototype).map(classOf);
  }

  get joinPoints(): readonly JoinPoint[] {
    if (this.points) return this.points;
    const points = inheritedPoints(this.prototype, [constructorPoint(this.type)]);
    // Both make a copy that has no spare room, and `slice` is much faster.
    return (this.points = this.mayHaveFields() ? points.concat(this.declaredFields(), this.fields) : points.slice());
  }

  /** The members that the class's code puts a new function in, after construction. */
  get laterFunctions(): ReadonlySet<MemberName> {
    return (this.later ??= namesOfLaterFunctions(this.prototype));
  }

  /** The last use of the annotation on an instance member, or without one on the class. */
  use(pattern: AnnotationPattern, member?: MemberName): AnnotationUse | undefined {
    return this.annotations.findLast((use) => use.member === member && !use.isStatic && isUseOf(pattern, use));
  }

  /** Whether its instances may have a field of such a name. A field that the class's code never mentions is missed. */
  mayHaveField(glob: Glob): boolean {
    this.source ??= this.lineage.map((type) => Function.prototype.toString.call(type)).join();
    return glob.mayOccurIn(this.source) || this.source.startsWith('function');
  }

  /** Whether the class's code assigns to this member after construction. */
  assigns(member: MemberName): boolean {
    this.assigned ??= assignedNames(this.prototype);
    return this.assigned === 'any' || this.assigned.has(member);
  }

  /** Whether the class's code puts a function in this field. A library such as MobX may have made it an accessor since. */
  hasFunctionField(member: MemberName): boolean {
    return (this.functionFields ??= namesOfFunctionFields(this.lineage)).has(member);
  }

  /** The same, with more members of its instances. */
  with(fields: readonly JoinPoint[]): Subject {
    const all = [...this.fields, ...fields];
    const make = (): Subject => new Subject(this.type, this.prototype, this.annotations, this.provides, all);
    if (fields.some(({ name }) => typeof name === 'symbol')) return make();
    const key = JSON.stringify(fields);
    const variants = (this.variants ??= new Map<string, Subject>());
    return variants.get(key) ?? variants.set(key, make()).get(key)!;
  }

  describe(member: MemberName): string {
    return `${this.name || labelOf(this.type)}.${labelOf(member)}`;
  }

  /** False for most classes, whose annotations are all on the class or its methods. */
  private mayHaveFields(): boolean {
    return this.fields.length + this.laterFunctions.size > 0 || (this.annotations.length > 0 && this.annotatesField());
  }

  private annotatesField(): boolean {
    return this.annotations.some(({ member }) => member !== undefined && !(member in (this.prototype ?? {})));
  }

  private declaredFields(): JoinPoint[] {
    const names = this.annotations.filter((use) => !use.isStatic && !use.isPrivate).map(({ member }) => member);
    const isKnown = (name: MemberName): boolean =>
      name in (this.prototype ?? {}) || this.fields.some((field) => field.name === name);
    const annotated = [...new Set(names)]
      .filter((name): name is MemberName => name !== undefined && !isKnown(name))
      .flatMap((name) => (['method', 'get', 'set'] as const).map((kind) => fieldPoint(kind, name, 'declared')));
    const methods = [...annotated, ...this.fields].filter(({ kind }) => kind === 'method');
    const later = [...this.laterFunctions].filter(
      (name) => !(name in (this.prototype ?? {})) && !methods.some((method) => method.name === name),
    );
    return [...annotated, ...later.map((name) => fieldPoint('method', name, 'declared'))];
  }
}
