/** Whether a captured plain array is a tuple of arguments or a sequence. */
import { isRow, MAX_ROW_DEPTH } from '../elements/plain-arrays.ts';
import type { Binder } from '../runtime/binder.ts';
import { sourceOf } from '../sequences/sequence.ts';

/** A long tuple is slow to compile, as a run-time index becomes a tree of branches. */
const [SHORT_TUPLE, MAX_TUPLE] = [16, 1024];
/** Beyond this, trying a tuple would only hold up the error of a bad functor. */
const MAX_LAST_RESORT = 2 ** 16;

/** Up to this many rows are compiled for their number, if the functor uses them as a tuple. */
const MAX_COUNTED_ROWS = 64;

/**
 * After the usual way, in order: tuples and sequences change places, all are tuples, empty arrays hold rows, and each
 * array changes alone. Each way is followed by an odd one, which only differs in that it counts rows.
 */
export const [FLIPPED, ALL_TUPLES, EMPTY_ROWS, ONE_FLIPPED] = [2, 4, 6, 8];
/** Each way is a lowering more before a bad functor gets its error. */
const LAST_WAY = 22;

/** Whether captured arrays are being bound in this way. If its turn is yet to come, a refusal will lead to it. */
export function isBoundAs(binder: Binder, way: number): boolean {
  binder.offer(way);
  return way === (binder.way & ~1);
}

export function areRowsCounted(binder: Binder, count: number): boolean {
  if (count > MAX_COUNTED_ROWS) return false;
  binder.offer(binder.way | 1);
  return binder.way % 2 === 1;
}

export const isLastResort = (binder: Binder, { length }: readonly unknown[]): boolean =>
  length <= MAX_LAST_RESORT && (isBoundAs(binder, ALL_TUPLES) || binder.call?.sharesRows === true);

/** Whether two items have the same kinds and fields. A sequence takes those of its first element for all. */
function isAlike(a: unknown, b: unknown, depth = 0): boolean {
  if (typeof a !== 'object' || typeof b !== 'object' || !a || !b)
    return typeof a === typeof b && (a === null) === (b === null);
  if (a === b || depth > MAX_ROW_DEPTH || ArrayBuffer.isView(a)) return true;
  const [fields, others] = [Object.entries(a), b as Record<string, unknown>];
  return fields.length === Object.keys(b).length && fields.every(([name, x]) => isAlike(x, others[name], depth + 1));
}

/** Only a tuple shows strings and methods, and only a sequence can be written. So a call may have to try both. */
export function isCapturedTuple(binder: Binder, array: readonly unknown[]): boolean {
  const [first] = array;
  if (typeof first === 'number' || !(0 in array)) return false;
  const isScalar = first === undefined || first === null || typeof first === 'boolean' || typeof first === 'bigint';
  if (!isScalar && !Array.isArray(first) && !(isRow(first) && !sourceOf(first, '', true))) return true;
  const isFlippedAlone =
    array.length <= MAX_TUPLE && isBoundAs(binder, Math.min(ONE_FLIPPED + 2 * binder.openChoices++, LAST_WAY));
  if (isLastResort(binder, array)) return true;
  // Comparing every field of a very long array would slow each call, so only the kinds of its items count.
  if (array.length > MAX_TUPLE)
    return array.length <= MAX_LAST_RESORT && array.some((item) => !isAlike(first, item, Infinity));
  const prefersTuple = array.length <= SHORT_TUPLE || !array.every((item) => isAlike(first, item));
  return prefersTuple !== (isFlippedAlone || isBoundAs(binder, FLIPPED));
}
