/** Algorithms on many segments of one sequence. Segment j runs from `offsets[j]` up to `offsets[j + 1]`. */

import { reduceSegments } from '../composites/reduce-segments.ts';
import { checkSegments } from '../composites/segments.ts';
import { sortSegments } from '../composites/sort-segments.ts';
import type { ElementType } from '../elements/types.ts';
import { call } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import type { ElementOf, Input, Mutable, Output } from '../sequences/sequence.ts';
import { bounded, COMPARE, type CompareOptions, comparator, sequenceArgument } from './arguments.ts';
import { FOLD, type FoldOptions, foldOptions } from './folding.ts';

/**
 * Reduces each segment as `reduce` would. Segment j runs from `offsets[j]` up to `offsets[j + 1]`. An empty one gives
 * `init`, or zero for a sum.
 *
 * @example
 * const totals = [0, 0, 0];
 * segmentedReduce(host, [1, 2, 3, 4], [0, 3, 3, 4], totals);
 * totals; // → [6, 0, 4]
 */
export function segmentedReduce<P extends Policy, S extends Input, const T extends ElementType | undefined = undefined>(
  policy: P,
  s: S,
  offsets: Input,
  out: Output,
  options?: FoldOptions<ElementOf<S>, T>,
): Result<P, void> {
  return call(policy, 'segmentedReduce', options, FOLD, (c) => {
    const [values, starts, settings] = [bounded(c, 's', s), bounded(c, 'offsets', offsets), foldOptions(c, options)];
    const totals = sequenceArgument(c, 'out', out, starts.length - 1);
    return reduceSegments(c, values, starts, totals, settings);
  });
}

/**
 * Sorts each segment in place, stably. Segment j runs from `offsets[j]` up to `offsets[j + 1]`. Elements outside the
 * segments stay where they are.
 *
 * @example
 * const s = [3, 1, 2, 9, 8];
 * segmentedSort(host, s, [0, 3, 5]);
 * s; // → [1, 2, 3, 8, 9]
 */
export function segmentedSort<P extends Policy, S extends Mutable>(
  policy: P,
  s: S,
  offsets: Input,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, void> {
  return call(policy, 'segmentedSort', options, COMPARE, (c) => {
    const [values, compare] = [bounded(c, 's', s), comparator(c, options)];
    const segments = checkSegments(c, bounded(c, 'offsets', offsets), values.length);
    sortSegments(c, values, segments, compare);
    return segments.checked;
  });
}
