/** Algorithms that keep some elements, in order. */

import { compact } from '../primitives/select.ts';
import { call } from '../runtime/call.ts';
import type { Policy, Result } from '../runtime/policy.ts';
import type { Input, Output } from '../sequences/sequence.ts';
import { bounded, passes, STENCIL, type StencilOptions, type StencilPredicate, sequenceArgument } from './arguments.ts';

/**
 * Copies the elements that pass `pred` to the start of `out`, which only needs room for those. Gives their number.
 *
 * @example
 * const out = new Int32Array(2);
 * copyIf(host, [1, 2, 3], out, (x) => x > 1); // → 2
 * out; // → Int32Array.of(2, 3)
 */
export function copyIf<P extends Policy, S extends Input, T extends Input | undefined = undefined>(
  policy: P,
  s: S,
  out: Output,
  pred: StencilPredicate<S, T>,
  options?: StencilOptions<T>,
): Result<P, number> {
  return call(policy, 'copyIf', options, STENCIL, (c) => {
    const from = bounded(c, 's', s);
    return compact(c, passes(c, from, pred, options), from, sequenceArgument(c, 'out', out));
  });
}
