/** Compiles expressions by evaluating them on compile-time values. */

import type { AssignmentExpression, Expression, Literal, Pattern, SpreadElement, Super, UnaryExpression } from 'acorn';
import { Unsupported } from '../../support/errors.ts';
import { bool } from '../ir/expr.ts';
import { Big, Bool, isLeaf } from '../numbers/datum.ts';
import { Num } from '../numbers/num.ts';
import { binary, mixedKinds, unary } from '../numbers/operators.ts';
import { RAGGED } from '../numbers/shape.ts';
import { byCases, isAbsent } from './absence.ts';
import { isSparse } from './array-methods.ts';
import {
  assign,
  assignedNames,
  type Env,
  fieldName,
  keyOf,
  needAt,
  type Reference,
  readVariable,
  reference,
} from './bindings.ts';
import { callValue } from './calls.ts';
import { branch } from './flow.ts';
import { globalNamed } from './globals.ts';
import { type Need, needOf, testedBy } from './guards.ts';
import { construct, create, instanceError } from './local-arrays.ts';
import type { Machine } from './machine.ts';
import { fieldsOf, getMember, getOptional, hasMember, itemsOf, nameOf, toKey } from './members.ts';
import { joinText } from './methods.ts';
import { setsPrototype } from './syntax/expressions.ts';
import { isCoverageCounter, toolchainHelper } from './toolchains.ts';
import {
  ArrayRef,
  Builtin,
  Closure,
  differentFields,
  isNullish,
  Maybe,
  Obj,
  stringError,
  Text,
  TypeOf,
  type Value,
} from './values.ts';
import { forEachChoice } from './views.ts';

const textOf = ({ source }: Env, { start, end }: Expression | Pattern) => source.code.slice(start, end);

/** Compiles an expression. Unless its value is `needed`, its kind may differ between paths, as in `a && (b = [1, 2])`. */
export function evaluateNode(env: Env, node: Expression | Super, needed: Need = true): Value {
  const { m, source } = env;
  const here = () => m.step({ source, node });
  here();
  switch (node.type) {
    case 'Literal':
      return literal(m, node);
    case 'Identifier':
      return readVariable(env, node.name);
    case 'Super':
      return readVariable(env, 'super');
    case 'ThisExpression':
      return readVariable(env, 'this');
    case 'TemplateLiteral': {
      const values = node.expressions.map((expression) => evaluateNode(env, expression));
      return joinText(
        m,
        node.quasis.flatMap(({ value }, i) => [new Text([value.cooked ?? '']), ...values.slice(i, i + 1)]),
      );
    }
    case 'ArrayExpression': {
      const items = evaluateList(env, node.elements, undefined, needed || true);
      return node.elements.includes(null) ? create(m, undefined, items, bool(true)) : m.tuple(items);
    }
    case 'ObjectExpression': {
      const entries = node.properties.flatMap((property): [string, Value][] => {
        if (property.type === 'SpreadElement') return fieldsOf(m, evaluateNode(env, property.argument));
        if (property.kind !== 'init')
          throw new Unsupported('getters and setters are not supported', 'Use a plain field.');
        if (setsPrototype(property)) {
          if (evaluateNode(env, property.value) === null) return [];
          throw instanceError();
        }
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
      return forEachChoice(m, target.owner, () => {
        const current = m.leaf(target.get());
        const old = current instanceof Big ? current : unary(m, '+', current);
        const next = binary(m, node.operator[0], old, old instanceof Big ? Big.literal(1n) : m.number(1));
        target.set(next);
        return needed ? (node.prefix ? next : old) : undefined;
      });
    }
    case 'BinaryExpression': {
      const need = testedBy(node).length > 0 ? 'tested' : true;
      const left = evaluateNode(env, node.left as Expression, need);
      const right = evaluateNode(env, node.right, need);
      here();
      return operate(m, node.operator, left, right);
    }
    case 'LogicalExpression': {
      const left =
        needed || node.operator === '??' ? evaluateNode(env, node.left, 'tested') : new Bool(condition(env, node.left));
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
        .map((each, i) => evaluateNode(env, each, i === node.expressions.length - 1 && needed))
        .at(-1);
    case 'ChainExpression':
      return evaluateChain(env, node.expression, needed, (value) => (needed ? value : undefined));
    case 'MemberExpression':
    case 'CallExpression':
      return evaluateChain(env, node, needed, (value) => value);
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
  if (node.type !== 'LogicalExpression' || node.operator === '??')
    return env.m.truthy(evaluateNode(env, node, 'tested'));
  const left = new Bool(condition(env, node.left));
  const operands = [left.expr];
  const right = () => new Bool(operands[operands.push(condition(env, node.right)) - 1]);
  const { expr } = shortCircuit(env.m, node.operator, left, right, true) as Bool;
  if (expr.op === 'temp' && !operands.includes(expr)) env.m.operands.set(expr, [node.operator === '&&', ...operands]);
  return expr;
}

function literal(m: Machine, { value, regex }: Literal): Value {
  if (regex) throw stringError();
  if (typeof value === 'string') return new Text([value]);
  if (typeof value === 'number') return m.number(value);
  return typeof value === 'bigint' ? Big.literal(value) : typeof value === 'boolean' ? Bool.literal(value) : null;
}

/** A sequence of any length can go into `Math.min` or `Math.max`, as its own extreme. */
function spread(m: Machine, value: Value, callee: Value): Value[] {
  if (!(value instanceof ArrayRef && callee instanceof Builtin && /^Math\.(min|max)$/.test(callee.name)))
    return itemsOf(m, value);
  const step = new Builtin(callee.name, (_, [most, item]) => callValue(m, callee, [most, item]));
  return [callValue(m, getMember(m, value, 'reduce'), [step, callValue(m, callee, [])], value)];
}

/** With a `callee`, the list holds its arguments. */
function evaluateList(
  env: Env,
  nodes: readonly (Expression | SpreadElement | null)[],
  callee?: Value,
  need: Need = true,
): Value[] {
  const called = callee instanceof Closure ? callee.node : undefined;
  return nodes.flatMap((node, k) => {
    if (node?.type === 'SpreadElement') return spread(env.m, evaluateNode(env, node.argument), callee);
    return [node ? evaluateNode(env, node, called ? needOf(called.params[k], called) : need) : undefined];
  });
}

function evaluateUnary(env: Env, node: UnaryExpression): Value {
  const { m } = env;
  if (node.operator === '!') return new Bool(condition(env, node.argument).not());
  if (node.operator === 'delete')
    throw new Unsupported('`delete` is not supported', 'Build a new object without the field.');
  const value = evaluateNode(env, node.argument, node.operator === 'typeof' ? 'tested' : node.operator !== 'void');
  m.step({ source: env.source, node });
  if (node.operator === 'void') return undefined;
  return node.operator === 'typeof' ? typeOf(value) : unary(m, node.operator, m.leaf(value));
}

export const typeOf = (value: Value): Value =>
  value instanceof Maybe ? new TypeOf(value) : new Text([typeName(value)]);

function typeName(value: Value): string {
  if (value instanceof Num && value.facts.mixed) throw mixedKinds();
  if (isLeaf(value)) return value instanceof Num ? 'number' : value instanceof Big ? 'bigint' : 'boolean';
  if (
    value instanceof Closure ||
    (value instanceof Builtin && (value.call || /Array$|^Object|^Symbol/.test(value.name)))
  )
    return 'function';
  return value instanceof Text || value instanceof TypeOf ? 'string' : typeof (value === undefined ? value : null);
}

export function operate(m: Machine, operator: string, left: Value, right: Value): Value {
  const isEquality = operator[0] === '=' || operator[0] === '!';
  const sides = [left, right];
  if (isEquality && sides.some(isNullish)) {
    const [absent, other] = isNullish(left) ? [left, right] : [right as null | undefined, left];
    const same = operator.length === 2 ? isAbsent(other) : isAbsent(other, absent);
    return new Bool(operator[0] === '=' ? same : same.not());
  }
  // Comparing case by case keeps an integer that may be undefined out of floating point.
  if (
    sides.some((side) => side instanceof Maybe || side instanceof TypeOf) &&
    (isEquality || /^([<>]=?|in)$/.test(operator))
  ) {
    const operands = sides.map((side) => (side instanceof TypeOf ? side.operand : side));
    return byCases(m, operands, (cases) => {
      const [a, b] = cases.map((value, k) => (sides[k] instanceof TypeOf ? typeOf(value) : value));
      return operate(m, operator, a, b);
    });
  }
  if (sides.includes(undefined) && /^[<>]=?$/.test(operator)) return Bool.literal(false);
  // Minifiers write `typeof x > 'u'`.
  if (left instanceof Text && right instanceof Text && left.literal && right.literal && /^[<>]$/.test(operator))
    return Bool.literal(operator === '<' ? left.literal < right.literal : left.literal > right.literal);
  if (operator === '+' && (left instanceof Text || right instanceof Text)) return joinText(m, [left, right]);
  if (operator === 'in' && right instanceof Obj) {
    if (right.methods === RAGGED) throw differentFields();
    const key = toKey(m, left, right);
    // A hole is not there.
    if (isSparse(m, right).value !== false && key instanceof Num)
      return operate(m, '!==', getOptional(m, right, key), undefined);
    return Bool.literal(hasMember(m, right, nameOf(m, key)));
  }
  if (operator === 'in' || operator === 'instanceof') {
    throw new Unsupported(`\`${operator}\` is not supported here`, 'Element types are fixed, so leave the test out.');
  }
  if (isEquality && !(isLeaf(left) && isLeaf(right))) {
    const same = bool(isIdentical(left, right, operator.length === 2));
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

/** Equality where neither side is absent, and at least one is no scalar. */
function isIdentical(left: Value, right: Value, loose: boolean): boolean {
  const sides = [left, right];
  if (left instanceof Text && right instanceof Text && left.literal !== undefined && right.literal !== undefined) {
    return left.literal === right.literal;
  }
  if (sides.some((side) => side instanceof Text)) throw stringError();
  if (left === right || (!loose && sides.some(isLeaf))) return left === right;
  const fix =
    left instanceof ArrayRef ? 'Keep a flag or an index that says which array it is.' : 'Compare their fields.';
  throw new Unsupported('this compares objects by identity, which elements do not have', fix);
}

/** `value`, or the fallback on the paths where it is undefined. */
export function orDefault(m: Machine, value: Value, fallback: () => Value): Value {
  return branch(m, isAbsent(value, undefined), fallback, () => value);
}

function shortCircuit(m: Machine, operator: string, left: Value, right: () => Value, needed: Need): Value {
  const keep = () => (!needed ? undefined : left instanceof Bool ? Bool.literal(operator === '||') : left);
  const other = () => {
    const value = right();
    return needed ? value : undefined;
  };
  if (operator === '??') return branch(m, isAbsent(left), other, () => (needed ? left : undefined));
  return operator === '&&' ? branch(m, m.truthy(left), other, keep) : branch(m, m.truthy(left), keep, other);
}

function evaluateAssignment(env: Env, node: AssignmentExpression, needed: Need): Value {
  if (node.left.type.endsWith('Pattern')) {
    const value = evaluateNode(env, node.right);
    assign(env, node.left as Pattern, value, false);
    return value;
  }
  const target = reference(env, node.left);
  return forEachChoice(env.m, target.owner, () => {
    const value = assignTo(env, target, node, needed);
    return needed ? value : undefined;
  });
}

function assignTo(env: Env, target: Reference, node: AssignmentExpression, needed: Need): Value {
  const operator = node.operator.slice(0, -1);
  const store = (value: Value) => {
    target.set(value);
    return value;
  };
  const need = needed === 'tested' ? needed : needAt(env, node.left);
  if (operator === '') {
    // The store checks the index, so `a[k] = (a[k] ?? 0) + 1` is the plain update that a device can make atomic.
    const place = node.left.type === 'MemberExpression' ? textOf(env, node.left) : '';
    const isFixed =
      place &&
      !/\+\+|--|=|random/.test(place) &&
      !place.split(/[^\w$]/).some((name) => assignedNames(node.right).has(name));
    return store(evaluateNode(isFixed ? { ...env, storedTo: place } : env, node.right, need));
  }
  const isLogical = ['&&', '||', '??'].includes(operator);
  const old = target.get(isLogical ? 'tested' : true);
  if (isLogical) return shortCircuit(env.m, operator, old, () => store(evaluateNode(env, node.right, need)), needed);
  const operand = evaluateNode(env, node.right);
  env.m.step({ source: env.source, node });
  return store(operate(env.m, operator, old, operand));
}

/**
 * Compiles a chain of members and calls, such as `a?.b.c()`. `rest` compiles what follows the node in its chain, as an
 * optional link skips all of that. It also gets the object that the value was read from.
 */
function evaluateChain(env: Env, node: Expression, needed: Need, rest: (value: Value, self?: Value) => Value): Value {
  const { m, source } = env;
  if (node.type !== 'MemberExpression' && node.type !== 'CallExpression') return rest(evaluateNode(env, node, needed));
  const link = (target: Value, self?: Value): Value => {
    if (node.type === 'CallExpression') {
      const args = evaluateList(env, node.arguments, target);
      m.step({ source, node });
      return rest(callValue(m, target, args, self, needed));
    }
    const key = keyOf(env, node.property, node.computed, target);
    m.step({ source, node });
    const isTested = needed === 'tested' && (typeof key === 'string' || env.storedTo !== textOf(env, node));
    const value = (isTested || (node.optional && target instanceof Obj) ? getOptional : getMember)(m, target, key);
    return rest(value, node.object.type === 'Super' ? readVariable(env, 'this') : m.state.refine(target));
  };
  const helper = node.type === 'CallExpression' && toolchainHelper(env, node, Boolean(needed));
  if (helper) return link(helper);
  const head = (node.type === 'CallExpression' ? node.callee : node.object) as Expression;
  if (!node.optional) return evaluateChain(env, head, true, link);
  return evaluateChain(env, head, 'tested', (target, self) =>
    branch(m, isAbsent(target).not(), () => link(m.state.refine(target), self)),
  );
}
