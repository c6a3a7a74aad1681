/** Prefix sums, and prefix folds with any associative operator. */

import type { ElementType } from '../elements/types.ts';
import type { Functor } from '../functors/types.ts';
import type { Returnable } from '../iterators/transform.ts';
import { call } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { readOnce } from '../primitives/for-each.ts';
import { scan } from '../primitives/scan.ts';
import type { Call } from '../runtime/call.ts';
import type { ElementOf, Input, Output } from '../sequences/sequence.ts';
import { bounded, type EqualOptions, functor, heads, leading, sequenceArgument } from './arguments.ts';
import {
  FOLD,
  type FoldOptions,
  foldOptions,
  type Produced,
  transformed,
  type Unseen,
  type WhileUnseen,
} from './folding.ts';

type Mode = 'inclusive' | 'exclusive';

function scanInto(c: Call, mode: Mode, s: Input, out: Output, options: object | undefined): number {
  const values = leading(c, 's', s);
  return scan(c, mode, values, sequenceArgument(c, 'out', out, values.length), foldOptions(c, options));
}

/**
 * Stores in `out[i]` the fold of the elements up to and including i. `op` must be associative. Gives the count.
 *
 * @example
 * const out = new Int32Array(3);
 * inclusiveScan(host, [1, 2, 3], out);
 * out; // → Int32Array.of(1, 3, 6)
 */
export function inclusiveScan<P extends Policy, S extends Input, const T extends ElementType | undefined = undefined>(
  policy: P,
  s: S,
  out: Output,
  options?: FoldOptions<ElementOf<S>, T>,
): Result<P, number> {
  return call(policy, 'inclusiveScan', options, FOLD, (c) => scanInto(c, 'inclusive', s, out, options));
}

/**
 * Stores in `out[i]` the fold of `init`, by default zero, and the elements before i. `op` must be associative. Gives
 * the count.
 *
 * @example
 * const out = new Int32Array(3);
 * exclusiveScan(host, [1, 2, 3], out);
 * out; // → Int32Array.of(0, 1, 3)
 */
export function exclusiveScan<P extends Policy, S extends Input, const T extends ElementType | undefined = undefined>(
  policy: P,
  s: S,
  out: Output,
  options?: FoldOptions<ElementOf<S>, T>,
): Result<P, number> {
  return call(policy, 'exclusiveScan', options, FOLD, (c) => scanInto(c, 'exclusive', s, out, options));
}

function scanTransformed(c: Call, mode: Mode, s: Input, out: Output, f: unknown, options: object | undefined): number {
  const from = bounded(c, 's', s);
  const to = sequenceArgument(c, 'out', out, from.length);
  const fold = foldOptions(c, options);
  return scan(c, mode, readOnce(c, transformed([from], functor(c, 'f', f), fold, to)), to, fold);
}

function scanRuns(c: Call, mode: Mode, keys: Input, values: Input, out: Output, options: object | undefined): number {
  const starts = heads(c, bounded(c, 'keys', keys), options);
  const [from, to] = [
    sequenceArgument(c, 'values', values, starts.length),
    sequenceArgument(c, 'out', out, starts.length),
  ];
  return scan(c, mode, from, to, foldOptions(c, options), { heads: starts });
}

/**
 * As `inclusiveScan`, on the values `f(s[i])`.
 *
 * @example
 * const out = new Int32Array(3);
 * transformInclusiveScan(host, [1, 2, 3], out, (x) => x * x);
 * out; // → Int32Array.of(1, 5, 14)
 */
export function transformInclusiveScan<
  P extends Policy,
  S extends Input,
  R extends Returnable = number | Unseen,
  const T extends ElementType | undefined = undefined,
>(
  policy: P,
  s: S,
  out: Output,
  f: Functor<[ElementOf<S>], R>,
  options?: FoldOptions<Produced<R, ElementOf<S>>, T, WhileUnseen<R>>,
): Result<P, number> {
  return call(policy, 'transformInclusiveScan', options, FOLD, (c) =>
    scanTransformed(c, 'inclusive', s, out, f, options),
  );
}

/**
 * As `exclusiveScan`, on the values `f(s[i])`.
 *
 * @example
 * const out = new Int32Array(3);
 * transformExclusiveScan(host, [1, 2, 3], out, (x) => x * x);
 * out; // → Int32Array.of(0, 1, 5)
 */
export function transformExclusiveScan<
  P extends Policy,
  S extends Input,
  R extends Returnable = number | Unseen,
  const T extends ElementType | undefined = undefined,
>(
  policy: P,
  s: S,
  out: Output,
  f: Functor<[ElementOf<S>], R>,
  options?: FoldOptions<Produced<R, ElementOf<S>>, T, WhileUnseen<R>>,
): Result<P, number> {
  return call(policy, 'transformExclusiveScan', options, FOLD, (c) =>
    scanTransformed(c, 'exclusive', s, out, f, options),
  );
}

/**
 * As `inclusiveScan`, starting afresh at each run of equal keys.
 *
 * @example
 * const out = new Int32Array(4);
 * inclusiveScanByKey(host, [7, 7, 9, 9], [1, 2, 3, 4], out);
 * out; // → Int32Array.of(1, 3, 3, 7)
 */
export function inclusiveScanByKey<P extends Policy, K extends Input, V extends Input>(
  policy: P,
  keys: K,
  values: V,
  out: Output,
  options?: EqualOptions<ElementOf<K>> & Pick<FoldOptions<ElementOf<V>, undefined>, 'op'>,
): Result<P, number> {
  return call(policy, 'inclusiveScanByKey', options, ['equal', 'op'], (c) =>
    scanRuns(c, 'inclusive', keys, values, out, options),
  );
}

/**
 * As `exclusiveScan`, starting afresh at each run of equal keys.
 *
 * @example
 * const out = new Int32Array(4);
 * exclusiveScanByKey(host, [7, 7, 9, 9], [1, 2, 3, 4], out);
 * out; // → Int32Array.of(0, 1, 0, 3)
 */
export function exclusiveScanByKey<P extends Policy, K extends Input, V extends Input>(
  policy: P,
  keys: K,
  values: V,
  out: Output,
  options?: EqualOptions<ElementOf<K>> & Pick<FoldOptions<ElementOf<V>, undefined>, 'op' | 'init'>,
): Result<P, number> {
  return call(policy, 'exclusiveScanByKey', options, ['equal', 'op', 'init'], (c) =>
    scanRuns(c, 'exclusive', keys, values, out, options),
  );
}
