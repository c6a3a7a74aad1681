/** Algorithms that separate the elements which pass a test from those which fail. All are stable. */

import { type Eventual, whenReady } from '../contract/backend.ts';
import { SCALAR_LAYOUTS } from '../elements/layout.ts';
import { call } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { tooMany } from '../primitives/counts.ts';
import { readOnce } from '../primitives/for-each.ts';
import { reduceToSequence } from '../primitives/reduce.ts';
import { split } from '../primitives/select.ts';
import type { Call } from '../runtime/call.ts';
import { temporary } from '../sequences/memory.ts';
import type { Input, Mutable, Output } from '../sequences/sequence.ts';
import { bounded, passes, STENCIL, type StencilOptions, type StencilPredicate, sequenceArgument } from './arguments.ts';
import { type Count, type CountOptions, compactingCall } from './count-into.ts';

function partitionInPlace(c: Call, s: Mutable, pred: unknown, options?: StencilOptions<unknown>): Eventual<number> {
  const from = bounded(c, 's', s);
  const flags = readOnce(c, passes(c, from, pred, options));
  const start = temporary(c, SCALAR_LAYOUTS.i32, 1);
  reduceToSequence(c, flags, { accumulator: SCALAR_LAYOUTS.i32 }, start);
  return split(c, flags, from, bounded(c, 's', s), { out: bounded(c, 's', s), start });
}

function partitionInto(
  c: Call,
  s: Input,
  outTrue: Output,
  outFalse: Output,
  pred: unknown,
  options?: StencilOptions<unknown>,
): Eventual<[number, number]> {
  const from = bounded(c, 's', s);
  const [passed, failed] = [sequenceArgument(c, 'outTrue', outTrue), sequenceArgument(c, 'outFalse', outFalse)];
  return whenReady(split(c, passes(c, from, pred, options), from, passed, { out: failed }), (count) => {
    const rest = c.isRehearsal ? 0 : from.length - count;
    if (rest > failed.length) throw tooMany(c, 'outFalse', rest, failed.length);
    return [count, rest];
  });
}

/**
 * Moves the elements that pass `pred` in front of those that fail, keeping the order of each. Gives how many pass.
 *
 * @example
 * const s = Int32Array.of(1, 2, 3, 4);
 * partition(host, s, (x) => x % 2 === 0); // → 2
 * s; // → Int32Array.of(2, 4, 1, 3)
 */
export function partition<
  P extends Policy,
  S extends Mutable,
  T extends Input | undefined = undefined,
  C extends Output | undefined = undefined,
>(policy: P, s: S, pred: StencilPredicate<S, T>, options?: StencilOptions<T> & CountOptions<C>): Result<P, Count<C>> {
  return compactingCall(policy, 'partition', options, STENCIL, (c) => partitionInPlace(c, s, pred, options));
}

/**
 * The same as `partition`, which is always stable.
 *
 * @example
 * stablePartition(host, [1, 2, 3], (x) => x > 1); // → 2
 */
export function stablePartition<
  P extends Policy,
  S extends Mutable,
  T extends Input | undefined = undefined,
  C extends Output | undefined = undefined,
>(policy: P, s: S, pred: StencilPredicate<S, T>, options?: StencilOptions<T> & CountOptions<C>): Result<P, Count<C>> {
  return compactingCall(policy, 'stablePartition', options, STENCIL, (c) => partitionInPlace(c, s, pred, options));
}

/**
 * Copies the elements that pass `pred` to `outTrue`, and the others to `outFalse`. Gives both counts.
 *
 * @example
 * const [even, odd] = [new Int32Array(1), new Int32Array(2)];
 * partitionCopy(host, [1, 2, 3], even, odd, (x) => x % 2 === 0); // → [1, 2]
 * odd; // → Int32Array.of(1, 3)
 */
export function partitionCopy<P extends Policy, S extends Input, T extends Input | undefined = undefined>(
  policy: P,
  s: S,
  outTrue: Output,
  outFalse: Output,
  pred: StencilPredicate<S, T>,
  options?: StencilOptions<T>,
): Result<P, [passed: number, failed: number]> {
  return call(policy, 'partitionCopy', options, STENCIL, (c) => partitionInto(c, s, outTrue, outFalse, pred, options));
}

/**
 * The same as `partitionCopy`, which is always stable.
 *
 * @example
 * stablePartitionCopy(host, [1, 2, 3], new Int32Array(3), discardIterator(), (x) => x > 1); // → [2, 1]
 */
export function stablePartitionCopy<P extends Policy, S extends Input, T extends Input | undefined = undefined>(
  policy: P,
  s: S,
  outTrue: Output,
  outFalse: Output,
  pred: StencilPredicate<S, T>,
  options?: StencilOptions<T>,
): Result<P, [passed: number, failed: number]> {
  return call(policy, 'stablePartitionCopy', options, STENCIL, (c) =>
    partitionInto(c, s, outTrue, outFalse, pred, options),
  );
}
