/**
 * Division by a value that many elements share, as a multiplication and shifts (Granlund and Montgomery, 1994). Each
 * backend picks the divisions, and the form of the product that suits it.
 */
import { constant, type Expr } from '../ir/expr.ts';
import { replaceExpressions } from '../ir/rewrite.ts';
import type { Fragment } from '../ir/statement.ts';

/**
 * For the size of a 32-bit divisor: `bits`, its logarithm rounded up, and the i64 `factor` just above
 * 2^(precision + bits) / size. The precision is 31 or 32, and the factor has one bit more.
 */
export function reciprocalOf(divisor: Expr, precision: number): { factor: Expr; bits: Expr } {
  const size = divisor.to('i64').abs();
  const bits = size.sub(1).to('i32').unary('clz').neg().add(32);
  // The leading bit is added apart, as 2^64 would not fit.
  const excess = constant('i64', 1).shl(bits).sub(size);
  return {
    factor: excess
      .shl(precision)
      .div(size)
      .add(2 ** precision + 1),
    bits,
  };
}

/** Replaces the quotients and remainders that are `chosen`. `quotient` must be zero for a zero divisor, as `div` is. */
export function replaceDivisions(
  fragment: Fragment,
  chosen: (division: Expr) => boolean,
  quotient: (x: Expr, divisor: Expr) => Expr,
): Fragment {
  return replaceExpressions(fragment, (expr, updated) => {
    if ((expr.op !== 'div' && expr.op !== 'rem') || !chosen(expr)) return undefined;
    const [x, y] = expr.args.map(updated);
    return expr.op === 'div' ? quotient(x, y) : y.eq(0).select(0, x.sub(quotient(x, y).mul(y)));
  });
}
