/** Algorithms that fold a sequence into one value. */

import type { ElementType, Storable } from '../elements/types.ts';
import { multiplies } from '../functors/ready-made.ts';
import type { Functor, Predicate } from '../functors/types.ts';
import type { Returnable } from '../iterators/transform.ts';
import { call, NO_OPTIONS } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { countFlags, reduceToSequence, reduceToValue } from '../primitives/reduce.ts';
import { reduceRuns } from '../primitives/scan.ts';
import type { ElementOf, Input, Output } from '../sequences/sequence.ts';
import { bounded, type EqualOptions, functor, heads, leading, matches, passes, sequenceArgument } from './arguments.ts';
import { type Count, type CountOptions, compactingCall } from './count-into.ts';
import {
  type Accumulated,
  FOLD,
  type FoldOptions,
  foldOptions,
  type Produced,
  type Seen,
  type SumOptions,
  type Total,
  transformed,
  type Unseen,
  type WhileUnseen,
} from './folding.ts';

/**
 * The sum of the elements, or their combination by an `op` that is associative and commutes. Integer sums are exact.
 *
 * @example
 * reduce(host, Uint8Array.of(200, 200)); // → 400
 * reduce(host, [3, 9, 4], { op: (a, b) => Math.max(a, b) }); // → 9
 */
export function reduce<P extends Policy, S extends Input, const T extends ElementType | undefined = undefined>(
  policy: P,
  s: S,
  options: FoldOptions<ElementOf<S>, T> & { readonly op: unknown },
): Result<P, Accumulated<ElementOf<S>, T>>;
export function reduce<P extends Policy, S extends Input, const T extends ElementType | undefined = undefined>(
  policy: P,
  s: S,
  options?: SumOptions<ElementOf<S>, T>,
): Result<P, Total<Accumulated<ElementOf<S>, T>>>;
export function reduce<P extends Policy>(policy: P, s: Input, options?: object): Result<P, unknown> {
  return call(policy, 'reduce', options, FOLD, (c) => reduceToValue(c, bounded(c, 's', s), foldOptions(c, options)));
}

/**
 * Reduces the values `f(s[i])` without storing them.
 *
 * @example
 * transformReduce(host, [3, 4], (x) => x * x); // → 25
 */
export function transformReduce<
  P extends Policy,
  S extends Input,
  R extends Returnable = number | Unseen,
  const T extends ElementType | undefined = undefined,
>(
  policy: P,
  s: S,
  f: Functor<[ElementOf<S>], R>,
  options: FoldOptions<Produced<R, ElementOf<S>>, T, WhileUnseen<R>> & { readonly op: unknown },
): Result<P, Accumulated<Produced<R, ElementOf<S>>, T>>;
export function transformReduce<
  P extends Policy,
  S extends Input,
  R extends Returnable = number | Unseen,
  const T extends ElementType | undefined = undefined,
>(
  policy: P,
  s: S,
  f: Functor<[ElementOf<S>], R>,
  options?: SumOptions<Produced<R, ElementOf<S>>, T, WhileUnseen<R>>,
): Result<P, Total<Accumulated<Produced<R, ElementOf<S>>, T>>>;
export function transformReduce<P extends Policy>(
  policy: P,
  s: Input,
  f: unknown,
  options?: object,
): Result<P, unknown> {
  return call(policy, 'transformReduce', options, FOLD, (c) => {
    const fold = foldOptions(c, options);
    return reduceToValue(c, transformed([bounded(c, 's', s)], functor(c, 'f', f), fold), fold);
  });
}

/**
 * How many elements pass `pred`.
 *
 * @example
 * countIf(host, [1, 2, 3], (x) => x > 1); // → 2
 */
export function countIf<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  pred: Predicate<ElementOf<S>>,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'countIf', options, NO_OPTIONS, (c) => countFlags(c, passes(c, bounded(c, 's', s), pred)));
}

/**
 * For each run of equal keys, stores its first key and the fold of its values. Gives the number of runs.
 *
 * @example
 * const [keys, sums] = [new Int32Array(2), new Int32Array(2)];
 * reduceByKey(host, [7, 7, 9], [1, 2, 4], keys, sums); // → 2
 * sums; // → Int32Array.of(3, 4)
 */
export function reduceByKey<
  P extends Policy,
  K extends Input,
  V extends Input,
  C extends Output | undefined = undefined,
>(
  policy: P,
  keys: K,
  values: V,
  keysOut: Output,
  valuesOut: Output,
  options?: EqualOptions<ElementOf<K>> & Pick<FoldOptions<ElementOf<V>, undefined>, 'op'> & CountOptions<C>,
): Result<P, Count<C>> {
  return compactingCall(policy, 'reduceByKey', options, ['equal', 'op'], (c) => {
    const from = bounded(c, 'keys', keys);
    const runs = {
      keys: from,
      heads: heads(c, from, options),
      values: sequenceArgument(c, 'values', values, from.length),
      keysOut: sequenceArgument(c, 'keysOut', keysOut),
      valuesOut: sequenceArgument(c, 'valuesOut', valuesOut),
    };
    return reduceRuns(c, runs, foldOptions(c, options));
  });
}

/**
 * As `reduce`, but stores the result in `out[0]`. A device then need not wait for it.
 *
 * @example
 * const out = new Int32Array(1);
 * reduceInto(host, [1, 2, 3], out);
 * out; // → Int32Array.of(6)
 */
export function reduceInto<P extends Policy, S extends Input, const T extends ElementType | undefined = undefined>(
  policy: P,
  s: S,
  out: Output,
  options?: FoldOptions<ElementOf<S>, T>,
): Result<P, void> {
  return call(policy, 'reduceInto', options, FOLD, (c) => {
    // This comes first, as it does not move in step with `s`.
    const total = sequenceArgument(c, 'out', out, 1);
    reduceToSequence(c, leading(c, 's', s), foldOptions(c, options), total);
  });
}

/**
 * The sum of the products `a[i] * b[i]`. `product` and `op` replace the two operations.
 *
 * @example
 * innerProduct(host, [1, 2], [10, 20]); // → 50
 */
export function innerProduct<
  P extends Policy,
  A extends Input,
  B extends Input,
  R extends Returnable | unknown = (ElementOf<A> extends boolean ? number : ElementOf<A>) | Unseen,
  const T extends ElementType | undefined = undefined,
>(
  policy: P,
  a: A,
  b: B,
  options?: FoldOptions<Seen<R>, T, WhileUnseen<R>> & {
    product?: Functor<[ElementOf<A>, ElementOf<B>], R>;
  },
): Result<P, Accumulated<Seen<R>, T>> {
  return call(policy, 'innerProduct', options, [...FOLD, 'product'], (c) => {
    const first = bounded(c, 'a', a);
    const fold = foldOptions(c, options);
    const product = functor(c, 'product', options?.product === undefined ? multiplies : options.product);
    return reduceToValue(c, transformed([first, sequenceArgument(c, 'b', b, first.length)], product, fold), fold);
  });
}

/**
 * How many elements equal `value`.
 *
 * @example
 * count(host, [1, 2, 1], 1); // → 2
 */
export function count<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  value: Storable<ElementOf<S>>,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'count', options, NO_OPTIONS, (c) =>
    countFlags(c, matches(c, bounded(c, 's', s), 'value', value)),
  );
}
