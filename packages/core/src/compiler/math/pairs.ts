/** Twice the precision, as unevaluated sums of two floats. */
import type { Expr } from '../ir/expr.ts';
import { by, halves } from './floats.ts';

export type Pair = readonly [high: Expr, low: Expr];

/** A constant given as two doubles, in the type of `like`. */
export function pairOf(like: Expr, high: number, low: number): Pair {
  const rounded = by(like, Math.fround(high), high);
  return [like.like(rounded), like.like(high - rounded + low)];
}

export function exactSum(a: Expr, b: Expr): Pair {
  const sum = a.add(b);
  const partOfB = sum.sub(a);
  return [sum, a.sub(sum.sub(partOfB)).add(b.sub(partOfB))];
}

/** As `exactSum`, where |a| ≥ |b| or a is zero. */
export function orderedSum(a: Expr, b: Expr): Pair {
  const sum = a.add(b);
  return [sum, b.sub(sum.sub(a))];
}

export function exactProduct(a: Expr, b: Expr): Pair {
  const [[aHigh, aLow], [bHigh, bLow]] = [halves(a), halves(b)];
  const product = a.mul(b);
  return [product, aHigh.mul(bHigh).sub(product).add(aHigh.mul(bLow)).add(aLow.mul(bHigh)).add(aLow.mul(bLow))];
}

export function multiplyPairs([aHigh, aLow]: Pair, [bHigh, bLow]: Pair): Pair {
  const [product, error] = exactProduct(aHigh, bHigh);
  return [product, error.add(aHigh.mul(bLow).add(aLow.mul(bHigh)))];
}
