import { annotation, type Annotation, type BeanDefinition, type Class } from '@microcontainer/core';
import { factsOf, labelOf, publishing, type AnnotationUse } from '@microcontainer/core/spi';
import { assertOptions, badArgument, isRecord, isText, isTextList, type Shape } from '../arguments';
import { ObjectName } from './object-name';

/** The members that a managed bean exposes. Clients can reach no others. */
export interface ManagedOptions<Attribute extends string = string, Operation extends string = string> {
  /** An object name, such as `shop:type=Cache`. Default: the bean's name if that is one, else `beans:name=<its name>`. */
  name?: string;
  /** Shown by the console, and by Jolokia's `list`. */
  description?: string;
  /** Fields, accessors, or `getName` and `setName` pairs. Each can be read, and written unless it has only a getter. */
  attributes?: readonly Attribute[];
  /** More attributes, which cannot be written. */
  readOnly?: readonly Attribute[];
  /** Methods, which may be async. */
  operations?: readonly Operation[];
}

type Spellings<A extends string> = A | Uncapitalize<A> | `get${Capitalize<A>}` | `is${Capitalize<A>}`;
type Lacking<T, A extends string> = A extends unknown ? (Spellings<A> & keyof T extends never ? A : never) : never;
type Has<T, A extends string> = string extends A
  ? unknown
  : [Lacking<T, A>] extends [never]
    ? unknown
    : { error: `the class has no public member ${Lacking<T, A>}` };

/** On a class, the compiler checks the names that are listed. */
export interface ManagedAnnotation extends Annotation<ManagedOptions> {
  <const Attribute extends string = never, const Operation extends string = never>(
    options: ManagedOptions<Attribute, Operation>,
  ): {
    <C extends Class>(target: C & Has<InstanceType<C>, Attribute | Operation>, context?: ClassDecoratorContext): void;
    (target: any, member: ClassMemberDecoratorContext | string, descriptor?: any): void;
  };
}

/**
 * Exposes a singleton under an object name while it is Installed. That name is one of the bean's own, so it can be
 * injected by it. On a field, getter or method, it exposes the value instead.
 */
export const Managed = publishing(annotation<ManagedOptions>('Managed'), publishedName) as ManagedAnnotation;

/** The original's annotation. It takes its members from `exposedInterface`. */
export const JMX = publishing(annotation<unknown>('JMX'), publishedName);

/** One use of either annotation, checked. */
export interface Exposure extends Required<ManagedOptions> {
  readonly objectName: ObjectName;
  /** The member whose value is exposed, if it is not the bean. */
  readonly member: string | symbol | undefined;
}

function publishedName(use: AnnotationUse, bean: BeanDefinition): string {
  return exposureOf(use, bean).name;
}

const known = new WeakMap<BeanDefinition, Exposure[]>();

export function exposuresOf(bean: BeanDefinition): Exposure[] {
  let exposures = known.get(bean);
  if (exposures) return exposures;
  const uses = factsOf(bean).annotations.filter((use) => use.annotation === Managed || use.annotation === JMX);
  const isLast = (use: AnnotationUse): boolean =>
    use === uses.findLast((other) => other.annotation === use.annotation && other.member === use.member);
  exposures = uses.filter(isLast).map((use) => exposureOf(use, bean));
  known.set(bean, exposures);
  return exposures;
}

// A descriptor may write a list of one without its braces.
const NAMES: Shape[string] = ['a list of names', (value) => isText(value) || isTextList(value)];
const MANAGED: Shape = {
  name: ['text', isText],
  description: ['text', isText],
  attributes: NAMES,
  readOnly: NAMES,
  operations: NAMES,
};
const ORIGINAL: Shape = {
  ...MANAGED,
  exposedInterface: ['a class that can be found', (value) => typeof value === 'function'],
  registerDirectly: ['true or false', (value) => typeof value === 'boolean'],
};

/** It throws for a use that is wrong. */
export function exposureOf({ annotation, value = {}, member, ...site }: AnnotationUse, bean: BeanDefinition): Exposure {
  const label = labelOf(bean.name);
  const place = `@${annotation.annotationName} on ${label}${member === undefined ? '' : `.${String(member)}`}`;
  const isOriginal = annotation === JMX;
  assertOptions(value, isOriginal ? ORIGINAL : MANAGED, place);
  if (site.isStatic || site.isPrivate) throw badArgument(`${place}: put it on a public member of the instance.`);
  assertSingleton(bean, place);

  const given = value as ManagedOptions & { exposedInterface?: Class };
  const type = given.exposedInterface;
  const inherited = isOriginal && member === undefined && bean.type ? Managed.valueOn(bean.type) : undefined;
  const options = { ...(type ? membersOf(type) : inherited), ...given };
  const name = given.name || defaultName(label, member, isOriginal);
  const objectName = ObjectName.parse(name);
  if (!objectName || objectName.isPattern) {
    throw badArgument(`${place}: "${name}" is not an object name. Write one as domain:key=value,other=value.`);
  }
  const listed = (names: string | readonly string[] = []): string[] => [names].flat();
  return {
    name,
    objectName,
    member,
    description: options.description ?? '',
    attributes: listed(options.attributes),
    readOnly: listed(options.readOnly),
    operations: listed(options.operations),
  };
}

export function assertSingleton(bean: BeanDefinition, place: string): void {
  const { scope } = factsOf(bean);
  if (scope !== 'singleton')
    throw badArgument(`${place}: a ${scope} bean has no single instance. Make it a singleton.`);
}

function defaultName(label: string, member: string | symbol | undefined, isOriginal: boolean): string {
  const parsed = ObjectName.parse(label);
  const other = isOriginal
    ? `jboss.pojo:name=${ObjectName.quote(`'${label}'`)}`
    : `beans:name=${ObjectName.quote(label)}`;
  const name = parsed && !parsed.isPattern ? label : other;
  return member === undefined ? name : `${name},member=${ObjectName.quote(String(member))}`;
}

/** What a class that stands for an interface lists: its `@Managed` members, or else its accessors and methods. */
export function membersOf(type: Class): ManagedOptions {
  const declared: unknown = Managed.valueOn(type);
  if (isRecord(declared)) return { ...declared, name: undefined };
  const [read, written, operations] = [new Set<string>(), new Set<string>(), new Set<string>()];
  for (let at: unknown = type.prototype; at && Object.getPrototypeOf(at); at = Object.getPrototypeOf(at)) {
    for (const [name, { get, set, value }] of Object.entries(Object.getOwnPropertyDescriptors(at))) {
      const count = typeof value === 'function' && name !== 'constructor' ? (value as () => void).length : undefined;
      const [, verb, property] = /^(get|is|set)([A-Z].*)$/.exec(name) ?? [];
      if (get) read.add(name);
      if (set) written.add(name);
      if (count === undefined) continue;
      if (verb === undefined || count !== Number(verb === 'set')) operations.add(name);
      else (verb === 'set' ? written : read).add(property);
    }
  }
  return {
    attributes: [...read].filter((name) => written.has(name)),
    readOnly: [...read].filter((name) => !written.has(name)),
    operations: [...operations],
  };
}
