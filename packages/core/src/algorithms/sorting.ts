/** Sorting. Every sort is stable. */

import { sortRows } from '../composites/rows.ts';
import { type Eventual, whenReady } from '../contract/backend.ts';
import { Mapped } from '../iterators/transform.ts';
import { neighbours } from '../iterators/views.ts';
import { call } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { findFirst } from '../primitives/find.ts';
import { sortSequences } from '../primitives/sort.ts';
import type { Call } from '../runtime/call.ts';
import type { ElementOf, Input, Mutable } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import {
  bounded,
  COMPARE,
  type CompareOptions,
  type Comparing,
  cargoArgument,
  comparator,
  leading,
  ordering,
} from './arguments.ts';

function sortAll(c: Call, s: Mutable, options: Comparing): void {
  sortRows(c, leading(c, 's', s), undefined, comparator(c, options), sortSequences);
}

function sortPairs(c: Call, keys: Mutable, values: Mutable, options: Comparing): void {
  const sorted = leading(c, 'keys', keys);
  sortRows(c, sorted, cargoArgument(c, 'values', values, sorted.length), comparator(c, options), sortSequences);
}

function sortedLength(c: Call, s: Source, options: Comparing): Eventual<number> {
  const descents = new Mapped(neighbours(s), ordering(c, options), 'precedes');
  return whenReady(findFirst(c, descents), (position) => Math.min(position + 1, s.length));
}

/**
 * Sorts in place. Equal elements keep their order.
 *
 * @example
 * const scores = Float32Array.of(3, -1, 2);
 * sort(host, scores);
 * scores; // → Float32Array.of(-1, 2, 3)
 */
export function sort<P extends Policy, S extends Mutable>(
  policy: P,
  s: S,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, void> {
  return call(policy, 'sort', options, COMPARE, (c) => sortAll(c, s, options));
}

/**
 * Sorts `keys` in place, and moves each value with its key. Equal keys keep their order.
 *
 * @example
 * const values = [10, 20, 30];
 * sortByKey(host, [3, 1, 2], values);
 * values; // → [20, 30, 10]
 */
export function sortByKey<P extends Policy, K extends Mutable>(
  policy: P,
  keys: K,
  values: Mutable,
  options?: CompareOptions<ElementOf<K>>,
): Result<P, void> {
  return call(policy, 'sortByKey', options, COMPARE, (c) => sortPairs(c, keys, values, options));
}

/**
 * Whether no element goes before the one in front of it.
 *
 * @example
 * isSorted(host, [1, 2, 2]); // → true
 */
export function isSorted<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, boolean> {
  return call(policy, 'isSorted', options, COMPARE, (c) => {
    const elements = bounded(c, 's', s);
    return whenReady(sortedLength(c, elements, options), (length) => length === elements.length);
  });
}

/**
 * The same as `sort`, which is always stable.
 *
 * @example
 * const s = Int32Array.of(21, 12, 11);
 * stableSort(host, s, { compare: (a, b) => (a % 10) - (b % 10) });
 * s; // → Int32Array.of(21, 11, 12)
 */
export function stableSort<P extends Policy, S extends Mutable>(
  policy: P,
  s: S,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, void> {
  return call(policy, 'stableSort', options, COMPARE, (c) => sortAll(c, s, options));
}

/**
 * The same as `sortByKey`, which is always stable.
 *
 * @example
 * const values = [10, 20, 30];
 * stableSortByKey(host, [2, 1, 1], values);
 * values; // → [20, 30, 10]
 */
export function stableSortByKey<P extends Policy, K extends Mutable>(
  policy: P,
  keys: K,
  values: Mutable,
  options?: CompareOptions<ElementOf<K>>,
): Result<P, void> {
  return call(policy, 'stableSortByKey', options, COMPARE, (c) => sortPairs(c, keys, values, options));
}

/**
 * The length of the longest sorted prefix.
 *
 * @example
 * isSortedUntil(host, [1, 5, 2]); // → 2
 */
export function isSortedUntil<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, number> {
  return call(policy, 'isSortedUntil', options, COMPARE, (c) => sortedLength(c, bounded(c, 's', s), options));
}
