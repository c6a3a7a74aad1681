/**
 * Sums a range of plain columns a window at a time. The last window is masked, so a short range takes no branch
 * that depends on its length. It reads past the range, by less than the heap's margin.
 */
import { type Buffer, type Builder, bool, type Expr, int, isFloat, isWide, type Type } from '@impeljs/core/backend';
import { HEAP } from '../../passes/addressing.ts';
import { loadVector, storeVector } from '../../passes/vectorize/access.ts';
import { bitsOf, extractLane, shapeOf, shuffle, simd, times, vectorConstant } from '../../passes/vectorize/simd.ts';
import { accumulate, type Tier } from '../../routine.ts';
import type { Read } from './operator.ts';

/** The sizes of a window, in elements. */
const NARROW = 4;
const WIDE = 16;
const WINDOW_BYTES = 8 * WIDE;
/** A window of ones and then one of zeros. Any mask is a slice of that. */
export const MASK_TABLE_BYTES = 2 * WINDOW_BYTES;

export interface Summand {
  readonly type: Type;
  /** The buffer and index of the element at a position. */
  locate(position: Expr): [Buffer, Expr];
}

function storeMaskTable(b: Builder, table: Expr): void {
  for (let offset = 0; offset < MASK_TABLE_BYTES; offset += 16)
    storeVector(b, 'v128.store', HEAP, table, vectorConstant('i32x4', offset < WINDOW_BYTES ? -1 : 0), offset);
}

const bytesOf = (type: Type) => (isWide(type) ? 8 : 4);
const add = (type: Type, x: Expr, y: Expr) => simd(`${shapeOf(type)}.add`, x, y);

const addAll = (type: Type, vectors: readonly Expr[]): Expr =>
  vectors.length === 1
    ? vectors[0]
    : addAll(
        type,
        times(vectors.length / 2, (k) => add(type, vectors[2 * k], vectors[2 * k + 1])),
      );

function addLanes(type: Type, vector: Expr): Expr {
  const halves = add(type, vector, shuffle(vector, vector, 4, [2, 3, 0, 1]));
  const total = isWide(type) ? halves : add(type, halves, shuffle(halves, halves, 4, [1, 0, 3, 2]));
  return extractLane(type, [total], bitsOf(type), 0);
}

/** Whether a float of the value is −0. Masked lanes add +0, so a sum of nothing but −0 would lose its sign. */
const hasNegativeZero = (value: readonly Expr[]): Expr =>
  value.reduce((found, x) => (isFloat(x.type) ? found.or(x.bits().eq(x.like(-0).bits())) : found), bool(false));

/**
 * The sums of a range that is not empty. With a `step`, every window is masked down to that many elements. That is half
 * the code for the same bits, as a sum that starts at +0 is not changed by a zero of either sign.
 */
function sumInWindows(
  b: Builder,
  columns: readonly Summand[],
  from: Expr,
  to: Expr,
  size: number,
  table: Expr,
  step?: Expr,
): Expr[] {
  const windowAt = (type: Type, [buffer, index]: [Buffer, Expr]) =>
    times((size * bytesOf(type)) / 16, (k) => loadVector(b, 'v128.load', buffer, index, 16 * k));
  const addWindow = (sums: Expr[], i: Expr, length?: Expr) => {
    const masks: Record<number, Expr[]> = {};
    return columns.map(({ type, locate }, k) => {
      const bytes = bytesOf(type);
      if (length) masks[bytes] ??= windowAt(type, [HEAP, table.add(int(WINDOW_BYTES).sub(length.mul(bytes)))]);
      const terms = windowAt(type, locate(i)).map((term, n) =>
        length ? simd('v128.and', term, masks[bytes][n]) : term,
      );
      return add(type, sums[k], addAll(type, terms));
    });
  };
  const [last, ...sums] = b.while(
    [from, ...columns.map(() => vectorConstant('i32x4', 0))],
    ([i]) => i.lt(step ? to : to.sub(size)),
    ([i, ...sums]) => [i.add(step ?? size), ...addWindow(sums, i, step?.min(to.sub(i)))],
  );
  return (step ? sums : addWindow(sums, last, to.sub(last))).map((sum, k) => addLanes(columns[k].type, sum));
}

/** Prepares for about `ranges` ranges with `length` elements in all. Gives a function that emits the sums of one. */
export function beginSums(
  b: Builder,
  columns: readonly Summand[],
  read: Read,
  length: Expr,
  ranges: Expr,
  table: Expr,
  tier: Tier,
): (from: Expr, to: Expr) => Expr[] {
  const areTiny = length.div(NARROW - 1).lt(ranges);
  storeMaskTable(b, table);
  return (from, to) => {
    const head = read(from);
    const oneByOne = () =>
      accumulate(b, from.add(1), to, 1, head, (i, sums) => read(i).map((term, k) => sums[k].add(term)));
    const inWindows = (size: number, step?: Expr) => () => sumInWindows(b, columns, from, to, size, table, step);
    const usual =
      tier === 'baseline'
        ? inWindows(WIDE, areTiny.select(int(NARROW), WIDE))
        : () => b.choose(areTiny, inWindows(NARROW), inWindows(WIDE));
    return b.choose(hasNegativeZero(head), oneByOne, usual);
  };
}
