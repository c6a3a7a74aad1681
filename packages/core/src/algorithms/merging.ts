/** Merges and set operations on sorted sequences. */

import { orderOf } from '../composites/order.ts';
import { narrowed } from '../composites/rows.ts';
import type { Eventual } from '../contract/backend.ts';
import type { SetRule } from '../contract/primitive.ts';
import { zipped } from '../iterators/zip.ts';
import { call } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { mergeSorted } from '../primitives/merge.ts';
import type { Call } from '../runtime/call.ts';
import type { ElementOf, Input, Output } from '../sequences/sequence.ts';
import { windowOf } from '../sequences/source.ts';
import { bounded, COMPARE, type CompareOptions, type Comparing, comparator, sequenceArgument } from './arguments.ts';
import { type Count, type CountOptions, compactingCall } from './count-into.ts';

const UNION: SetRule = { unpairedA: true, unpairedB: true, pairs: true };
const INTERSECTION: SetRule = { unpairedA: false, unpairedB: false, pairs: true };
const DIFFERENCE: SetRule = { unpairedA: true, unpairedB: false, pairs: false };
const SYMMETRIC_DIFFERENCE: SetRule = { unpairedA: true, unpairedB: true, pairs: false };

/** `values` are those of a, and of b unless none of b's are kept. `outputs` has the keys' output, then the values'. */
function combine(
  c: Call,
  rule: SetRule | undefined,
  keys: readonly Input[],
  values: readonly Input[],
  outputs: readonly Output[],
  options: Comparing,
): Eventual<number> {
  const [a, b] = ['a', 'b'].map((name, k) => {
    const source = bounded(c, name, keys[k]);
    const carried =
      k < values.length ? sequenceArgument(c, k ? 'valuesB' : 'valuesA', values[k], source.length) : undefined;
    const isKept = k === 0 || rule?.unpairedB !== false;
    return { keys: source, records: !isKept ? undefined : carried ? zipped([source, carried]) : source };
  });
  // An empty plain array could hold what the other side does.
  const [first, second] = [a, b].map((side, k) => {
    const { keys: other, records } = k ? a : b;
    if (side.keys.length > 0 || !Array.isArray(keys[k]) || other.length === 0) return side;
    return { keys: windowOf(other, 0, 0), records: side.records && records && windowOf(records, 0, 0) };
  });
  const [compare, keysA, keysB] = narrowed(c, comparator(c, options), first.keys, second.keys);
  const names = outputs.length > 1 ? ['keysOut', 'valuesOut'] : ['out'];
  const targets = names.map((name, k) =>
    sequenceArgument(c, name, outputs[k], rule ? 0 : a.keys.length + b.keys.length),
  );
  const out = targets.length > 1 ? zipped(targets) : targets[0];
  return mergeSorted(
    c,
    [
      { ...first, keys: keysA },
      { ...second, keys: keysB },
    ],
    out,
    names[targets.findIndex(({ length }) => length === out.length)],
    orderOf(c, compare),
    rule,
  );
}

/**
 * Merges two sorted sequences, taking from `a` first on ties. Gives the count.
 *
 * @example
 * const out = new Int32Array(5);
 * merge(host, [1, 2, 2], [2, 3], out);
 * out; // → Int32Array.of(1, 2, 2, 2, 3)
 */
export function merge<P extends Policy, A extends Input>(
  policy: P,
  a: A,
  b: Input,
  out: Output,
  options?: CompareOptions<ElementOf<A>>,
): Result<P, number> {
  return call(policy, 'merge', options, COMPARE, (c) => combine(c, undefined, [a, b], [], [out], options));
}

/**
 * As `merge`, and each value goes with its key.
 *
 * @example
 * const out = new Int32Array(5);
 * mergeByKey(host, [1, 2, 2], [2, 3], [10, 20, 30], [40, 50], discardIterator(), out);
 * out; // → Int32Array.of(10, 20, 30, 40, 50)
 */
export function mergeByKey<P extends Policy, A extends Input>(
  policy: P,
  a: A,
  b: Input,
  valuesA: Input,
  valuesB: Input,
  keysOut: Output,
  valuesOut: Output,
  options?: CompareOptions<ElementOf<A>>,
): Result<P, number> {
  return call(policy, 'mergeByKey', options, COMPARE, (c) =>
    combine(c, undefined, [a, b], [valuesA, valuesB], [keysOut, valuesOut], options),
  );
}

/**
 * The union of two sorted sequences. Of m equal keys in `a` and n in `b`, it keeps all of a's and b's last n − m.
 * Gives the count.
 *
 * @example
 * const out = new Int32Array(4);
 * setUnion(host, [1, 2, 2], [2, 3], out);
 * out; // → Int32Array.of(1, 2, 2, 3)
 */
export function setUnion<P extends Policy, A extends Input, C extends Output | undefined = undefined>(
  policy: P,
  a: A,
  b: Input,
  out: Output,
  options?: CompareOptions<ElementOf<A>> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'setUnion', options, COMPARE, (c) => combine(c, UNION, [a, b], [], [out], options));
}

/**
 * As `setUnion`, and each value goes with its key.
 *
 * @example
 * const out = new Int32Array(4);
 * setUnionByKey(host, [1, 2, 2], [2, 3], [10, 20, 30], [40, 50], discardIterator(), out);
 * out; // → Int32Array.of(10, 20, 30, 50)
 */
export function setUnionByKey<P extends Policy, A extends Input, C extends Output | undefined = undefined>(
  policy: P,
  a: A,
  b: Input,
  valuesA: Input,
  valuesB: Input,
  keysOut: Output,
  valuesOut: Output,
  options?: CompareOptions<ElementOf<A>> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'setUnionByKey', options, COMPARE, (c) =>
    combine(c, UNION, [a, b], [valuesA, valuesB], [keysOut, valuesOut], options),
  );
}

/**
 * The intersection of two sorted sequences. Of m equal keys in `a` and n in `b`, it keeps a's first min(m, n). Gives
 * the count.
 *
 * @example
 * const out = new Int32Array(1);
 * setIntersection(host, [1, 2, 2], [2, 3], out);
 * out; // → Int32Array.of(2)
 */
export function setIntersection<P extends Policy, A extends Input, C extends Output | undefined = undefined>(
  policy: P,
  a: A,
  b: Input,
  out: Output,
  options?: CompareOptions<ElementOf<A>> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'setIntersection', options, COMPARE, (c) =>
    combine(c, INTERSECTION, [a, b], [], [out], options),
  );
}

/**
 * As `setIntersection`, and each value goes with its key.
 *
 * @example
 * const out = new Int32Array(1);
 * setIntersectionByKey(host, [1, 2, 2], [2, 3], [10, 20, 30], discardIterator(), out);
 * out; // → Int32Array.of(20)
 */
export function setIntersectionByKey<P extends Policy, A extends Input, C extends Output | undefined = undefined>(
  policy: P,
  a: A,
  b: Input,
  valuesA: Input,
  keysOut: Output,
  valuesOut: Output,
  options?: CompareOptions<ElementOf<A>> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'setIntersectionByKey', options, COMPARE, (c) =>
    combine(c, INTERSECTION, [a, b], [valuesA], [keysOut, valuesOut], options),
  );
}

/**
 * What sorted `a` has that sorted `b` lacks. Of m equal keys in `a` and n in `b`, it keeps a's last m − n. Gives the
 * count.
 *
 * @example
 * const out = new Int32Array(2);
 * setDifference(host, [1, 2, 2], [2, 3], out);
 * out; // → Int32Array.of(1, 2)
 */
export function setDifference<P extends Policy, A extends Input, C extends Output | undefined = undefined>(
  policy: P,
  a: A,
  b: Input,
  out: Output,
  options?: CompareOptions<ElementOf<A>> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'setDifference', options, COMPARE, (c) =>
    combine(c, DIFFERENCE, [a, b], [], [out], options),
  );
}

/**
 * As `setDifference`, and each value goes with its key.
 *
 * @example
 * const out = new Int32Array(2);
 * setDifferenceByKey(host, [1, 2, 2], [2, 3], [10, 20, 30], [40, 50], discardIterator(), out);
 * out; // → Int32Array.of(10, 30)
 */
export function setDifferenceByKey<P extends Policy, A extends Input, C extends Output | undefined = undefined>(
  policy: P,
  a: A,
  b: Input,
  valuesA: Input,
  valuesB: Input,
  keysOut: Output,
  valuesOut: Output,
  options?: CompareOptions<ElementOf<A>> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'setDifferenceByKey', options, COMPARE, (c) =>
    combine(c, DIFFERENCE, [a, b], [valuesA, valuesB], [keysOut, valuesOut], options),
  );
}

/**
 * What is in just one of two sorted sequences. Of m equal keys in `a` and n in `b`, it keeps the last |m − n| of the
 * longer run. Gives the count.
 *
 * @example
 * const out = new Int32Array(3);
 * setSymmetricDifference(host, [1, 2, 2], [2, 3], out);
 * out; // → Int32Array.of(1, 2, 3)
 */
export function setSymmetricDifference<P extends Policy, A extends Input, C extends Output | undefined = undefined>(
  policy: P,
  a: A,
  b: Input,
  out: Output,
  options?: CompareOptions<ElementOf<A>> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'setSymmetricDifference', options, COMPARE, (c) =>
    combine(c, SYMMETRIC_DIFFERENCE, [a, b], [], [out], options),
  );
}

/**
 * As `setSymmetricDifference`, and each value goes with its key.
 *
 * @example
 * const out = new Int32Array(3);
 * setSymmetricDifferenceByKey(host, [1, 2, 2], [2, 3], [10, 20, 30], [40, 50], discardIterator(), out);
 * out; // → Int32Array.of(10, 30, 50)
 */
export function setSymmetricDifferenceByKey<
  P extends Policy,
  A extends Input,
  C extends Output | undefined = undefined,
>(
  policy: P,
  a: A,
  b: Input,
  valuesA: Input,
  valuesB: Input,
  keysOut: Output,
  valuesOut: Output,
  options?: CompareOptions<ElementOf<A>> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'setSymmetricDifferenceByKey', options, COMPARE, (c) =>
    combine(c, SYMMETRIC_DIFFERENCE, [a, b], [valuesA, valuesB], [keysOut, valuesOut], options),
  );
}
