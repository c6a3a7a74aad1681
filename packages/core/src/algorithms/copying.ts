/** Algorithms that move elements unchanged. */

import { zipped } from '../iterators/zip.ts';
import { call, NO_OPTIONS } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { copyElements } from '../primitives/for-each.ts';
import type { Call } from '../runtime/call.ts';
import type { Input, Mutable, Output } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import { bounded, counted, leading, sequenceArgument } from './arguments.ts';

const copyTo = (c: Call, s: Source, out: unknown): number =>
  copyElements(c, s.length, s, sequenceArgument(c, 'out', out, s.length));

/**
 * Copies `s` to the start of `out`, converting as a typed array does. On a device it also moves data to and from the
 * host. Gives the count.
 *
 * @example
 * const out = new Int32Array(2);
 * copy(host, [1.5, -2.5], out);
 * out; // → Int32Array.of(1, -2)
 */
export function copy<P extends Policy>(
  policy: P,
  s: Input,
  out: Output,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'copy', options, NO_OPTIONS, (c) => copyTo(c, leading(c, 's', s), out));
}

/**
 * Copies the first `n` elements. Gives `n`.
 *
 * @example
 * const out = new Int32Array(2);
 * copyN(host, countingIterator(5), 2, out);
 * out; // → Int32Array.of(5, 6)
 */
export function copyN<P extends Policy>(
  policy: P,
  s: Input,
  n: number,
  out: Output,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'copyN', options, NO_OPTIONS, (c) => copyTo(c, counted(c, 's', s, n), out));
}

/**
 * The same as `copy`, as elements have no constructors.
 *
 * @example
 * uninitializedCopy(host, [1, 2], host.malloc('f32', 2)); // → 2
 */
export function uninitializedCopy<P extends Policy>(
  policy: P,
  s: Input,
  out: Output,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'uninitializedCopy', options, NO_OPTIONS, (c) => copyTo(c, leading(c, 's', s), out));
}

/**
 * The same as `copyN`.
 *
 * @example
 * uninitializedCopyN(host, [1, 2, 3], 2, host.malloc('f32', 2)); // → 2
 */
export function uninitializedCopyN<P extends Policy>(
  policy: P,
  s: Input,
  n: number,
  out: Output,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'uninitializedCopyN', options, NO_OPTIONS, (c) => copyTo(c, counted(c, 's', s, n), out));
}

/**
 * Exchanges the elements of `a` with the first ones of `b`. Gives the count.
 *
 * @example
 * const [a, b] = [[1, 2], [3, 4]];
 * swapRanges(host, a, b);
 * a; // → [3, 4]
 */
export function swapRanges<P extends Policy>(
  policy: P,
  a: Mutable,
  b: Mutable,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'swapRanges', options, NO_OPTIONS, (c) => {
    const first = bounded(c, 'a', a);
    const { length } = first;
    const swapped = zipped([sequenceArgument(c, 'b', b, length), first]);
    return copyElements(c, length, swapped, zipped([bounded(c, 'a', a), sequenceArgument(c, 'b', b)]));
  });
}
