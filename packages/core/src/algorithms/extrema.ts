/** The positions of the smallest and largest elements. A tie goes to the first. */

import { whenReady } from '../contract/backend.ts';
import { call } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { findExtremes } from '../primitives/extremes.ts';
import type { ElementOf, Input } from '../sequences/sequence.ts';
import { bounded, COMPARE, type CompareOptions, ordering } from './arguments.ts';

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
    whenReady(findExtremes(c, bounded(c, 's', s), 'min', ordering(c, options)), ([position]) => position),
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
    whenReady(findExtremes(c, bounded(c, 's', s), 'max', ordering(c, options)), ([, position]) => position),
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
  return call(policy, 'minmaxElement', options, COMPARE, (c) =>
    findExtremes(c, bounded(c, 's', s), 'both', ordering(c, options)),
  );
}
