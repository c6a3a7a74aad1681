/** The positions of the smallest and largest elements. A tie goes to the first. */

import { orderOf } from '../composites/order.ts';
import { narrowed } from '../composites/rows.ts';
import { type Eventual, whenReady } from '../contract/backend.ts';
import { call } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { findExtremes } from '../primitives/extremes.ts';
import type { Call } from '../runtime/call.ts';
import type { ElementOf, Input } from '../sequences/sequence.ts';
import { bounded, COMPARE, type CompareOptions, type Comparing, comparator } from './arguments.ts';

function extremesOf(c: Call, s: Input, wanted: 'min' | 'max' | 'both', options: Comparing): Eventual<[number, number]> {
  const elements = bounded(c, 's', s);
  const [compare, keys] = narrowed(c, comparator(c, options), elements);
  return findExtremes(c, keys, wanted, orderOf(c, compare));
}

/**
 * The position of the first smallest element, or 0 if there are none.
 *
 * @example
 * minElement(host, [3, 1, 1]); // → 1
 */
export function minElement<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, number> {
  return call(policy, 'minElement', options, COMPARE, (c) =>
    whenReady(extremesOf(c, s, 'min', options), ([position]) => position),
  );
}

/**
 * The position of the first largest element, or 0 if there are none. In the default order NaN is the largest.
 *
 * @example
 * maxElement(host, [3, 9, 9]); // → 1
 */
export function maxElement<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, number> {
  return call(policy, 'maxElement', options, COMPARE, (c) =>
    whenReady(extremesOf(c, s, 'max', options), ([, position]) => position),
  );
}

/**
 * The positions of the first smallest and the first largest element.
 *
 * @example
 * minmaxElement(host, [3, 1, 9]); // → [1, 2]
 */
export function minmaxElement<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, [min: number, max: number]> {
  return call(policy, 'minmaxElement', options, COMPARE, (c) => extremesOf(c, s, 'both', options));
}
