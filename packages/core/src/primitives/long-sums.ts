/**
 * Exact sums of 64-bit integers. Beside the wrapped sum, a fold adds up the elements' upper 32 bits, which cannot
 * overflow. The two together give the true total, and both are plain additions that any backend can do in SIMD.
 */
import type { Expr } from '../compiler/ir/expr.ts';
import { Big } from '../compiler/numbers/big.ts';

export const upperHalf = (term: Big): Expr => term.high.shl(32).or(term.expr.to('u64').shr(32).to('i64'));

export function exactTotal(wrapped: Expr, uppers: Expr): Big {
  const lowers = wrapped.to('i64').sub(uppers.shl(32));
  return new Big(wrapped, { high: uppers.add(lowers.shr(32)).shr(32) });
}
