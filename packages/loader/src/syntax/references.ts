// Finds the identifiers in a syntax tree that mean a binding of the top level.
import type { AnyNode, Identifier, Pattern } from 'acorn';
import type { Use } from './outline';

export interface Findings {
  reference?(identifier: Identifier, use: Use): void;
  /** `import()` or `import.meta`. */
  importKeyword?(node: AnyNode): void;
  topLevelAwait?(): void;
}

type Maybe = AnyNode | null | undefined;
const READ: Use = {};
const WRITE: Use = { written: true };

/** The names that a pattern binds. */
function namesIn(pattern: Pattern | null | undefined): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ObjectPattern':
      return pattern.properties.flatMap((property) =>
        namesIn(property.type === 'Property' ? property.value : property),
      );
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'RestElement':
      return namesIn(pattern.argument);
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    default:
      return [];
  }
}

/** The names that a statement declares. */
export function declaredBy(node: Maybe): string[] {
  if (node?.type === 'VariableDeclaration') return node.declarations.flatMap(({ id }) => namesIn(id));
  return node?.type === 'FunctionDeclaration' || node?.type === 'ClassDeclaration' ? namesIn(node.id) : [];
}

interface Scope {
  readonly outer: Scope | undefined;
  readonly isFunction: boolean;
  declared: Set<string> | undefined;
}

/** Reports each use of one of `names` that no inner declaration shadows. The code must be strict, or `names` empty. */
export function findReferences(program: AnyNode, names: ReadonlySet<string>, findings: Findings): void {
  let scope: Scope = { outer: undefined, isFunction: true, declared: undefined };
  let functions = 0;
  // A declaration may follow its uses, so they are judged once the walk is over.
  const uses: [Identifier, Use, Scope][] = [];

  function declare(declared: readonly string[], hoisted = false): void {
    let home = scope;
    while (hoisted && !home.isFunction) home = home.outer!;
    for (const name of declared) if (names.has(name)) (home.declared ??= new Set()).add(name);
  }

  function open(isFunction = false): void {
    scope = { outer: scope, isFunction, declared: undefined };
  }

  function close(): void {
    scope = scope.outer!;
  }

  function all(nodes: readonly Maybe[], use = READ): void {
    for (const node of nodes) visit(node, use);
  }

  function children(node: AnyNode): void {
    for (const key in node) {
      const child = (node as unknown as Record<string, unknown>)[key];
      if (typeof child !== 'object' || child === null) continue;
      if (Array.isArray(child)) all(child as Maybe[]);
      else if ('type' in child) visit(child as AnyNode, READ);
    }
  }

  function visit(node: Maybe, use: Use): void {
    if (!node) return;
    switch (node.type) {
      case 'Identifier':
        if (names.has(node.name)) uses.push([node, use, scope]);
        return;
      case 'Literal':
      case 'BreakStatement':
      case 'ContinueStatement':
      case 'ImportDeclaration':
      case 'ExportAllDeclaration':
        return;
      case 'MemberExpression':
        visit(node.object, use.constructed ? use : READ);
        return node.computed ? visit(node.property, READ) : undefined;
      case 'CallExpression':
        visit(node.callee, READ);
        return all(node.arguments);
      case 'NewExpression':
        visit(node.callee, { constructed: true });
        return all(node.arguments);
      case 'TaggedTemplateExpression':
        visit(node.tag, use);
        return visit(node.quasi, READ);
      case 'Property':
      case 'MethodDefinition':
      case 'PropertyDefinition':
        if (node.computed) visit(node.key, READ);
        return visit(node.value, node.type === 'Property' && node.shorthand ? { ...use, shorthand: true } : use);
      case 'AssignmentExpression':
      case 'AssignmentPattern':
        visit(node.left, use.shorthand ? use : WRITE);
        return visit(node.right, READ);
      case 'UpdateExpression':
      case 'RestElement':
        return visit(node.argument, WRITE);
      case 'ObjectPattern':
        return all(node.properties, WRITE);
      case 'ArrayPattern':
        return all(node.elements, WRITE);
      case 'LabeledStatement':
        return visit(node.body, READ);
      case 'ExportNamedDeclaration':
        return visit(node.declaration, READ);
      case 'VariableDeclaration':
        if (names.size > 0) declare(declaredBy(node), node.kind === 'var');
        if (node.kind === 'await using' && functions === 0) findings.topLevelAwait?.();
        for (const { id, init } of node.declarations) all([id, init]);
        return;
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
        if (node.type === 'FunctionDeclaration') declare(namesIn(node.id));
        functions++;
        open();
        if (names.size > 0) declare([node.id, ...node.params].flatMap(namesIn));
        all(node.params);
        open(true);
        visit(node.body, READ);
        close();
        functions--;
        return close();
      case 'ClassDeclaration':
      case 'ClassExpression':
        if (node.type === 'ClassDeclaration') declare(namesIn(node.id));
        open();
        declare(namesIn(node.id));
        all([node.superClass, node.body]);
        return close();
      case 'BlockStatement':
      case 'StaticBlock':
        open(node.type === 'StaticBlock');
        all(node.body);
        return close();
      case 'ForStatement':
      case 'CatchClause':
        open();
        if (node.type === 'CatchClause') declare(namesIn(node.param));
        children(node);
        return close();
      case 'ForInStatement':
      case 'ForOfStatement':
        if (node.type === 'ForOfStatement' && node.await && functions === 0) findings.topLevelAwait?.();
        open();
        visit(node.left, WRITE);
        all([node.right, node.body]);
        return close();
      case 'SwitchStatement':
        visit(node.discriminant, READ);
        open();
        all(node.cases);
        return close();
      case 'MetaProperty':
        return node.meta.name === 'import' ? findings.importKeyword?.(node) : undefined;
      case 'ImportExpression':
        findings.importKeyword?.(node);
        return children(node);
      case 'AwaitExpression':
        if (functions === 0) findings.topLevelAwait?.();
        return visit(node.argument, READ);
      default:
        return children(node);
    }
  }

  visit(program, READ);
  for (const [identifier, use, innermost] of uses) {
    let at: Scope | undefined = innermost;
    while (at && !at.declared?.has(identifier.name)) at = at.outer;
    if (!at) findings.reference?.(identifier, use);
  }
}
