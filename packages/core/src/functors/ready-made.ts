/** Thrust's function objects. Each is a plain function, and a few IR operations when it is compiled. */

import { builtinFunction } from '../compiler/frontend/builtins.ts';
import { callValue } from '../compiler/frontend/calls.ts';
import type { Expr } from '../compiler/ir/expr.ts';
import { Bool, type Datum, Group, isLeaf, type Leaf, mapLeaves, truthy, zipLeaves } from '../compiler/numbers/datum.ts';
import { binary, type EmitContext, unary } from '../compiler/numbers/operators.ts';
import { areEqual, comesBefore, isLess, isNaNLeaf } from '../compiler/numbers/order.ts';
import { choose } from '../compiler/numbers/shape.ts';
import { describe, Unsupported } from '../support/errors.ts';
import { combinator } from './combinators.ts';
import type { Functor } from './types.ts';

type Numeric = number | bigint;
type Arithmetic = <T>(a: T, b: T) => T;
type Bitwise = <T extends Numeric>(a: T, b: T) => T;
type Relation = <T>(a: T, b: T) => boolean;
type Logic = (a: unknown, b: unknown) => boolean;

const isGroup = (value: unknown): value is Record<string, unknown> => typeof value === 'object' && value !== null;

/** Applies `f` to each pair of scalars, in plain JavaScript. */
function fieldwise(f: (a: number, b: number) => number): Arithmetic {
  const apply = (a: unknown, b: unknown): unknown => {
    if (!isGroup(a) || !isGroup(b)) return f(a as number, b as number);
    const entries = Object.keys(a).map((key) => [key, apply(a[key], b[key])]);
    return Array.isArray(a) ? entries.map(([, value]) => value) : Object.fromEntries(entries);
  };
  return apply as Arithmetic;
}

/** −1, 0 or 1 by the first fields that differ, in plain JavaScript. NaN if those have no order. */
function order(a: unknown, b: unknown): number {
  if (isGroup(a) && isGroup(b))
    return (
      Object.keys(a)
        .map((key) => order(a[key], b[key]))
        .find((sign) => sign !== 0) ?? 0
    );
  const [x, y] = [a as number, b as number];
  return x < y ? -1 : x > y ? 1 : x <= y ? 0 : NaN;
}

const operator = (name: string, symbol: string, f: (a: number, b: number) => number) =>
  builtinFunction(name, 2, fieldwise(f), (context, a, b) => zipLeaves(a, b, (x, y) => binary(context, symbol, x, y)));

function unaryOperator(name: string, f: (x: number) => number, lowered: (context: EmitContext, x: Leaf) => Leaf) {
  return builtinFunction(
    name,
    1,
    <T>(x: T): T => fieldwise(f)(x, x),
    (context, x) => mapLeaves(x, (leaf) => lowered(context, leaf)),
  );
}

const relation = (
  name: string,
  holds: (sign: number) => boolean,
  lowered: (context: EmitContext, a: Datum, b: Datum) => Expr,
): Relation =>
  builtinFunction(
    name,
    2,
    (a: unknown, b: unknown) => holds(order(a, b)),
    (context, a, b) => new Bool(lowered(context, a, b)),
  );

function truthOf(value: Datum): Expr {
  if (isLeaf(value)) return truthy(value);
  throw new Unsupported('a tuple or struct is neither true nor false');
}

/** Keeps `a` unless `b` is strictly better, or `a` is NaN. */
function extreme(name: string, sign: number): Arithmetic {
  const plain = <T>(a: T, b: T): T => (Number.isNaN(a) || order(b, a) === sign ? b : a);
  return builtinFunction(name, 2, plain, ({ float }, a, b) => {
    const [first, second] = sign < 0 ? [b, a] : [a, b];
    const takesB =
      a instanceof Group ? comesBefore(first, second, float) : isLess('lt', first, second, float).or(isNaNLeaf(a));
    return choose(takesB, b, a, float);
  });
}

/**
 * `a + b`, field by field for tuples and structs.
 *
 * @example
 * reduce(host, [1, 2, 3], { op: plus }); // → 6
 */
export const plus: Arithmetic = /* @__PURE__ */ operator('plus', '+', (a, b) => a + b);

/**
 * `a - b`, field by field for tuples and structs.
 *
 * @example
 * minus(5, 3); // → 2
 */
export const minus: Arithmetic = /* @__PURE__ */ operator('minus', '-', (a, b) => a - b);

/**
 * `a * b`, field by field for tuples and structs.
 *
 * @example
 * reduce(host, [2, 3, 4], { op: multiplies }); // → 24
 */
export const multiplies: Arithmetic = /* @__PURE__ */ operator('multiplies', '*', (a, b) => a * b);

/**
 * `a / b`, field by field for tuples and structs.
 *
 * @example
 * divides(7, 2); // → 3.5
 */
export const divides: Arithmetic = /* @__PURE__ */ operator('divides', '/', (a, b) => a / b);

/**
 * `a % b`, field by field for tuples and structs.
 *
 * @example
 * modulus(7, 4); // → 3
 */
export const modulus: Arithmetic = /* @__PURE__ */ operator('modulus', '%', (a, b) => a % b);

/**
 * `a & b`.
 *
 * @example
 * reduce(host, Int32Array.of(6, 3), { op: bitAnd }); // → 2
 */
export const bitAnd: Bitwise = /* @__PURE__ */ operator('bitAnd', '&', (a, b) => a & b);

/**
 * `a | b`.
 *
 * @example
 * reduce(host, Int32Array.of(6, 3), { op: bitOr }); // → 7
 */
export const bitOr: Bitwise = /* @__PURE__ */ operator('bitOr', '|', (a, b) => a | b);

/**
 * `a ^ b`.
 *
 * @example
 * reduce(host, Int32Array.of(6, 3), { op: bitXor }); // → 5
 */
export const bitXor: Bitwise = /* @__PURE__ */ operator('bitXor', '^', (a, b) => a ^ b);

/**
 * `~x`.
 *
 * @example
 * bitNot(0); // → -1
 */
export const bitNot: <T extends Numeric>(x: T) => T = /* @__PURE__ */ unaryOperator(
  'bitNot',
  (x) => ~x,
  (context, x) => unary(context, '~', x),
);

/**
 * `-x`.
 *
 * @example
 * transformReduce(host, [1, 2], negate); // → -3
 */
export const negate: <T>(x: T) => T = /* @__PURE__ */ unaryOperator(
  'negate',
  (x) => -x,
  (context, x) => unary(context, '-', x),
);

/**
 * `x * x`.
 *
 * @example
 * transformReduce(host, [3, 4], square); // → 25
 */
export const square: <T>(x: T) => T = /* @__PURE__ */ unaryOperator(
  'square',
  (x) => x * x,
  (context, x) => binary(context, '*', x, x),
);

/**
 * Gives its argument.
 *
 * @example
 * countIf(host, [0, 5, 7], identity); // → 2
 */
export const identity: <T>(x: T) => T = /* @__PURE__ */ builtinFunction(
  'identity',
  1,
  <T>(x: T) => x,
  (_, x) => x,
);

/**
 * The smaller value, and the first on a tie. It skips NaN.
 *
 * @example
 * reduce(host, [3, NaN, 2], { op: minimum }); // → 2
 */
export const minimum: Arithmetic = /* @__PURE__ */ extreme('minimum', -1);

/**
 * The larger value, and the first on a tie. It skips NaN.
 *
 * @example
 * reduce(host, [3, NaN, 2], { op: maximum }); // → 3
 */
export const maximum: Arithmetic = /* @__PURE__ */ extreme('maximum', 1);

/**
 * `a === b`. Tuples and structs compare field by field.
 *
 * @example
 * equalTo([1, 2], [1, 2]); // → true
 */
export const equalTo: Relation = /* @__PURE__ */ relation(
  'equalTo',
  (sign) => sign === 0,
  ({ float }, a, b) => areEqual(a, b, float),
);

/**
 * `a !== b`. Tuples and structs compare field by field.
 *
 * @example
 * notEqualTo(1, 2); // → true
 */
export const notEqualTo: Relation = /* @__PURE__ */ relation(
  'notEqualTo',
  (sign) => sign !== 0,
  ({ float }, a, b) => areEqual(a, b, float).not(),
);

/**
 * `a < b`. Tuples and structs compare field by field.
 *
 * @example
 * less([1, 2], [1, 3]); // → true
 */
export const less: Relation = /* @__PURE__ */ relation(
  'less',
  (sign) => sign < 0,
  ({ float }, a, b) => isLess('lt', a, b, float),
);

/**
 * `a <= b`. Tuples and structs compare field by field.
 *
 * @example
 * lessEqual(2, 2); // → true
 */
export const lessEqual: Relation = /* @__PURE__ */ relation(
  'lessEqual',
  (sign) => sign <= 0,
  ({ float }, a, b) => isLess('le', a, b, float),
);

/**
 * `a > b`. Tuples and structs compare field by field.
 *
 * @example
 * isSorted(host, [3, 2, 1], { compare: greater }); // → true
 */
export const greater: Relation = /* @__PURE__ */ relation(
  'greater',
  (sign) => sign > 0,
  ({ float }, a, b) => isLess('lt', b, a, float),
);

/**
 * `a >= b`. Tuples and structs compare field by field.
 *
 * @example
 * greaterEqual(1, 2); // → false
 */
export const greaterEqual: Relation = /* @__PURE__ */ relation(
  'greaterEqual',
  (sign) => sign >= 0,
  ({ float }, a, b) => isLess('le', b, a, float),
);

/**
 * Whether both are true.
 *
 * @example
 * logicalAnd(1, 0); // → false
 */
export const logicalAnd: Logic = /* @__PURE__ */ builtinFunction(
  'logicalAnd',
  2,
  (a: unknown, b: unknown) => Boolean(a && b),
  (_, a, b) => new Bool(truthOf(a).and(truthOf(b))),
);

/**
 * Whether either is true.
 *
 * @example
 * logicalOr(1, 0); // → true
 */
export const logicalOr: Logic = /* @__PURE__ */ builtinFunction(
  'logicalOr',
  2,
  (a: unknown, b: unknown) => Boolean(a || b),
  (_, a, b) => new Bool(truthOf(a).or(truthOf(b))),
);

/**
 * `!x`.
 *
 * @example
 * countIf(host, [0, 5, 7], logicalNot); // → 1
 */
export const logicalNot: (x: unknown) => boolean = /* @__PURE__ */ builtinFunction(
  'logicalNot',
  1,
  (x: unknown) => !x,
  (_, x) => new Bool(truthOf(x).not()),
);

/**
 * Gives its first argument.
 *
 * @example
 * project1st(1, 2); // → 1
 */
export const project1st: <A>(a: A, b: unknown) => A = /* @__PURE__ */ builtinFunction(
  'project1st',
  2,
  <A>(a: A, _: unknown) => a,
  (_, a) => a,
);

/**
 * Gives its second argument.
 *
 * @example
 * project2nd(1, 2); // → 2
 */
export const project2nd: <B>(a: unknown, b: B) => B = /* @__PURE__ */ builtinFunction(
  'project2nd',
  2,
  <B>(_: unknown, b: B) => b,
  (_site, _a, b) => b,
);

const negation = /* @__PURE__ */ combinator('notFn', (m, f, args) => new Bool(m.truthy(callValue(m, f, args)).not()));

/**
 * The opposite of a predicate.
 *
 * @example
 * countIf(host, [1, 2, 3], notFn((x: number) => x > 2)); // → 2
 */
export function notFn<Args extends readonly unknown[]>(f: Functor<Args, unknown>): (...args: Args) => boolean {
  if (typeof f !== 'function' && typeof f !== 'string')
    throw new TypeError(`notFn: f must be a function, got ${describe(f)}`);
  return negation(f, (...args: Args) => !(f as (...args: Args) => unknown)(...args));
}
