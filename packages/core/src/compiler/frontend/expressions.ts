/** Compiles expressions by evaluating them on compile-time values. */
import type {
  AssignmentExpression,
  CallExpression,
  Expression,
  Literal,
  Pattern,
  SpreadElement,
  UnaryExpression,
} from 'acorn';
import { Unsupported } from '../../support/errors.ts';
import { bool, type Expr } from '../ir/expr.ts';
import { Big, Bool, isLeaf } from '../numbers/datum.ts';
import { Num } from '../numbers/num.ts';
import { binary, hasType, mixedKinds, unary } from '../numbers/operators.ts';
import { assign, closureError, type Env, fieldName, keyOf, readVariable, reference } from './bindings.ts';
import { callValue } from './calls.ts';
import { branch } from './flow.ts';
import { globalNamed } from './globals.ts';
import { construct, instanceError } from './local-arrays.ts';
import type { Machine } from './machine.ts';
import { fieldsOf, getMember, getOptional, hasMember, itemsOf } from './members.ts';
import { joinText } from './methods.ts';
import { isCoverageCounter, toolchainHelper } from './toolchains.ts';
import { ArrayRef, Builtin, Closure, Obj, stringError, Text, type Value } from './values.ts';

const isNullish = (value: Value) => value === undefined || value === null;

/** Compiles an expression. Unless its value is `needed`, its kind may differ between paths, as in `a && (b = [1, 2])`. */
export function evaluateNode(env: Env, node: Expression, needed = true): Value {
  const { m, source } = env;
  const here = () => m.step({ source, node });
  here();
  switch (node.type) {
    case 'Literal':
      return literal(m, node);
    case 'Identifier':
      return readVariable(env, node.name);
    case 'ThisExpression':
      if (!env.scope.find('this')) throw closureError('value', source, 'this');
      return readVariable(env, 'this');
    case 'TemplateLiteral': {
      const values = node.expressions.map((expression) => evaluateNode(env, expression));
      return joinText(
        m,
        node.quasis.flatMap(({ value }, i) => [new Text([value.cooked ?? '']), ...values.slice(i, i + 1)]),
      );
    }
    case 'ArrayExpression':
      return m.tuple(evaluateList(env, node.elements));
    case 'ObjectExpression': {
      const entries = node.properties.flatMap((property): [string, Value][] => {
        if (property.type === 'SpreadElement') return fieldsOf(m, evaluateNode(env, property.argument));
        if (property.kind !== 'init')
          throw new Unsupported('getters and setters are not supported', 'Use a plain field.');
        return [[fieldName(env, property.key, property.computed), evaluateNode(env, property.value)]];
      });
      return m.object(false, entries);
    }
    case 'ArrowFunctionExpression':
    case 'FunctionExpression':
      return new Closure(node, source, env.scope);
    case 'UnaryExpression':
      return evaluateUnary(env, node);
    case 'UpdateExpression': {
      if (isCoverageCounter(env, node)) return m.number(0);
      const target = reference(env, node.argument);
      const current = m.leaf(target.get());
      const old = current instanceof Big ? current : unary(m, '+', current);
      const next = binary(m, node.operator[0], old, old instanceof Big ? Big.literal(1n) : m.number(1));
      target.set(next);
      return node.prefix ? next : old;
    }
    case 'BinaryExpression': {
      const left = evaluateNode(env, node.left as Expression);
      const right = evaluateNode(env, node.right);
      here();
      return operate(m, node.operator, left, right);
    }
    case 'LogicalExpression': {
      const left =
        needed || node.operator === '??' ? evaluateNode(env, node.left) : new Bool(condition(env, node.left));
      return shortCircuit(m, node.operator, left, () => evaluateNode(env, node.right, needed), needed);
    }
    case 'ConditionalExpression': {
      const side = (expression: Expression) => () => {
        const value = evaluateNode(env, expression, needed);
        here();
        return needed ? value : undefined;
      };
      return branch(m, condition(env, node.test), side(node.consequent), side(node.alternate));
    }
    case 'AssignmentExpression':
      return evaluateAssignment(env, node, needed);
    case 'SequenceExpression':
      return node.expressions
        .map((each, i) => evaluateNode(env, each, needed && i === node.expressions.length - 1))
        .at(-1);
    case 'ChainExpression':
      return evaluateChain(env, node.expression);
    case 'MemberExpression': {
      const target = evaluateNode(env, node.object as Expression);
      const key = keyOf(env, node.property, node.computed);
      here();
      return getMember(m, target, key);
    }
    case 'CallExpression':
      return evaluateCall(env, node, needed);
    case 'NewExpression': {
      const { callee } = node;
      // The advice to capture an unknown name would lead nowhere.
      if (callee.type === 'Identifier' && !env.scope.find(callee.name) && !globalNamed(m, callee.name))
        throw instanceError();
      const [made, args] = [evaluateNode(env, callee), evaluateList(env, node.arguments)];
      here();
      return construct(m, made, args);
    }
    case 'ClassExpression':
      throw instanceError();
    default:
      throw new Unsupported(
        'this kind of expression is not supported',
        'Compute it outside, and pass the result with capture().',
      );
  }
}

/** Compiles an expression as a condition. There, `a && b` needs no common type for a and b. */
export function condition(env: Env, node: Expression): Bool['expr'] {
  if (node.type !== 'LogicalExpression' || node.operator === '??') return env.m.truthy(evaluateNode(env, node));
  const left = new Bool(condition(env, node.left));
  return (shortCircuit(env.m, node.operator, left, () => new Bool(condition(env, node.right)), true) as Bool).expr;
}

function literal(m: Machine, { value, regex }: Literal): Value {
  if (regex) throw stringError();
  if (typeof value === 'string') return new Text([value]);
  if (typeof value === 'number') return m.number(value);
  return typeof value === 'bigint' ? Big.literal(value) : typeof value === 'boolean' ? new Bool(bool(value)) : null;
}

function evaluateList(env: Env, nodes: readonly (Expression | SpreadElement | null)[]): Value[] {
  return nodes.flatMap((node) => {
    if (node?.type === 'SpreadElement') return itemsOf(env.m, evaluateNode(env, node.argument));
    return [node ? evaluateNode(env, node) : undefined];
  });
}

function evaluateUnary(env: Env, node: UnaryExpression): Value {
  const { m } = env;
  if (node.operator === '!') return new Bool(condition(env, node.argument).not());
  if (node.operator === 'delete')
    throw new Unsupported('`delete` is not supported', 'Build a new object without the field.');
  const value = evaluateNode(env, node.argument, node.operator !== 'void');
  m.step({ source: env.source, node });
  if (node.operator === 'void') return undefined;
  return node.operator === 'typeof' ? new Text([typeName(value)]) : unary(m, node.operator, m.leaf(value));
}

export function typeName(value: Value): string {
  if (value instanceof Num && value.facts.mixed) throw mixedKinds();
  if (isLeaf(value)) return value instanceof Num ? 'number' : value instanceof Big ? 'bigint' : 'boolean';
  if (value instanceof Closure || (value instanceof Builtin && value.call)) return 'function';
  return value instanceof Text ? 'string' : typeof (value === undefined ? value : null);
}

export function operate(m: Machine, operator: string, left: Value, right: Value): Value {
  const isEquality = /^[=!]==?$/.test(operator);
  if (operator === '+' && (left instanceof Text || right instanceof Text)) return joinText(m, [left, right]);
  if (operator === 'in' && right instanceof Obj) {
    return new Bool(bool(hasMember(m, right, left instanceof Text ? String(left.literal) : String(m.constant(left)))));
  }
  if (operator === 'in' || operator === 'instanceof') {
    throw new Unsupported(`\`${operator}\` is not supported here`, 'Element types are fixed, so leave the test out.');
  }
  if (isEquality && !(isLeaf(left) && isLeaf(right))) {
    const same = identical(left, right, operator.length === 2);
    return new Bool(operator[0] === '=' ? same : same.not());
  }
  const [a, b] = [m.leaf(left), m.leaf(right)];
  const result = binary(m, operator, a, b);
  if (result instanceof Bool && a instanceof Num && b instanceof Num && a.isInteger && b.isInteger) {
    const test = operator[0] === '!' ? result.expr.not() : result.expr;
    const [first, second] = operator[0] === '>' ? [b, a] : [a, b];
    m.comparisons.set(test, [isEquality ? 'eq' : operator.length === 2 ? 'le' : 'lt', first.origin, second.origin]);
  }
  return result;
}

/** Equality where at least one side is no scalar. */
function identical(left: Value, right: Value, loose: boolean): Expr {
  const scalar = [left, right].find(isLeaf);
  const mayMatch = [left, right].some((side) => side === undefined || (loose && side === null));
  return scalar && mayMatch ? hasType(scalar, 'undefined') : bool(isIdentical(left, right, loose));
}

function isIdentical(left: Value, right: Value, loose: boolean): boolean {
  const sides = [left, right];
  if (sides.some(isNullish)) return loose ? sides.every(isNullish) : left === right;
  if (left instanceof Text && right instanceof Text && left.literal !== undefined && right.literal !== undefined) {
    return left.literal === right.literal;
  }
  if (sides.some((side) => side instanceof Text)) throw stringError();
  if (left === right || (!loose && sides.some(isLeaf))) return left === right;
  const fix = left instanceof ArrayRef ? '' : 'Compare their fields.';
  throw new Unsupported('this compares objects by identity, which elements do not have', fix);
}

/** `value`, or the fallback on the paths where it is undefined. */
export function orDefault(m: Machine, value: Value, fallback: () => Value): Value {
  return branch(m, identical(value, undefined, false), fallback, () => value);
}

function shortCircuit(m: Machine, operator: string, left: Value, right: () => Value, needed: boolean): Value {
  if (operator === '??') return left === null ? right() : orDefault(m, left, right);
  const keep = () => (!needed ? undefined : left instanceof Bool ? new Bool(bool(operator === '||')) : left);
  const other = () => {
    const value = right();
    return needed ? value : undefined;
  };
  return operator === '&&' ? branch(m, m.truthy(left), other, keep) : branch(m, m.truthy(left), keep, other);
}

function evaluateAssignment(env: Env, node: AssignmentExpression, needed: boolean): Value {
  if (node.left.type.endsWith('Pattern')) {
    const value = evaluateNode(env, node.right);
    assign(env, node.left as Pattern, value, false);
    return value;
  }
  const target = reference(env, node.left);
  const operator = node.operator.slice(0, -1);
  const store = (value: Value) => {
    target.set(value);
    return value;
  };
  if (operator === '') return store(evaluateNode(env, node.right));
  const old = target.get();
  if (['&&', '||', '??'].includes(operator))
    return shortCircuit(env.m, operator, old, () => store(evaluateNode(env, node.right)), needed);
  const operand = evaluateNode(env, node.right);
  env.m.step({ source: env.source, node });
  return store(operate(env.m, operator, old, operand));
}

/** Compiles `a?.b.c`. Whether each link exists is known at compile time, so no test is emitted. */
function evaluateChain(env: Env, node: Expression): Value {
  if (node.type !== 'MemberExpression') return evaluateNode(env, node);
  const target = evaluateChain(env, node.object as Expression);
  return isNullish(target) ? undefined : getOptional(env.m, target, keyOf(env, node.property, node.computed));
}

function evaluateCall(env: Env, node: CallExpression, needed: boolean): Value {
  const { m, source } = env;
  let callee = toolchainHelper(env, node, needed);
  let self: Value;
  if (!callee && node.callee.type === 'MemberExpression') {
    self = evaluateNode(env, node.callee.object as Expression);
    const key = keyOf(env, node.callee.property, node.callee.computed);
    m.step({ source, node: node.callee });
    callee = (node.optional ? getOptional : getMember)(m, self, key);
  } else callee ??= evaluateNode(env, node.callee as Expression);
  if (node.optional && isNullish(callee)) return undefined;
  const args = evaluateList(env, node.arguments);
  m.step({ source, node });
  return callValue(m, callee, args, self, needed);
}
