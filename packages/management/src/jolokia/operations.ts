import { didYouMean } from '@microcontainer/core/spi';
import { describeError, isRecord } from '../arguments';
import { ManagedObject, peek, type Attribute } from '../managed/managed-object';
import { ObjectName } from '../managed/object-name';
import { Fault, illegal, noAttribute, splitPath, type JolokiaRequest } from './requests';
import { HARD_LIMITS, OVER_THE_LIMIT, Serializer, type Limits } from './serializer';
import { convert, isPlain, kindOf } from './values';

/** The releases of the Java agent and of its protocol that this follows. */
const VERSION = { agent: '2.0.0', protocol: '7.2' };
const UNKNOWN = 'java.lang.Object';
const LONGEST_NAME = 2048;
const MOST_ARGUMENTS = 255;

/** What the requests of one HTTP request share. */
export interface Agent {
  readonly objects: ReadonlyMap<string, ManagedObject>;
  readonly isGet: boolean;
  nameOf(value: unknown): string | undefined;
  conceal(text: string): string;
}

/** One request, being answered. */
export class Call {
  private readonly path: string[];
  private readonly limits: Limits;
  private readonly isSorted: boolean;

  constructor(
    private readonly agent: Agent,
    private readonly request: JolokiaRequest,
    private readonly config: Readonly<Record<string, unknown>>,
  ) {
    const limit = (name: keyof Limits): number => {
      const given = Number(config[name] ?? 0);
      if (!Number.isInteger(given) || given < 0) throw illegal(`"${name}" must be a whole number.`);
      return Math.min(given || Infinity, HARD_LIMITS[name]);
    };
    this.limits = {
      maxDepth: limit('maxDepth'),
      maxCollectionSize: limit('maxCollectionSize'),
      maxObjects: limit('maxObjects'),
    };
    this.path = splitPath(request.path ?? '');
    this.isSorted = String(config.canonicalNaming) !== 'false';
  }

  answer(): unknown {
    const { type } = this.request;
    switch (type) {
      case 'version':
        return { ...VERSION, id: 'microcontainer', details: { secured: true }, config: {}, info: {} };
      case 'search':
        return this.matches().map(({ name }) => name.toString(this.isSorted));
      case 'list':
      case 'read':
      case 'write':
      case 'exec':
        return this[type]();
    }
    const message = `No request has the type "${type}". Use version, list, search, read, write or exec.`;
    throw new Fault(400, 'java.lang.UnsupportedOperationException', message);
  }

  private list(): unknown {
    const domains = new Map<string, Map<string, ManagedObject>>();
    for (const object of this.agent.objects.values()) {
      const { domain } = object.name;
      if (!domains.has(domain)) domains.set(domain, new Map());
      domains.get(domain)!.set(object.name.propertyList(this.isSorted), object);
    }
    const path = [...this.path];
    if (path.length > 1)
      path[1] =
        this.agent.objects.get(String(ObjectName.parse(`${path[0]}:${path[1]}`)))?.name.propertyList(this.isSorted) ??
        path[1];
    let node: unknown = domains;
    for (const step of path) {
      const entry = childrenOf(node)?.find(([key]) => key === step);
      if (!entry) throw illegal(`The path "${this.request.path}" does not exist.`);
      node = entry[1];
    }
    // Where the tree is cut off, the protocol has a value with no meaning.
    const { maxCollectionSize, maxObjects } = this.limits;
    // A large kernel's tree is not cut short unless the client asks for that.
    const mostChildren = Number(this.config.maxCollectionSize) ? maxCollectionSize : Infinity;
    let objectsLeft = Number(this.config.maxObjects) ? maxObjects : Infinity;
    const cut = (part: unknown, depth: number): unknown => {
      if (typeof part !== 'object' || Array.isArray(part)) return part;
      if (depth === 0) return 1;
      const shown: [string, unknown][] = [];
      for (const [key, child] of childrenOf(part)!.slice(0, mostChildren)) {
        if (objectsLeft < 0) break;
        shown.push([key, --objectsLeft < 0 ? OVER_THE_LIMIT : cut(child, depth - 1)]);
      }
      return Object.fromEntries(shown);
    };
    return cut(node, this.limits.maxDepth);
  }

  private async read(): Promise<unknown> {
    const { attribute = [], mbean } = this.request;
    const wanted = [attribute].flat();
    if (!this.objectName().isPattern) {
      const object = this.object();
      if (typeof attribute === 'string') return this.show(await attributeOf(object, attribute).read());
      return this.show(await this.valuesOf(object, wanted.length > 0 ? wanted : object.attributeNames));
    }
    const matches = this.matches();
    if (matches.length === 0) throw notFound(`No managed bean matches "${mbean}".`);
    const values = new Map<string, unknown>();
    for (const object of matches) {
      const names = object.attributeNames.filter((name) => wanted.length === 0 || wanted.includes(name));
      if (names.length > 0) values.set(object.name.toString(this.isSorted), await this.valuesOf(object, names));
    }
    if (values.size === 0) throw noAttribute(`No managed bean that matches "${mbean}" has such an attribute.`);
    return this.show(values);
  }

  private async valuesOf(object: ManagedObject, names: readonly string[]): Promise<Map<string, unknown>> {
    const values = new Map<string, unknown>();
    for (const name of new Set(names)) {
      try {
        values.set(name, await attributeOf(object, name).read());
      } catch (error) {
        if (String(this.config.ignoreErrors) !== 'true') throw error;
        values.set(name, `ERROR: ${this.agent.conceal(describeError(error).message)}`);
      }
    }
    return values;
  }

  private async write(): Promise<unknown> {
    const { attribute: name, value } = this.request;
    if (typeof name !== 'string' || value === undefined) throw illegal('A write needs one "attribute" and a "value".');
    const attribute = attributeOf(this.object(), name);
    if (!attribute.write) throw noAttribute(`The attribute "${name}" is read-only.`);
    const { path, agent } = this;
    // A path changes a copy, which then goes through the setter like any other value.
    const replaced = (present: unknown, at: number): unknown => {
      if (at === path.length)
        return convert(value, kindOf(at === 0 && attribute.type, present), agent.isGet, `"${name}"`);
      const step = path[at];
      if (!isPlain(present) || !Object.keys(present).includes(step) || agent.nameOf(present)) {
        throw noAttribute(`The path "${this.request.path}" does not exist.`);
      }
      const part = replaced(present[step], at + 1);
      return Array.isArray(present) ? present.with(Number(step), part) : { ...present, [step]: part };
    };
    const present = await attribute.read();
    const next = replaced(present, 0);
    const before = this.show(present);
    await attribute.write(next);
    return before;
  }

  private async exec(): Promise<unknown> {
    const { operation: signature, arguments: args = [] } = this.request;
    if (signature === undefined) throw illegal('An exec needs an "operation".');
    const object = this.object();
    const name = signature.split('(')[0].trim();
    const operation = object.operation(name);
    if (!operation) {
      throw illegal(
        `${String(object.name)} has no operation "${name}". ${didYouMean(name, object.operationNames)}`.trim(),
      );
    }
    const { required, types } = operation;
    if (args.length < required || args.length > MOST_ARGUMENTS) {
      throw illegal(`"${name}" takes ${required} argument${required === 1 ? '' : 's'}, and was given ${args.length}.`);
    }
    const converted = args.map((arg, at) => convert(arg, kindOf(types[at]), this.agent.isGet, `Argument ${at + 1}`));
    return this.show(await operation.invoke(converted));
  }

  private show(value: unknown): unknown {
    return new Serializer(this.limits, this.agent.nameOf).serialize(value, this.path);
  }

  private objectName(): ObjectName {
    const { mbean, type } = this.request;
    if (mbean === undefined) throw illegal(`A ${type} needs an "mbean".`);
    const name = mbean.length <= LONGEST_NAME ? ObjectName.parse(mbean) : undefined;
    if (name) return name;
    const message = 'The "mbean" is not an object name. Write one as domain:key=value.';
    throw new Fault(400, 'javax.management.MalformedObjectNameException', message);
  }

  private matches(): ManagedObject[] {
    const pattern = this.objectName();
    return [...this.agent.objects.values()].filter(({ name }) => pattern.matches(name));
  }

  private object(): ManagedObject {
    const name = this.objectName();
    if (name.isPattern) throw illegal(`A ${this.request.type} needs one bean, and not a pattern.`);
    const { objects } = this.agent;
    const object = objects.get(String(name));
    if (object) return object;
    const hint = didYouMean(String(name), [...objects.keys()]) || 'A bean is managed only while it is Installed.';
    throw notFound(`No managed bean is named "${String(name)}". ${hint}`);
  }
}

const notFound = (message: string): Fault => new Fault(404, 'javax.management.InstanceNotFoundException', message);

function attributeOf(object: ManagedObject, name: string): Attribute {
  const attribute = object.attribute(name);
  if (attribute) return attribute;
  throw noAttribute(
    `${String(object.name)} has no attribute "${name}". ${didYouMean(name, object.attributeNames)}`.trim(),
  );
}

/** One level of the tree that `list` gives. A bean is described only when the tree reaches it. */
function childrenOf(node: unknown): [string, unknown][] | undefined {
  if (node instanceof Map) return [...(node as Map<string, unknown>)];
  return isRecord(node) ? Object.entries(node instanceof ManagedObject ? describe(node) : node) : undefined;
}

function describe(object: ManagedObject): object {
  const attributes = object.attributeNames.map((name) => {
    const attribute = object.attribute(name)!;
    const type = kindOf(attribute.type, peek(attribute))?.name ?? UNKNOWN;
    return [name, { type, desc: name, rw: attribute.write !== undefined }] as const;
  });
  const operations = object.operationNames.flatMap((name) => {
    const args = object
      .operation(name)
      ?.types.map((type, at) => ({ name: `p${at + 1}`, type: kindOf(type)?.name ?? UNKNOWN, desc: '' }));
    return args ? [[name, { args, ret: UNKNOWN, desc: name }] as const] : [];
  });
  return { class: object.className, desc: object.description, attr: new Map(attributes), op: new Map(operations) };
}
