/** Whether a captured plain array is a tuple of arguments or a sequence. */
import { isRow } from '../elements/plain-arrays.ts';
import type { Binder } from '../runtime/binder.ts';
import { isCaptureFlipped } from '../runtime/call.ts';
import { sourceOf } from '../sequences/sequence.ts';

/** A long tuple is slow to compile, as a run-time index becomes a tree of branches. */
const [SHORT_TUPLE, MAX_TUPLE] = [16, 1024];

/** Only a tuple shows strings and methods, and only a sequence can be written. So a call may have to try both. */
export function isCapturedTuple(binder: Binder, array: readonly unknown[]): boolean {
  const [first] = array;
  if (typeof first === 'number' || !(0 in array)) return false;
  const isScalar = first === undefined || first === null || typeof first === 'boolean' || typeof first === 'bigint';
  if (!isScalar && !Array.isArray(first) && !(isRow(first) && !sourceOf(first, '', true))) return true;
  if (array.length > MAX_TUPLE) return false;
  binder.hasCaptureChoice = true;
  return array.length <= SHORT_TUPLE !== isCaptureFlipped();
}
