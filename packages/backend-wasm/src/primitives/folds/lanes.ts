/**
 * Folds a range in SIMD registers, for an operator whose parts all have laws. Four lanes take turns at the elements, and
 * each part keeps what its law needs to give the result of a fold in order.
 */
import { bool, type Expr, int, isFloat } from '@impeljs/core/backend';
import { accumulate } from '../../routine.ts';
import { beats, extremeOf, inPairs, LANES, laneCells, type Range } from './operator.ts';
import type { Part, Selection } from './parts.ts';

/** The number of elements in one iteration. */
const BLOCK = 16;
/** A selection folds one block again in scalar code, so it gains nothing on a shorter range. */
const MIN_SELECTED = 3 * BLOCK;

interface Blocks extends Range {
  /** Where the last whole block ends. */
  readonly end: Expr;
  /** The element at `from`. */
  readonly head: readonly Expr[];
}

/** What a lane keeps for one part. */
interface Tracker {
  readonly start: readonly Expr[];
  /** Takes the lane's elements of the block that starts at `block`. */
  step(state: readonly Expr[], elements: readonly Expr[][], block: Expr): Expr[];
  /** Gives a value whose columns of this part are the total. */
  finish(lanes: readonly Expr[][]): readonly Expr[];
}

const add = (x: Expr, y: Expr) => x.add(y);

/** `Math.min` in three instructions. The two choices differ only for NaN and zeros, where their union is right. */
const exactMin = (x: Expr, y: Expr) => x.lt(y).select(x, y).bits().or(y.lt(x).select(y, x).bits()).bits();

function trackExtreme({ head }: Blocks, { law, columns: [column] }: Part): Tracker {
  // A maximum is kept as the minimum of the negated elements.
  const signed = (x: Expr) => (law === 'max' ? x.neg() : x);
  return {
    start: [head[column].like(Infinity)],
    step([least], elements) {
      const values = elements.map((element) => signed(element[column]));
      return [exactMin(least, inPairs(values, exactMin))];
    },
    finish: (lanes) => head.with(column, signed(inPairs(lanes.flat(), (x, y) => extremeOf('min', x, y)))),
  };
}

function trackTotal({ b, operator, from, head }: Blocks, { columns }: Part): Tracker {
  const pick = (value: readonly Expr[]) => columns.map((k) => value[k]);
  const spread = (state: readonly Expr[]) => head.map((scalar, k) => state[columns.indexOf(k)] ?? scalar);
  const combine = (x: readonly Expr[], y: readonly Expr[]) => pick(operator.combine(b, spread(x), spread(y)));
  return {
    start: pick(head),
    step(total, elements, block) {
      // The operator may have no identity, so the first block replaces the start.
      const sum = inPairs(elements.map(pick), combine);
      return combine(total, sum).map((scalar, n) => block.eq(from).select(sum[n], scalar));
    },
    finish: (lanes) => spread(inPairs(lanes, combine)),
  };
}

/** Finds the best key, and the first and last blocks that have it. Only those and what lies between can matter. */
function trackBest({ b, operator, read, from, end, head }: Blocks, part: Part & Selection): Tracker {
  const better = (x: Expr, y: Expr) => beats(part, y, x).select(y, x);
  const first = operator.keyOf(part, head);
  // Starting from an infinity keeps NaN out of the best key.
  const worst = isFloat(first.type) ? first.like(part.wins === 'min' ? Infinity : -Infinity) : undefined;
  return {
    start: [worst ?? first, from, from, first.like(0)],
    step([best, firstBlock, lastBlock, sum], elements, block) {
      const keys = elements.map((element) => operator.keyOf(part, element));
      const key = worst ? keys.reduce(better, worst) : inPairs(keys, better);
      return [
        better(best, key),
        part.tie === 'later' ? firstBlock : beats(part, key, best).select(block, firstBlock),
        part.tie === 'earlier' ? lastBlock : beats(part, best, key).select(lastBlock, block),
        // A sum is the cheapest way to notice a NaN.
        part.mindsNaN ? sum.add(inPairs(keys, add)) : sum,
      ];
    },
    finish(lanes) {
      const keys = lanes.map(([key]) => key);
      const best = inPairs(keys, better);
      const blocks = (k: number, none: Expr) => lanes.map((lane) => lane[0].eq(best).select(lane[k], none));
      const firstBlock = inPairs(blocks(1, end), (x, y) => x.min(y));
      const lastBlock = inPairs(blocks(2, from), (x, y) => x.max(y));
      // Where NaN hides the best key or changes the result, every block matters.
      const sawNaN = part.mindsNaN
        ? inPairs(
            lanes.map((lane) => lane[3]),
            add,
          ).isNaN()
        : bool(false);
      const isUnknown = worst ? sawNaN.or(best.eq(worst)) : bool(false);
      const low = isUnknown.select(from, part.tie === 'later' ? lastBlock : firstBlock);
      const high = isUnknown.select(end, (part.tie === 'earlier' ? firstBlock : lastBlock).add(BLOCK));
      const refold = () => operator.foldInOrder(b, read, head, low.max(from.add(1)), high);
      const [column] = part.columns;
      if (part.columns.length > 1 || !part.tie || part.key !== operator.fragment.params[column]) return refold();
      // The key is the whole value. Only the sign of a zero depends on which element has it.
      const known = () => operator.combine(b, head, head.with(column, best));
      return worst ? b.choose(isUnknown.or(best.eq(0)), refold, known, true) : known();
    },
  };
}

function trackerFor(range: Blocks, part: Part): Tracker {
  if (part.law === 'selects') return trackBest(range, part);
  if (part.law === 'min' || part.law === 'max') return trackExtreme(range, part);
  if (part.law === 'commutes') return trackTotal(range, part);
  const { read, head, end } = range;
  return { start: [], step: () => [], finish: () => (part.law === 'earlier' ? head : read(end.sub(1))) };
}

function foldBlocks(range: Blocks): Expr[] {
  const { b, operator, read, from, end, head, scratch } = range;
  const trackers = operator.parts.map((part) => trackerFor(range, part));
  const start = trackers.flatMap((tracker) => tracker.start);
  const cells = laneCells(start, scratch);
  const byTracker = (state: readonly Expr[]) => {
    const rest = [...state];
    return trackers.map((tracker) => rest.splice(0, tracker.start.length));
  };
  // The vectoriser turns this loop into one pass, whose inner loop carries vectors.
  b.parallel(int(0), int(LANES), true, (lane) => {
    const last = accumulate(b, from, end, BLOCK, start, (block, state) => {
      const elements = Array.from({ length: BLOCK / LANES }, (_, k) => read(block.add(lane).add(k * LANES)));
      return byTracker(state).flatMap((own, n) => trackers[n].step(own, elements, block));
    });
    cells.store(b, lane, last);
  });
  const lanes = Array.from({ length: LANES }, (_, lane) => byTracker(cells.load(b, int(lane))));
  const total = [...head];
  for (const [n, { columns }] of operator.parts.entries()) {
    const value = trackers[n].finish(lanes.map((lane) => lane[n]));
    for (const k of columns) total[k] = value[k];
  }
  return total;
}

export function foldInLanes(range: Range): Expr[] {
  const { b, operator, read, from, to } = range;
  const head = read(from);
  const end = from.add(to.sub(from).and(-BLOCK));
  const [next, ...total] = b.choose(
    to.sub(from).lt(operator.parts.some(({ law }) => law === 'selects') ? MIN_SELECTED : BLOCK),
    () => [from.add(1), ...head],
    () => [end, ...foldBlocks({ ...range, end, head })],
    true,
  );
  return operator.foldInOrder(b, read, total, next, to);
}
