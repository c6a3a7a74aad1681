/** Order statistics, without sorting. */

import { storeRanks } from '../composites/argsort.ts';
import { elementOfRank, storeQuantiles } from '../composites/order-statistics.ts';
import { collectRows, narrowed } from '../composites/rows.ts';
import { whenReady } from '../contract/backend.ts';
import { notNumbers, SCALAR_LAYOUTS } from '../elements/layout.ts';
import { permuted } from '../iterators/permutation.ts';
import { call, NO_OPTIONS } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import type { Call } from '../runtime/call.ts';
import { temporary } from '../sequences/memory.ts';
import type { ElementOf, Input, Output } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import { windowOf } from '../sequences/source.ts';
import { checkInteger } from '../support/errors.ts';
import { bounded, COMPARE, type CompareOptions, comparator, sequenceArgument } from './arguments.ts';

/**
 * The element that `sort` would put at position `k`, counted from 0. It leaves `s` as it is.
 *
 * @example
 * kthSmallest(host, [40, 10, 30, 20], 1); // → 20
 * kthSmallest(host, [40, 10, 30, 20], 1, { compare: greater }); // → 30
 */
export function kthSmallest<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  k: number,
  options?: CompareOptions<ElementOf<S>>,
): Result<P, ElementOf<S>> {
  return call(policy, 'kthSmallest', options, COMPARE, (c) => {
    const keys = bounded(c, 's', s);
    if (keys.length === 0) {
      // Binding reports a disposed vector or a detached array, which would be the real cause.
      keys.bind(c.binder(), 0, 0);
      throw new RangeError(`${c.name}: s is empty, so it has no element k`);
    }
    const rank = checkInteger(`${c.name}: k`, k, 0, keys.length - 1);
    const [compare, narrow] = narrowed(c, comparator(c, options), keys);
    const first = ([value]: Iterable<unknown>) => value as ElementOf<S>;
    if (narrow === keys) return whenReady(elementOfRank(c, keys, rank, compare).fetch(), first);
    const ranks = temporary(c, SCALAR_LAYOUTS.i32, keys.length);
    storeRanks(c, narrow, ranks, compare);
    return whenReady(collectRows(c, permuted(keys, windowOf(ranks, rank, 1))), first);
  });
}

function numbers(c: Call, name: string, value: unknown): Source {
  const source = bounded(c, name, value);
  source.bind(c.binder(), 0, source.length);
  if (source.layout().fields) throw notNumbers(`${c.name}: ${name}`, source.layout());
  return source;
}

/**
 * Stores a quantile of `s` for each probability p from 0 to 1, and gives their number. Among the m elements that are not
 * NaN, it interpolates linearly, in f64, at rank `p * (m - 1)`. If there are none, each quantile is NaN.
 *
 * @example
 * const out = [0, 0, 0];
 * quantiles(host, [40, 10, NaN, 30, 20], [0.5, 0, 1], out); // → 3
 * out; // → [25, 10, 40]
 */
export function quantiles<P extends Policy>(
  policy: P,
  s: Input,
  probabilities: Input,
  out: Output,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'quantiles', options, NO_OPTIONS, (c) => {
    const [values, wanted] = [numbers(c, 's', s), numbers(c, 'probabilities', probabilities)];
    return storeQuantiles(c, values, wanted, sequenceArgument(c, 'out', out, wanted.length));
  });
}
