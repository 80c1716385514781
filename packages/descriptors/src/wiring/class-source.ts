// What the source text of a class says about its instances. Nothing is constructed to find it out.
import type * as Acorn from 'acorn';

/** A field's value after construction: its `typeof` if it is a literal, or `new` if each instance creates its own object. */
export type InitialValue = 'string' | 'number' | 'boolean' | 'bigint' | 'undefined' | 'new' | 'unknown';

interface ClassSource {
  /** By name, with `#` before a private one. */
  readonly fields: Map<string, InitialValue>;
  /** The names of the constructor's parameters, if the class has a constructor. */
  parameters: (string | undefined)[] | undefined;
  /** The constructor may run other code that sets fields, as `Object.assign(this, options)` does. */
  isOpaque: boolean;
}

const sources = new WeakMap<object, ClassSource>();

/** The sources of a class and of its base classes, the class itself first. */
function sourcesOf(type: unknown): ClassSource[] {
  const chain: ClassSource[] = [];
  for (let at = type; typeof at === 'function' && at.prototype; at = Object.getPrototypeOf(at)) {
    if (!sources.has(at)) sources.set(at, read(Function.prototype.toString.call(at)));
    chain.push(sources.get(at)!);
  }
  return chain;
}

export function initialValueOf(type: unknown, field: string): InitialValue {
  const source = sourcesOf(type).find(({ fields, isOpaque }) => isOpaque || fields.has(field));
  return !source || source.isOpaque ? 'unknown' : source.fields.get(field)!;
}

export function hasPrivateField(type: unknown, name: string): boolean {
  return sourcesOf(type).some(({ fields }) => fields.has(`#${name}`));
}

export function parameterNamesOf(type: unknown): readonly (string | undefined)[] {
  return sourcesOf(type).find(({ parameters }) => parameters)?.parameters ?? [];
}

function read(text: string): ClassSource {
  const members = membersIn(text);
  const source: ClassSource = { fields: new Map(), parameters: undefined, isOpaque: !members };
  let constructor: Acorn.FunctionExpression | undefined;
  for (const member of members ?? []) {
    if (member.type === 'MethodDefinition' && member.kind === 'constructor') constructor = member.value;
    if (member.type !== 'PropertyDefinition' || member.static || member.computed) continue;
    source.fields.set(nameOf(member.key), initialValueIn(member.value));
    if (member.value) source.isOpaque ||= maySetFields(member.value);
  }
  source.parameters = constructor?.params.map((parameter) => {
    const target = parameter.type === 'AssignmentPattern' ? parameter.left : parameter;
    return target.type === 'Identifier' ? target.name : undefined;
  });
  for (const statement of constructor?.body.body ?? []) {
    const step = statement.type === 'ExpressionStatement' ? statement.expression : statement;
    const isAssignment = step.type === 'AssignmentExpression' && step.operator === '=';
    if (isAssignment && isOwnMember(step.left)) {
      source.fields.set(nameOf(step.left.property), initialValueIn(step.right));
      source.isOpaque ||= maySetFields(step.right);
    } else source.isOpaque ||= maySetFields(step);
  }
  return source;
}

function membersIn(text: string): Acorn.ClassBody['body'] | undefined {
  if (!/^class\b/.test(text)) return undefined;
  // Few loads need the parser, so the others do not wait for it to load.
  // eslint-disable-next-line @typescript-eslint/no-require-imports
  const { parseExpressionAt } = require('acorn') as typeof Acorn;
  try {
    const options = { ecmaVersion: 'latest', sourceType: 'module', checkPrivateFields: false } as const;
    return (parseExpressionAt(text, 0, options) as Acorn.ClassExpression).body.body;
  } catch {
    // The class uses syntax that is newer than the parser.
    return undefined;
  }
}

function nameOf(key: Acorn.AnyNode): string {
  if (key.type === 'PrivateIdentifier') return `#${key.name}`;
  return key.type === 'Identifier' ? key.name : String((key as Acorn.Literal).value);
}

function isOwnMember(node: Acorn.AnyNode): node is Acorn.MemberExpression {
  return node.type === 'MemberExpression' && node.object.type === 'ThisExpression' && !node.computed;
}

function initialValueIn(node: Acorn.Expression | null | undefined): InitialValue {
  if (!node || (node.type === 'Identifier' && node.name === 'undefined')) return 'undefined';
  switch (node.type) {
    case 'Literal':
      return node.regex ? 'unknown' : node.value === null ? 'undefined' : (typeof node.value as InitialValue);
    case 'UnaryExpression':
      if (node.operator === 'void') return 'undefined';
      return node.operator === '-' && initialValueIn(node.argument) === 'number' ? 'number' : 'unknown';
    case 'ArrayExpression':
    case 'ObjectExpression':
    case 'NewExpression':
      return 'new';
    case 'AssignmentExpression':
      return node.operator === '=' ? initialValueIn(node.right) : 'unknown';
    default:
      return 'unknown';
  }
}

/** Whether the code does more with `this` than read its fields. A function that is only stored does not run yet. */
function maySetFields(root: Acorn.AnyNode): boolean {
  if (root.type === 'ArrowFunctionExpression' || root.type === 'FunctionExpression') return false;
  const nodes: Acorn.AnyNode[] = [root];
  for (const node of nodes) {
    if (node.type === 'ThisExpression') return true;
    if (node.type === 'CallExpression' && isOwnMember(node.callee)) return true;
    if (node.type === 'AssignmentExpression' && isOwnMember(node.left)) return true;
    if (node.type === 'MemberExpression' && node.object.type === 'Super') return true;
    if (isOwnMember(node)) continue;
    for (const child of Object.values(node).flat() as (Acorn.AnyNode | null)[]) if (child?.type) nodes.push(child);
  }
  return false;
}
