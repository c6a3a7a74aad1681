/** Real arithmetic with two meanings, so that a formula is written once for plain code and for functors. */
import { MATH_RULES } from '../compiler/frontend/math.ts';
import type { Expr } from '../compiler/ir/expr.ts';
import { arithmetic, compare, divide, negateNumber } from '../compiler/numbers/arithmetic.ts';
import { Num } from '../compiler/numbers/num.ts';
import type { EmitContext } from '../compiler/numbers/operators.ts';
import { choose } from '../compiler/numbers/shape.ts';

type FunctionName = keyof typeof MATH_RULES;

/** `R` is a real number, and `C` a condition. */
export interface Algebra<R, C = unknown> {
  of(value: number): R;
  add(a: R, b: R): R;
  sub(a: R, b: R): R;
  mul(a: R, b: R): R;
  div(a: R, b: R): R;
  neg(a: R): R;
  math(name: FunctionName, ...args: R[]): R;
  less(a: R, b: R): C;
  pick(condition: C, yes: R, no: R): R;
}

export const PLAIN: Algebra<number, boolean> = {
  of: (value) => value,
  add: (a, b) => a + b,
  sub: (a, b) => a - b,
  mul: (a, b) => a * b,
  div: (a, b) => a / b,
  neg: (a) => -a,
  math: (name, ...args) => (Math[name] as (...values: number[]) => number)(...args),
  less: (a, b) => a < b,
  pick: (condition, yes, no) => (condition ? yes : no),
};

export function compiled(context: EmitContext): Algebra<Num, Expr> {
  const { float } = context;
  return {
    of: (value) => Num.literal(value, float),
    add: (a, b) => arithmetic('add', a, b, float),
    sub: (a, b) => arithmetic('sub', a, b, float),
    mul: (a, b) => arithmetic('mul', a, b, float),
    div: (a, b) => divide(a, b, float),
    neg: (a) => negateNumber(a, float),
    math: (name, ...args) => (MATH_RULES[name] as (context: EmitContext, ...values: Num[]) => Num)(context, ...args),
    less: (a, b) => compare('lt', a, b, float),
    pick: (condition, yes, no) => choose(condition, yes, no, float) as Num,
  };
}
