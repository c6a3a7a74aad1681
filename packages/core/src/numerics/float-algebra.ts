/** An algebra of one float type, with the comparisons and choices that special cases need. */
import { constant, type Expr, type FloatType } from '../compiler/ir/expr.ts';
import { timesSign } from '../compiler/math/floats.ts';
import { asinh, atan2, cos, cosh, exp, hypot, log, log1p, log10, sin, sinh } from '../compiler/math/functions.ts';
import { type Algebra, PLAIN } from './algebra.ts';

const FUNCTIONS = {
  asinh,
  atan2,
  cos,
  cosh,
  exp,
  hypot,
  log,
  log1p,
  log10,
  sin,
  sinh,
  max: (x: Expr, y: Expr) => x.max(y),
  min: (x: Expr, y: Expr) => x.min(y),
  sqrt: (x: Expr) => x.unary('sqrt'),
};

/** A complex number. */
export type Z<R> = readonly [re: R, im: R];

/** `R` is a float, and `C` a condition. */
export interface FloatAlgebra<R, C> extends Omit<Algebra<R, C>, 'math'> {
  /** Every finite `R` is below 2 to this power. */
  readonly maxExponent: number;
  abs(a: R): R;
  math(name: keyof typeof FUNCTIONS, ...args: R[]): R;
  /** `a`, negated if `sign` is negative or −0. */
  timesSign(a: R, sign: R): R;
  equal(a: R, b: R): C;
  and(a: C, b: C): C;
  or(a: C, b: C): C;
  /** A `pick` that computes `rare` only when it is needed. `sharesWork` is about the two parts of `usual`. */
  usually(condition: C, usual: Z<R>, rare: () => Z<R>, sharesWork?: boolean): Z<R>;
}

export const plainFloats = (): FloatAlgebra<number, boolean> => ({
  ...PLAIN,
  maxExponent: 1024,
  abs: Math.abs,
  timesSign: (a, sign) => (sign < 0 || Object.is(sign, -0) ? -a : a),
  equal: (a, b) => a === b,
  and: (a, b) => a && b,
  or: (a, b) => a || b,
  usually: (condition, usual, rare) => (condition ? usual : rare()),
});

export const compiledFloats = (float: FloatType): FloatAlgebra<Expr, Expr> => ({
  maxExponent: float === 'f32' ? 128 : 1024,
  of: (value) => constant(float, value),
  add: (a, b) => a.add(b),
  sub: (a, b) => a.sub(b),
  mul: (a, b) => a.mul(b),
  div: (a, b) => a.div(b),
  neg: (a) => a.neg(),
  abs: (a) => a.abs(),
  math: (name, ...args) => (FUNCTIONS[name] as (...values: Expr[]) => Expr)(...args),
  timesSign,
  less: (a, b) => a.lt(b),
  equal: (a, b) => a.eq(b),
  and: (a, b) => a.and(b),
  or: (a, b) => a.or(b),
  pick: (condition, yes, no) => condition.select(yes, no),
  usually(condition, usual, rare, sharesWork = true) {
    // Work that both parts share stays outside the branches, so that it is done once. Without any, a select is saved.
    const [re, im] = rare().map((part, k) =>
      sharesWork ? condition.select(usual[k], condition.branch(0, part)) : condition.branch(usual[k], part),
    );
    return [re, im];
  },
});
