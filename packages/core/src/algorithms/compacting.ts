/** Algorithms that keep some elements, in order. */

import type { Eventual } from '../contract/backend.ts';
import type { Storable } from '../elements/types.ts';
import type { Predicate } from '../functors/types.ts';
import { positions } from '../iterators/counting.ts';
import { negated } from '../iterators/views.ts';
import { zipped } from '../iterators/zip.ts';
import { call, NO_OPTIONS } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { countFlags } from '../primitives/reduce.ts';
import { compact } from '../primitives/select.ts';
import type { Call } from '../runtime/call.ts';
import type { ElementOf, Input, Mutable, Output } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import {
  bounded,
  EQUAL,
  type EqualOptions,
  endsNoSooner,
  heads,
  leading,
  matches,
  passes,
  STENCIL,
  type StencilOptions,
  type StencilPredicate,
  sequenceArgument,
} from './arguments.ts';
import { type Count, type CountOptions, compactingCall } from './count-into.ts';

/**
 * Copies the elements that pass `pred` to the start of `out`, which only needs room for those. Gives their number.
 *
 * @example
 * const out = new Int32Array(2);
 * copyIf(host, [1, 2, 3], out, (x) => x > 1); // → 2
 * out; // → Int32Array.of(2, 3)
 */
export function copyIf<
  P extends Policy,
  S extends Input,
  T extends Input | undefined = undefined,
  C extends Output | undefined = undefined,
>(
  policy: P,
  s: S,
  out: Output,
  pred: StencilPredicate<S, T>,
  options?: StencilOptions<T> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'copyIf', options, STENCIL, (c) =>
    keep(c, s, 'out', out, (from) => passes(c, from, pred, options)),
  );
}

/**
 * Stores the positions of the elements that pass `pred`, ascending, at the start of `indicesOut`, which only needs room
 * for those. Gives their number.
 *
 * @example
 * const indices = new Uint32Array(2);
 * findAll(host, [5, -1, 7], indices, (x) => x > 0); // → 2
 * indices; // → Uint32Array.of(0, 2)
 */
export function findAll<P extends Policy, S extends Input, C extends Output | undefined = undefined>(
  policy: P,
  s: S,
  indicesOut: Output,
  pred: Predicate<ElementOf<S>>,
  options?: CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'findAll', options, NO_OPTIONS, (c) => {
    const flags = passes(c, leading(c, 's', s), pred);
    return compact(c, flags, positions, sequenceArgument(c, 'indicesOut', indicesOut), 'indicesOut');
  });
}

/** Copies the elements of `s` that `choose` flags to the argument called `name`. */
function keep(c: Call, s: Input, name: string, out: Output, choose: (from: Source) => Source): Eventual<number> {
  const from = leading(c, 's', s);
  return compact(c, choose(from), from, sequenceArgument(c, name, out, undefined, endsNoSooner(c, out)));
}

function keepFirstOfRuns(
  c: Call,
  keys: Input,
  values: Input,
  outputs: readonly Source[],
  options: object | undefined,
): Eventual<number> {
  const from = bounded(c, 'keys', keys);
  const records = zipped([from, sequenceArgument(c, 'values', values, from.length)]);
  return compact(
    c,
    heads(c, from, options),
    records,
    zipped(outputs),
    outputs[0].length <= outputs[1].length ? 'keysOut' : 'valuesOut',
  );
}

/**
 * Moves the elements that differ from `value` to the front. Gives their number.
 *
 * @example
 * const s = Int32Array.of(1, 0, 2);
 * s.subarray(0, remove(host, s, 0)); // → Int32Array.of(1, 2)
 */
export function remove<P extends Policy, S extends Mutable, C extends Output | undefined = undefined>(
  policy: P,
  s: S,
  value: Storable<ElementOf<S>>,
  options?: CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'remove', options, NO_OPTIONS, (c) =>
    keep(c, s, 's', s, (from) => negated(matches(c, from, 'value', value))),
  );
}

/**
 * Moves the elements that fail `pred` to the front. Gives their number.
 *
 * @example
 * const s = Int32Array.of(1, -5, 2);
 * s.subarray(0, removeIf(host, s, (x) => x < 0)); // → Int32Array.of(1, 2)
 */
export function removeIf<
  P extends Policy,
  S extends Mutable,
  T extends Input | undefined = undefined,
  C extends Output | undefined = undefined,
>(policy: P, s: S, pred: StencilPredicate<S, T>, options?: StencilOptions<T> & CountOptions<C>): Result<P, Count<C>> {
  return compactingCall(policy, 'removeIf', options, STENCIL, (c) =>
    keep(c, s, 's', s, (from) => negated(passes(c, from, pred, options))),
  );
}

/**
 * Copies the elements that differ from `value`. Gives their number.
 *
 * @example
 * const out = new Int32Array(2);
 * removeCopy(host, [1, 0, 2], out, 0);
 * out; // → Int32Array.of(1, 2)
 */
export function removeCopy<P extends Policy, S extends Input, C extends Output | undefined = undefined>(
  policy: P,
  s: S,
  out: Output,
  value: Storable<ElementOf<S>>,
  options?: CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'removeCopy', options, NO_OPTIONS, (c) =>
    keep(c, s, 'out', out, (from) => negated(matches(c, from, 'value', value))),
  );
}

/**
 * Copies the elements that fail `pred`. Gives their number.
 *
 * @example
 * const out = new Int32Array(2);
 * removeCopyIf(host, [1, NaN, 2], out, Number.isNaN);
 * out; // → Int32Array.of(1, 2)
 */
export function removeCopyIf<
  P extends Policy,
  S extends Input,
  T extends Input | undefined = undefined,
  C extends Output | undefined = undefined,
>(
  policy: P,
  s: S,
  out: Output,
  pred: StencilPredicate<S, T>,
  options?: StencilOptions<T> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'removeCopyIf', options, STENCIL, (c) =>
    keep(c, s, 'out', out, (from) => negated(passes(c, from, pred, options))),
  );
}

/**
 * Moves the first element of each run of equal ones to the front. Gives their number.
 *
 * @example
 * const s = Int32Array.of(1, 1, 2, 1);
 * s.subarray(0, unique(host, s)); // → Int32Array.of(1, 2, 1)
 */
export function unique<P extends Policy, S extends Mutable, C extends Output | undefined = undefined>(
  policy: P,
  s: S,
  options?: EqualOptions<ElementOf<S>> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'unique', options, EQUAL, (c) => keep(c, s, 's', s, (from) => heads(c, from, options)));
}

/**
 * Copies the first element of each run of equal ones. Gives their number.
 *
 * @example
 * const out = new Int32Array(2);
 * uniqueCopy(host, [1, 1, 2], out);
 * out; // → Int32Array.of(1, 2)
 */
export function uniqueCopy<P extends Policy, S extends Input, C extends Output | undefined = undefined>(
  policy: P,
  s: S,
  out: Output,
  options?: EqualOptions<ElementOf<S>> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'uniqueCopy', options, EQUAL, (c) =>
    keep(c, s, 'out', out, (from) => heads(c, from, options)),
  );
}

/**
 * The number of runs of equal elements.
 *
 * @example
 * uniqueCount(host, [1, 1, 2, 1]); // → 3
 */
export function uniqueCount<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  options?: EqualOptions<ElementOf<S>>,
): Result<P, number> {
  return call(policy, 'uniqueCount', options, EQUAL, (c) => countFlags(c, heads(c, bounded(c, 's', s), options)));
}

/**
 * As `unique` on the keys, and each value stays with its key.
 *
 * @example
 * const values = [10, 20, 30];
 * values.slice(0, uniqueByKey(host, [1, 1, 2], values)); // → [10, 30]
 */
export function uniqueByKey<P extends Policy, K extends Mutable, C extends Output | undefined = undefined>(
  policy: P,
  keys: K,
  values: Mutable,
  options?: EqualOptions<ElementOf<K>> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'uniqueByKey', options, EQUAL, (c) =>
    keepFirstOfRuns(
      c,
      keys,
      values,
      [sequenceArgument(c, 'keys', keys), sequenceArgument(c, 'values', values)],
      options,
    ),
  );
}

/**
 * Copies the first key of each run, and its value. Gives their number.
 *
 * @example
 * const out = new Int32Array(2);
 * uniqueByKeyCopy(host, [1, 1, 2], [10, 20, 30], discardIterator(), out);
 * out; // → Int32Array.of(10, 30)
 */
export function uniqueByKeyCopy<P extends Policy, K extends Input, C extends Output | undefined = undefined>(
  policy: P,
  keys: K,
  values: Input,
  keysOut: Output,
  valuesOut: Output,
  options?: EqualOptions<ElementOf<K>> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'uniqueByKeyCopy', options, EQUAL, (c) =>
    keepFirstOfRuns(
      c,
      keys,
      values,
      [sequenceArgument(c, 'keysOut', keysOut), sequenceArgument(c, 'valuesOut', valuesOut)],
      options,
    ),
  );
}
