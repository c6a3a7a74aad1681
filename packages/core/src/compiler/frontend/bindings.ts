/** Declarations, destructuring and assignment targets. */
import type {
  AnyNode,
  Expression,
  MemberExpression,
  Pattern,
  PrivateIdentifier,
  Statement,
  VariableDeclaration,
} from 'acorn';
import { Unsupported } from '../../support/errors.ts';
import { present } from './absence.ts';
import { evaluateNode, orDefault } from './expressions.ts';
import type { Junction } from './flow.ts';
import { globalNamed } from './globals.ts';
import { type Need, needOf } from './guards.ts';
import type { Machine } from './machine.ts';
import { fieldsOf, getMember, getOptional, type Key, nameOf, setMember, toKey, walk } from './members.ts';
import { closureError, outerWrite, privateMember } from './outer-names.ts';
import { collector, isFunctionNode, type ParsedFunction } from './parse.ts';
import { ArrayRef, type Cell, Closure, Obj, Poison, Scope, type Value } from './values.ts';

/** Where `break` or `continue` can go. */
export interface JumpTarget {
  readonly kind: 'break' | 'continue';
  readonly labels: readonly (string | undefined)[];
  readonly junction: Junction;
}

/** The lexical surroundings of a node. */
export interface Env {
  readonly m: Machine;
  readonly source: ParsedFunction;
  readonly scope: Scope;
  readonly returns?: Junction;
  readonly targets: readonly JumpTarget[];
  /** The source of the place that the expression is about to be stored to. */
  readonly storedTo?: string;
}

/** How the running function needs what is bound to `target`. */
export const needAt = ({ m }: Env, target: AnyNode): Need => needOf(target, m.running.at(-1)?.node);

export function namesIn(pattern: AnyNode | null): string[] {
  switch (pattern?.type) {
    case 'Identifier':
      return [pattern.name];
    case 'ArrayPattern':
      return pattern.elements.flatMap(namesIn);
    case 'ObjectPattern':
      return pattern.properties.flatMap((property) =>
        namesIn(property.type === 'Property' ? property.value : property),
      );
    case 'RestElement':
      return namesIn(pattern.argument);
    case 'AssignmentPattern':
      return namesIn(pattern.left);
    default:
      return [];
  }
}

const declaredBy = ({ declarations }: VariableDeclaration) => declarations.flatMap(({ id }) => namesIn(id));

/** The `var`s under a node, in the same function. */
export const varNames = collector(
  (node) => (node.type === 'VariableDeclaration' && node.kind === 'var' ? declaredBy(node) : []),
  isFunctionNode,
);

export const assignedNames = collector(
  (node) =>
    namesIn(node.type === 'AssignmentExpression' ? node.left : node.type === 'UpdateExpression' ? node.argument : null),
  isFunctionNode,
);

const UNINITIALIZED = new Poison(
  new Unsupported('this variable is used before its declaration', 'Move the declaration up.'),
);

export function declare({ m, scope }: Env, name: string, value: Value | Poison, constant = false): Cell {
  const cell = m.variable(value, constant);
  scope.cells.set(name, cell);
  return cell;
}

/** Opens a scope for the `let`, `const` and function declarations among the statements. */
export function enterBlock(outer: Env, statements: readonly (Statement | AnyNode)[]): Env {
  const env = { ...outer, scope: new Scope(outer.scope) };
  for (const statement of statements) {
    if (statement.type === 'FunctionDeclaration' && statement.id) {
      declare(env, statement.id.name, new Closure(statement, env.source, env.scope));
    } else if (statement.type === 'VariableDeclaration' && statement.kind !== 'var') {
      for (const name of declaredBy(statement)) declare(env, name, UNINITIALIZED, statement.kind === 'const');
    }
  }
  return env;
}

export function readVariable({ m, scope, source }: Env, name: string): Value {
  const cell = scope.find(name);
  if (cell) return m.read(cell);
  if (name === 'undefined') return undefined;
  const global = globalNamed(m, name);
  if (!global) throw closureError(name, source);
  return global;
}

export function keyOf(env: Env, node: Expression | PrivateIdentifier, computed: boolean, of?: Value): Key {
  if (node.type === 'PrivateIdentifier') throw privateMember(node.name);
  if (!computed && node.type === 'Identifier') return node.name;
  const key = toKey(env.m, evaluateNode(env, node), of);
  if (of instanceof Obj && node.type !== 'Literal' && typeof key !== 'string' && key.value !== undefined)
    env.m.fixedIndices++;
  return key;
}

export const fieldName = (env: Env, node: Expression, computed: boolean): string =>
  nameOf(env.m, keyOf(env, node, computed));

export interface Reference {
  /** What it is a member of. */
  readonly owner?: Value;
  get(need?: Need): Value;
  set(value: Value, initializes?: boolean): void;
}

/** Evaluates the parts of an assignment target, once. */
export function reference(env: Env, node: Pattern | Expression): Reference {
  const { m, source } = env;
  const here = () => m.step({ source, node });
  if (node.type === 'Identifier') {
    const find = () => {
      here();
      const cell = env.scope.find(node.name);
      if (!cell) throw outerWrite(node.name);
      return cell;
    };
    return {
      get: () => m.read(find()),
      set(value, initializes) {
        const cell = find();
        if (cell.constant && !initializes)
          throw new Unsupported(`\`${node.name}\` is a constant`, 'Declare it with let.');
        m.assign(cell, value);
      },
    };
  }
  const { object, property, computed } = node as MemberExpression;
  const target = evaluateNode(env, object as Expression);
  const key = keyOf(env, property, computed, target);
  return {
    owner: target,
    get(need) {
      here();
      return (need === 'tested' && typeof key === 'string' ? getOptional : getMember)(m, target, key);
    },
    set(value) {
      here();
      setMember(m, target, key, value);
    },
  };
}

export function assign(env: Env, pattern: Pattern, given: Value, initializes: boolean): void {
  const { m } = env;
  const value =
    pattern.type === 'ArrayPattern' || pattern.type === 'ObjectPattern' ? present(m, given, 'destructured') : given;
  const reader = (target: AnyNode | null) => (!target || needAt(env, target) === 'tested' ? getOptional : getMember);
  m.step({ source: env.source, node: pattern });
  switch (pattern.type) {
    case 'AssignmentPattern':
      assign(
        env,
        pattern.left,
        orDefault(m, value, () => evaluateNode(env, pattern.right)),
        initializes,
      );
      break;
    case 'ArrayPattern': {
      const isFixed = value instanceof ArrayRef && pattern.elements.at(-1)?.type !== 'RestElement';
      const items = isFixed ? pattern.elements.map((item, i) => reader(item)(m, value, m.number(i))) : walk(m, value);
      assignItems(env, pattern.elements, items, initializes);
      break;
    }
    case 'ObjectPattern': {
      const taken: string[] = [];
      for (const property of pattern.properties) {
        if (property.type === 'RestElement') {
          const rest = fieldsOf(m, value).filter(([name]) => !taken.includes(name));
          assign(env, property.argument, m.object(false, rest), initializes);
          continue;
        }
        const name = fieldName(env, property.key, property.computed);
        taken.push(name);
        m.step({ source: env.source, node: property });
        assign(env, property.value, reader(property.value)(m, value, name), initializes);
      }
      break;
    }
    default:
      reference(env, pattern).set(value, initializes);
  }
}

export function assignItems(
  env: Env,
  patterns: readonly (Pattern | null)[],
  items: Iterable<Value>,
  initializes: boolean,
): void {
  const unread = items[Symbol.iterator]();
  for (const pattern of patterns) {
    if (pattern?.type === 'RestElement') {
      assign(env, pattern.argument, env.m.tuple([...{ [Symbol.iterator]: () => unread }]), initializes);
      continue;
    }
    const item: Value = unread.next().value;
    if (pattern) assign(env, pattern, item, initializes);
  }
}
