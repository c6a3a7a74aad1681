/** Binary searches in sorted sequences. */

import { type Eventual, whenReady } from '../contract/backend.ts';
import type { Storable } from '../elements/types.ts';
import type { Comparator } from '../functors/types.ts';
import { repeated, single } from '../iterators/constant.ts';
import { call } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { copyElements } from '../primitives/for-each.ts';
import { type SearchGoal, searchSorted } from '../primitives/search.ts';
import type { Call } from '../runtime/call.ts';
import { unlessEmpty } from '../runtime/rebinding.ts';
import type { ElementOf, Input, Output } from '../sequences/sequence.ts';
import { bounded, COMPARE, type CompareOptions, type Comparing, ordering, sequenceArgument } from './arguments.ts';

/** Lets an argument pass only if its values `V` are of another kind than the elements, such as an id among rows. */
type Unlike<V, S> = unknown extends V ? never : [V] extends [Storable<ElementOf<S>>] ? never : unknown;

/** The comparator that relates such a value to an element. */
interface Relating<A, B = A> {
  readonly compare: Comparator<A, B>;
}

function searchOne(c: Call, goal: SearchGoal, s: Input, value: unknown, options: Comparing): Eventual<number> {
  const sorted = bounded(c, 's', s);
  const out = new Int32Array(1);
  const search = () =>
    searchSorted(c, goal, sorted, single(value), sequenceArgument(c, 'out', out), ordering(c, options));
  return whenReady(unlessEmpty(search, sorted.length === 0, c), () => out[0]);
}

function searchEach(c: Call, goal: SearchGoal, s: Input, needles: Input, out: Output, options: Comparing): number {
  const [sorted, wanted] = [bounded(c, 's', s), bounded(c, 'needles', needles)];
  const places = sequenceArgument(c, 'out', out, wanted.length);
  const search = () => searchSorted(c, goal, sorted, wanted, places, ordering(c, options));
  if (!unlessEmpty(search, sorted.length === 0, c))
    copyElements(c, wanted.length, repeated('out', goal === 'found' ? false : 0), places);
  return wanted.length;
}

/**
 * The first position where `value` could go and keep `s` sorted. `compare` gets an element and then `value`, which may
 * be of another type.
 *
 * @example
 * lowerBound(host, [1, 3, 3, 5], 3); // → 1
 */
export function lowerBound<P extends Policy, S extends Input, V>(
  policy: P,
  s: S,
  value: V & Unlike<V, S>,
  options: Relating<ElementOf<S>, NoInfer<V>>,
): Result<P, number>;
export function lowerBound<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  value: Storable<ElementOf<S>>,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, number>;
export function lowerBound<P extends Policy>(
  policy: P,
  s: Input,
  value: unknown,
  options?: Comparing,
): Result<P, number> {
  return call(policy, 'lowerBound', options, COMPARE, (c) => searchOne(c, 'lower', s, value, options));
}

/**
 * The last position where `value` could go and keep `s` sorted. `compare` gets `value` and then an element.
 *
 * @example
 * upperBound(host, [1, 3, 3, 5], 3); // → 3
 */
export function upperBound<P extends Policy, S extends Input, V>(
  policy: P,
  s: S,
  value: V & Unlike<V, S>,
  options: Relating<NoInfer<V>, ElementOf<S>>,
): Result<P, number>;
export function upperBound<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  value: Storable<ElementOf<S>>,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, number>;
export function upperBound<P extends Policy>(
  policy: P,
  s: Input,
  value: unknown,
  options?: Comparing,
): Result<P, number> {
  return call(policy, 'upperBound', options, COMPARE, (c) => searchOne(c, 'upper', s, value, options));
}

/**
 * Whether the sorted sequence holds `value`.
 *
 * @example
 * binarySearch(host, [1, 3, 5], 4); // → false
 */
export function binarySearch<P extends Policy, S extends Input, V>(
  policy: P,
  s: S,
  value: V & Unlike<V, S>,
  options: Relating<ElementOf<S> | NoInfer<V>>,
): Result<P, boolean>;
export function binarySearch<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  value: Storable<ElementOf<S>>,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, boolean>;
export function binarySearch<P extends Policy>(
  policy: P,
  s: Input,
  value: unknown,
  options?: Comparing,
): Result<P, boolean> {
  return call(policy, 'binarySearch', options, COMPARE, (c) =>
    whenReady(searchOne(c, 'found', s, value, options), Boolean),
  );
}

/**
 * The lower and the upper bound of `value`.
 *
 * @example
 * equalRange(host, [1, 3, 3, 5], 3); // → [1, 3]
 */
export function equalRange<P extends Policy, S extends Input, V>(
  policy: P,
  s: S,
  value: V & Unlike<V, S>,
  options: Relating<ElementOf<S> | NoInfer<V>>,
): Result<P, [low: number, high: number]>;
export function equalRange<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  value: Storable<ElementOf<S>>,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, [low: number, high: number]>;
export function equalRange<P extends Policy>(
  policy: P,
  s: Input,
  value: unknown,
  options?: Comparing,
): Result<P, [low: number, high: number]> {
  return call(policy, 'equalRange', options, COMPARE, (c) => {
    const [low, high] = [searchOne(c, 'lower', s, value, options), searchOne(c, 'upper', s, value, options)];
    return c.backend.isQueued ? Promise.all([low, high]) : ([low, high] as [number, number]);
  });
}

/**
 * Stores the lower bound of each needle. Gives the number of needles.
 *
 * @example
 * const out = new Int32Array(2);
 * lowerBoundEach(host, [1, 3, 5], [3, 9], out);
 * out; // → Int32Array.of(1, 3)
 */
export function lowerBoundEach<P extends Policy, S extends Input, N extends Input>(
  policy: P,
  s: S,
  needles: N & Unlike<ElementOf<N>, S>,
  out: Output,
  options: Relating<ElementOf<S>, ElementOf<N>>,
): Result<P, number>;
export function lowerBoundEach<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  needles: Input,
  out: Output,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, number>;
export function lowerBoundEach<P extends Policy>(
  policy: P,
  s: Input,
  needles: Input,
  out: Output,
  options?: Comparing,
): Result<P, number> {
  return call(policy, 'lowerBoundEach', options, COMPARE, (c) => searchEach(c, 'lower', s, needles, out, options));
}

/**
 * Stores the upper bound of each needle. Gives the number of needles.
 *
 * @example
 * const out = new Int32Array(2);
 * upperBoundEach(host, [1, 3, 5], [3, 0], out);
 * out; // → Int32Array.of(2, 0)
 */
export function upperBoundEach<P extends Policy, S extends Input, N extends Input>(
  policy: P,
  s: S,
  needles: N & Unlike<ElementOf<N>, S>,
  out: Output,
  options: Relating<ElementOf<N>, ElementOf<S>>,
): Result<P, number>;
export function upperBoundEach<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  needles: Input,
  out: Output,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, number>;
export function upperBoundEach<P extends Policy>(
  policy: P,
  s: Input,
  needles: Input,
  out: Output,
  options?: Comparing,
): Result<P, number> {
  return call(policy, 'upperBoundEach', options, COMPARE, (c) => searchEach(c, 'upper', s, needles, out, options));
}

/**
 * Stores whether `s` holds each needle. Gives the number of needles.
 *
 * @example
 * const out = new Uint8Array(2);
 * binarySearchEach(host, [1, 3, 5], [3, 4], out);
 * out; // → Uint8Array.of(1, 0)
 */
export function binarySearchEach<P extends Policy, S extends Input, N extends Input>(
  policy: P,
  s: S,
  needles: N & Unlike<ElementOf<N>, S>,
  out: Output,
  options: Relating<ElementOf<S> | ElementOf<N>>,
): Result<P, number>;
export function binarySearchEach<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  needles: Input,
  out: Output,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, number>;
export function binarySearchEach<P extends Policy>(
  policy: P,
  s: Input,
  needles: Input,
  out: Output,
  options?: Comparing,
): Result<P, number> {
  return call(policy, 'binarySearchEach', options, COMPARE, (c) => searchEach(c, 'found', s, needles, out, options));
}
