/** Algorithms on many segments of one sequence. Segment j runs from `offsets[j]` up to `offsets[j + 1]`. */

import { reduceSegments } from '../composites/reduce-segments.ts';
import { sortRows } from '../composites/rows.ts';
import { scanSegments } from '../composites/scan-segments.ts';
import { checkSegments } from '../composites/segments.ts';
import { sortSegments } from '../composites/sort-segments.ts';
import type { Eventual } from '../contract/backend.ts';
import type { ElementType } from '../elements/types.ts';
import { call } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import type { Call } from '../runtime/call.ts';
import type { ElementOf, Input, Mutable, Output } from '../sequences/sequence.ts';
import { bounded, COMPARE, type CompareOptions, cargoArgument, comparator, sequenceArgument } from './arguments.ts';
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

function scanEach(
  c: Call,
  mode: 'inclusive' | 'exclusive',
  s: Input,
  offsets: Input,
  out: Output,
  options: object | undefined,
): Eventual<void> {
  const [values, starts, settings] = [bounded(c, 's', s), bounded(c, 'offsets', offsets), foldOptions(c, options)];
  return scanSegments(c, mode, values, starts, sequenceArgument(c, 'out', out, values.length), settings);
}

/**
 * Scans each segment as `inclusiveScan` would, so `init` enters each once. Segment j runs from `offsets[j]` up to
 * `offsets[j + 1]`. `out` is as long as `s` and may be `s` itself. Its elements outside the segments stay as they are.
 *
 * @example
 * const out = new Int32Array(5);
 * segmentedInclusiveScan(host, [1, 2, 3, 4, 5], [0, 3, 5], out);
 * out; // → Int32Array.of(1, 3, 6, 4, 9)
 */
export function segmentedInclusiveScan<
  P extends Policy,
  S extends Input,
  const T extends ElementType | undefined = undefined,
>(policy: P, s: S, offsets: Input, out: Output, options?: FoldOptions<ElementOf<S>, T>): Result<P, void> {
  return call(policy, 'segmentedInclusiveScan', options, FOLD, (c) =>
    scanEach(c, 'inclusive', s, offsets, out, options),
  );
}

/**
 * Scans each segment as `exclusiveScan` would, so `init` enters each once. Segment j runs from `offsets[j]` up to
 * `offsets[j + 1]`. `out` is as long as `s` and may be `s` itself. Its elements outside the segments stay as they are.
 *
 * @example
 * const out = new Int32Array(5);
 * segmentedExclusiveScan(host, [1, 2, 3, 4, 5], [0, 3, 5], out);
 * out; // → Int32Array.of(0, 1, 3, 0, 4)
 */
export function segmentedExclusiveScan<
  P extends Policy,
  S extends Input,
  const T extends ElementType | undefined = undefined,
>(policy: P, s: S, offsets: Input, out: Output, options?: FoldOptions<ElementOf<S>, T>): Result<P, void> {
  return call(policy, 'segmentedExclusiveScan', options, FOLD, (c) =>
    scanEach(c, 'exclusive', s, offsets, out, options),
  );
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
    sortRows(c, values, undefined, compare, (_, by, along, order) => sortSegments(c, by, along, segments, order));
    return segments.checked;
  });
}

/**
 * As `segmentedSort` on the keys, and each value moves with its key.
 *
 * @example
 * const values = [10, 20, 30, 40, 50];
 * segmentedSortByKey(host, [3, 1, 2, 9, 8], values, [0, 3, 5]);
 * values; // → [20, 30, 10, 50, 40]
 */
export function segmentedSortByKey<P extends Policy, K extends Mutable>(
  policy: P,
  keys: K,
  values: Mutable,
  offsets: Input,
  options?: CompareOptions<ElementOf<K>>,
): Result<P, void> {
  return call(policy, 'segmentedSortByKey', options, COMPARE, (c) => {
    const [sorted, compare] = [bounded(c, 'keys', keys), comparator(c, options)];
    const followers = cargoArgument(c, 'values', values, sorted.length);
    const segments = checkSegments(c, bounded(c, 'offsets', offsets), sorted.length, true, 'keys');
    sortRows(c, sorted, followers, compare, (_, by, along, order) => sortSegments(c, by, along, segments, order));
    return segments.checked;
  });
}
