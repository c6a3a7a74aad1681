/** The default order and equality of elements, and the meaning of what a comparator returns. */
import { bool, type Expr, type FloatType } from '../ir/expr.ts';
import { compare } from './arithmetic.ts';
import { relateBigs } from './big-arithmetic.ts';
import { Big, Bool, type Datum, type Leaf, leavesOf, zipLeaves } from './datum.ts';
import { Num } from './num.ts';
import { mixedKinds, relate } from './operators.ts';

export function isNaNLeaf(leaf: Leaf): Expr {
  if (!(leaf instanceof Num) || leaf.isFiniteInteger) return bool(false);
  return leaf.exactFloat().isNaN();
}

/** Numeric, with NaN last. */
function leafBefore(a: Leaf, b: Leaf, float: FloatType): Expr {
  if ([a, b].every((leaf) => isNaNLeaf(leaf).value === false)) return relate('lt', a, b, float);
  return relate('le', b, a, float).or(isNaNLeaf(a)).not();
}

function pairsOf(a: Datum, b: Datum): [Leaf, Leaf][] {
  const right = leavesOf(zipLeaves(a, b, (_, leaf) => leaf));
  return leavesOf(a).map((left, i) => [left, right[i]]);
}

/** The default order. Groups compare field by field. */
export function comesBefore(a: Datum, b: Datum, float: FloatType): Expr {
  return pairsOf(a, b).reduceRight(
    (later, [x, y]) => leafBefore(x, y, float).or(leafBefore(y, x, float).not().and(later)),
    bool(false),
  );
}

/** `a < b` or `a <= b`, field by field. Unlike the default order, it is false for NaN. */
export function isLess(op: 'lt' | 'le', a: Datum, b: Datum, float: FloatType): Expr {
  const pairs = pairsOf(a, b);
  const [lastA, lastB] = pairs.pop() as [Leaf, Leaf];
  return pairs.reduceRight(
    (later, [x, y]) => relate('lt', x, y, float).or(relate('eq', x, y, float).and(later)),
    relate(op, lastA, lastB, float),
  );
}

export const areEqual = (a: Datum, b: Datum, float: FloatType): Expr =>
  pairsOf(a, b).reduce((all, [x, y]) => all.and(relate('eq', x, y, float)), bool(true));

/** Whether a comparator's result, a boolean or a number, puts its first argument first. */
export function meansBefore(returned: Leaf, float: FloatType): Expr {
  // A boolean and a number on different paths, as in `a.x - b.x || a.y < b.y`, would be ambiguous.
  if (returned instanceof Num && returned.facts.mixed) throw mixedKinds();
  const result = (returned instanceof Num && returned.big) || returned;
  if (result instanceof Bool) return result.expr;
  if (result instanceof Big) return relateBigs('lt', result, Big.literal(0n));
  const [left, right] = result.difference ?? [result, Num.literal(0, float)];
  return compare('lt', left, right, float);
}
