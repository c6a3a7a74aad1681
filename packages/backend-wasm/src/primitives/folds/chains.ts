/** Folds a range with an operator that is only known to be associative, so that it does not wait on one chain of totals. */
import { type Expr, type Fragment, int, postOrder } from '@impeljs/core/backend';
import { accumulate } from '../../routine.ts';
import { gatherInLanes, inPairs, LANES, laneCells, type Range, type Read } from './operator.ts';

/** A shorter range goes straight to the plain loop, as each further loop costs it a mispredicted branch. */
const MIN_LENGTH = 24;
const MAX_TREE_SIZE = 48;
/** In scalar code these branch or take long, so they repay the gathering of elements into lanes. */
const BETTER_IN_LANES = ['select', 'branch', 'min', 'max', 'div', 'sqrt', 'call'];

export function isPlainArithmetic({ body, results }: Fragment): boolean {
  const nodes = postOrder(results);
  return body.length === 0 && nodes.length <= MAX_TREE_SIZE && nodes.every(({ op }) => !BETTER_IN_LANES.includes(op));
}

/** Combines four elements before the total needs them. Gives the next position, and the total so far. */
function foldInTrees({ b, operator, read, from, to }: Range): Expr[] {
  const combine = (x: Expr[], y: Expr[]) => operator.combine(b, x, y);
  return b.while(
    [from.add(1), ...read(from)],
    ([i]) => i.le(to.sub(4)),
    ([i, ...total]) => {
      const elements = [0, 1, 2, 3].map((k) => read(i.add(k)));
      return [i.add(4), ...combine(total, inPairs(elements, combine))];
    },
  );
}

/** As `foldInTrees`. Each SIMD lane folds a quarter of the range, and the quarters are combined in order. */
function foldInQuarters({ b, operator, read, from, to, scratch }: Range): Expr[] {
  const length = to.sub(from).div(LANES);
  const cells = laneCells(operator.fragment.results, scratch);
  const foldAll = (item: Read, count: Expr) =>
    accumulate(b, int(1), count, 1, item(int(0)), (k, total) => operator.combine(b, total, item(k)));
  gatherInLanes(b, (lane) => {
    const total = foldAll((k) => read(from.add(k).add(lane.mul(length))), length);
    cells.store(b, lane, total);
  });
  return [from.add(length.mul(LANES)), ...foldAll((lane) => cells.load(b, lane), int(LANES))];
}

export function foldInChains(range: Range): Expr[] {
  const { b, operator, read, from, to } = range;
  const foldMost = isPlainArithmetic(operator.fragment) ? foldInTrees : foldInQuarters;
  const [next, ...total] = b.choose(
    to.sub(from).lt(MIN_LENGTH),
    () => [from.add(1), ...read(from)],
    () => foldMost(range),
    true,
  );
  return operator.foldInOrder(b, read, total, next, to);
}
