/** The positions of the smallest and largest elements. A tie goes to the first. */

import { extremesBy } from '../functor/combinators.ts';
import { reduceIfAny } from '../primitives/reduce.ts';
import { type Eventual, whenReady } from '../runtime/backend.ts';
import { type Call, call } from '../runtime/call.ts';
import type { Policy, Result } from '../runtime/policy.ts';
import { positions } from '../sequences/iterators/counting.ts';
import { zipped } from '../sequences/iterators/zip.ts';
import type { ElementOf, Input } from '../sequences/sequence.ts';
import { bounded, COMPARE, type CompareOptions, ordering } from './arguments.ts';

const FOLDS = { min: extremesBy(false), max: extremesBy(true), both: extremesBy(false, true) };

function findExtremes(
  c: Call,
  s: Input,
  which: keyof typeof FOLDS,
  options?: { readonly compare?: unknown },
): Eventual<number[]> {
  const numbered = zipped([bounded(c, 's', s), positions]);
  const candidates = zipped(which === 'both' ? [numbered, numbered] : [numbered]);
  const { what, functor: compare } = ordering(c, options);
  const best = reduceIfAny<[unknown, number][]>(c, candidates, { op: { what, functor: FOLDS[which](compare) } });
  return whenReady(best, (pairs) => pairs?.map(([, position]) => position) ?? [0, 0]);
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
    whenReady(findExtremes(c, s, 'min', options), ([position]) => position),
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
    whenReady(findExtremes(c, s, 'max', options), ([position]) => position),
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
  return call(
    policy,
    'minmaxElement',
    options,
    COMPARE,
    (c) => findExtremes(c, s, 'both', options) as Eventual<[number, number]>,
  );
}
