/** Counting elements by value. */

import { checkNumeric } from '../iterators/counting.ts';
import { call, NO_OPTIONS } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { copyElements } from '../primitives/for-each.ts';
import { countBins } from '../primitives/histogram.ts';
import type { Call } from '../runtime/call.ts';
import type { Input, Output } from '../sequences/sequence.ts';
import { bounded } from './arguments.ts';

function checkBounds(c: Call, bins: number, low: number | bigint, high: number | bigint): void {
  checkNumeric(`${c.name}: low`, low);
  checkNumeric(`${c.name}: high`, high);
  if (bins === 0) throw new RangeError(`${c.name}: counts is empty, but it needs an element for each bin`);
  if (!(low < high)) throw new RangeError(`${c.name}: low must be below high, got ${low} and ${high}`);
  if (!Number.isFinite((Number(high) - Number(low)) * bins))
    throw new RangeError(`${c.name}: low and high must span a finite range, got ${low} and ${high}`);
}

/**
 * Replaces `counts` by the number of elements in each of `counts.length` equal bins over `[low, high)`. The bin of
 * `x` is `Math.floor((x - low) * counts.length / (high - low))`, in f64. NaN and elements outside the range are not
 * counted.
 *
 * @example
 * const counts = new Uint32Array(2);
 * histogram(host, [1, 2, 7, 10], counts, 0, 10);
 * counts; // → Uint32Array.of(2, 1)
 */
export function histogram<P extends Policy>(
  policy: P,
  s: Input,
  counts: Output,
  low: number | bigint,
  high: number | bigint,
  options?: Record<string, never>,
): Result<P, void> {
  return call(policy, 'histogram', options, NO_OPTIONS, (c) => {
    const [values, out] = [bounded(c, 's', s), bounded(c, 'counts', counts)];
    checkBounds(c, out.length, low, high);
    copyElements(c, out.length, countBins(c, values, out.length, low, high), out);
  });
}
