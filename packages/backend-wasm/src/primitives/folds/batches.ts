/**
 * Folds four short ranges at once, one in each SIMD lane. Their lengths and their elements then cost no mispredicted
 * branches. A lane that has finished reads an element again and drops the result, so the operator must have no effects.
 */
import { type Expr, int } from '@impeljs/core/backend';
import { accumulate } from '../../routine.ts';
import { isPlainArithmetic } from './chains.ts';
import { type FoldOperator, gatherInLanes, inPairs, LANES, laneCells, type Range } from './operator.ts';

/** From this length on, a range is quicker by itself. */
const MAX_LENGTH = 48;

/** Ranges that follow one another. Range j runs from bound j up to bound j + 1. */
export interface Ranges {
  readonly first: Expr;
  readonly stop: Expr;
  /** Emits the reading of bound j, kept within the elements. It must allow j to be a few past `stop`. */
  bound(j: Expr): Expr;
}

/** Whether scalar code would branch or stall on the operator. Any other is as quick there, and quicker to compile. */
export const suitsBatches = ({ fragment, parts, hasLaws }: FoldOperator): boolean =>
  fragment.body.length === 0 && (hasLaws ? parts.some(({ law }) => law === 'selects') : !isPlainArithmetic(fragment));

/** Folds the ranges from `j` on, if all four are short. Gives whether it did. `whole` has all the elements. */
export function foldBatch(whole: Range, { stop, bound }: Ranges, j: Expr): Expr {
  const { b, operator, read, from } = whole;
  const bounds = Array.from({ length: LANES + 1 }, (_, k) => bound(j.add(k).min(stop)));
  const lengths = bounds.slice(1).map((end, k) => end.sub(bounds[k]));
  const longest = inPairs(lengths, (x, y) => x.max(y));
  const isFolded = longest.gt(0).and(longest.lt(MAX_LENGTH));
  const foldLane = (lane: Expr) => {
    const [start, end] = [bound(j.add(lane)), bound(j.add(lane).add(1))];
    const last = end.sub(1).max(from);
    const total = accumulate(b, int(1), longest, 1, read(start.min(last)), (k, sofar) => {
      const next = operator.combine(b, sofar, read(start.add(k).min(last)));
      return next.map((scalar, n) => start.add(k).lt(end).select(scalar, sofar[n]));
    });
    cellsOf(whole).store(b, lane, total);
  };
  b.if(isFolded, () => gatherInLanes(b, foldLane));
  return isFolded;
}

const cellsOf = ({ operator, scratch }: Range) => laneCells(operator.fragment.results, scratch);

/** The total that `foldBatch` left for one of its ranges. */
export const totalInBatch = (whole: Range, lane: Expr): Expr[] => cellsOf(whole).load(whole.b, lane);
