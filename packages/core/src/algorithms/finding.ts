/** Algorithms that look for the first element of some kind, and stop there. */

import { type Eventual, whenReady } from '../contract/backend.ts';
import type { Storable } from '../elements/types.ts';
import { greater } from '../functors/ready-made.ts';
import type { Predicate } from '../functors/types.ts';
import { Mapped } from '../iterators/transform.ts';
import { negated, neighbours } from '../iterators/views.ts';
import { call, NO_OPTIONS } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { findFirst } from '../primitives/find.ts';
import type { Call } from '../runtime/call.ts';
import type { ElementOf, Input } from '../sequences/sequence.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import {
  bounded,
  EQUAL,
  type EqualOptions,
  equality,
  functor,
  matches,
  passes,
  sequenceArgument,
} from './arguments.ts';

const hasNone = (c: Call, flags: Source): Eventual<boolean> =>
  whenReady(findFirst(c, flags), (position) => position === flags.length);

const differences = (c: Call, a: Source, b: Source, options?: { readonly equal?: unknown }): Source =>
  negated(new Mapped([a, b], equality(c, options), 'test'));

/**
 * The position of the first element that equals `value`, or the length.
 *
 * @example
 * find(host, [5, 7, 7], 7); // → 1
 */
export function find<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  value: Storable<ElementOf<S>>,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'find', options, NO_OPTIONS, (c) => findFirst(c, matches(c, bounded(c, 's', s), 'value', value)));
}

/**
 * The position of the first element that passes `pred`, or the length.
 *
 * @example
 * findIf(host, [5, 7, 9], (x) => x > 8); // → 2
 */
export function findIf<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  pred: Predicate<ElementOf<S>>,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'findIf', options, NO_OPTIONS, (c) => findFirst(c, passes(c, bounded(c, 's', s), pred)));
}

/**
 * The position of the first element that fails `pred`, or the length.
 *
 * @example
 * findIfNot(host, [5, 7], (x) => x > 0); // → 2
 */
export function findIfNot<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  pred: Predicate<ElementOf<S>>,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'findIfNot', options, NO_OPTIONS, (c) =>
    findFirst(c, negated(passes(c, bounded(c, 's', s), pred))),
  );
}

/**
 * Whether every element passes `pred`.
 *
 * @example
 * allOf(host, [1, 2], (x) => x > 0); // → true
 */
export function allOf<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  pred: Predicate<ElementOf<S>>,
  options?: Record<string, never>,
): Result<P, boolean> {
  return call(policy, 'allOf', options, NO_OPTIONS, (c) => hasNone(c, negated(passes(c, bounded(c, 's', s), pred))));
}

/**
 * Whether some element passes `pred`.
 *
 * @example
 * anyOf(host, [1, NaN], Number.isNaN); // → true
 */
export function anyOf<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  pred: Predicate<ElementOf<S>>,
  options?: Record<string, never>,
): Result<P, boolean> {
  return call(policy, 'anyOf', options, NO_OPTIONS, (c) =>
    whenReady(hasNone(c, passes(c, bounded(c, 's', s), pred)), (none) => !none),
  );
}

/**
 * Whether no element passes `pred`.
 *
 * @example
 * noneOf(host, [1, 2], (x) => x < 0); // → true
 */
export function noneOf<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  pred: Predicate<ElementOf<S>>,
  options?: Record<string, never>,
): Result<P, boolean> {
  return call(policy, 'noneOf', options, NO_OPTIONS, (c) => hasNone(c, passes(c, bounded(c, 's', s), pred)));
}

/**
 * Whether all elements that pass `pred` come before all that fail.
 *
 * @example
 * isPartitioned(host, [2, 4, 1], (x) => x % 2 === 0); // → true
 */
export function isPartitioned<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  pred: Predicate<ElementOf<S>>,
  options?: Record<string, never>,
): Result<P, boolean> {
  return call(policy, 'isPartitioned', options, NO_OPTIONS, (c) =>
    hasNone(c, new Mapped(neighbours(passes(c, bounded(c, 's', s), pred)), functor(c, 'pred', greater), 'test')),
  );
}

/**
 * In a partitioned sequence, the position of the first element that fails `pred`.
 *
 * @example
 * partitionPoint(host, [2, 4, 1], (x) => x % 2 === 0); // → 2
 */
export function partitionPoint<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  pred: Predicate<ElementOf<S>>,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'partitionPoint', options, NO_OPTIONS, (c) =>
    findFirst(c, negated(passes(c, bounded(c, 's', s), pred))),
  );
}

/**
 * Whether the sequences have the same length and equal elements. An unbounded `b` counts as long enough.
 *
 * @example
 * equal(host, [1, 2], Uint8Array.of(1, 2)); // → true
 */
export function equal<P extends Policy, A extends Input, B extends Input>(
  policy: P,
  a: A,
  b: B,
  options?: EqualOptions<ElementOf<A>, ElementOf<B>>,
): Result<P, boolean> {
  return call(policy, 'equal', options, EQUAL, (c) => {
    const [first, second] = [bounded(c, 'a', a), sequenceArgument(c, 'b', b)];
    const isSameLength = second.length === first.length || second.length === Infinity;
    const same = hasNone(c, windowOf(differences(c, first, second, options), 0, isSameLength ? first.length : 0));
    return isSameLength && same;
  });
}

/**
 * The first position where the sequences differ, or the length of `a`.
 *
 * @example
 * mismatch(host, [1, 2, 3], [1, 2, 4]); // → 2
 */
export function mismatch<P extends Policy, A extends Input, B extends Input>(
  policy: P,
  a: A,
  b: B,
  options?: EqualOptions<ElementOf<A>, ElementOf<B>>,
): Result<P, number> {
  return call(policy, 'mismatch', options, EQUAL, (c) => {
    const first = bounded(c, 'a', a);
    return findFirst(c, differences(c, first, sequenceArgument(c, 'b', b, first.length), options));
  });
}
