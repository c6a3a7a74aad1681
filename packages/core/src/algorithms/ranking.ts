/** Ranking elements without moving them. */

import { storeRanks } from '../composites/argsort.ts';
import { findLargest } from '../composites/largest.ts';
import { narrowed } from '../composites/rows.ts';
import { permuted } from '../iterators/permutation.ts';
import { zipped } from '../iterators/zip.ts';
import { call } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { copyElements } from '../primitives/for-each.ts';
import type { Call } from '../runtime/call.ts';
import type { ElementOf, Input, Output } from '../sequences/sequence.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import { checkInteger } from '../support/errors.ts';
import type { Comparing } from './arguments.ts';
import { bounded, COMPARE, type CompareOptions, comparator, leading, sequenceArgument } from './arguments.ts';

const countOf = (c: Call, k: unknown, { length }: Source) => Math.min(checkInteger(`${c.name}: k`, k), length);

function largest(c: Call, keys: Source, count: number, options: Comparing): { keys: Source; places: Source } {
  const [compare, narrow] = narrowed(c, comparator(c, options), keys);
  const best = findLargest(c, narrow, count, compare);
  return narrow === keys ? best : { keys: permuted(keys, best.places), places: best.places };
}

/**
 * Stores the positions that would put `s` in order, and leaves `s` as it is. Equal elements keep their order.
 *
 * @example
 * const order = new Uint32Array(3);
 * argsort(host, [30, 10, 20], order);
 * order; // → Uint32Array.of(1, 2, 0)
 */
export function argsort<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  indicesOut: Output,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, number> {
  return call(policy, 'argsort', options, COMPARE, (c) => {
    const keys = leading(c, 's', s);
    const out = sequenceArgument(c, 'indicesOut', indicesOut, keys.length);
    const [compare, narrow] = narrowed(c, comparator(c, options), keys);
    return storeRanks(c, narrow, out, compare);
  });
}

/**
 * Stores the `k` largest elements, largest first, or all of them if there are fewer. Of equal elements the earlier
 * comes first. With `compare: greater` it gives the smallest.
 *
 * @example
 * const best = [0, 0];
 * topK(host, [4, 9, 1, 7], 2, best);
 * best; // → [9, 7]
 */
export function topK<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  k: number,
  out: Output,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, number> {
  return call(policy, 'topK', options, COMPARE, (c) => {
    const keys = bounded(c, 's', s);
    const count = countOf(c, k, keys);
    const output = sequenceArgument(c, 'out', out, count);
    return copyElements(c, count, largest(c, keys, count, options).keys, output);
  });
}

/**
 * As `topK`, and each key brings its value along.
 *
 * @example
 * const where = [0, 0];
 * topKByKey(host, [4, 9, 1, 7], countingIterator(), 2, discardIterator(), where);
 * where; // → [1, 3]
 */
export function topKByKey<P extends Policy, K extends Input>(
  policy: P,
  keys: K,
  values: Input,
  k: number,
  keysOut: Output,
  valuesOut: Output,
  options?: CompareOptions<ElementOf<K>>,
): Result<P, number> {
  return call(policy, 'topKByKey', options, COMPARE, (c) => {
    const ranked = bounded(c, 'keys', keys);
    const carried = windowOf(sequenceArgument(c, 'values', values, ranked.length), 0, ranked.length);
    const count = countOf(c, k, ranked);
    const outputs = [
      sequenceArgument(c, 'keysOut', keysOut, count),
      sequenceArgument(c, 'valuesOut', valuesOut, count),
    ];
    const best = largest(c, ranked, count, options);
    return copyElements(c, count, zipped([best.keys, permuted(carried, best.places)]), zipped(outputs));
  });
}
