/** Prefix sums, and prefix folds with any associative operator. */

import type { ElementType } from '../elements/types.ts';
import { scan } from '../primitives/scan.ts';
import { type Call, call } from '../runtime/call.ts';
import type { Policy, Result } from '../runtime/policy.ts';
import type { ElementOf, Input, Output } from '../sequences/sequence.ts';
import { bounded, sequenceArgument } from './arguments.ts';
import { FOLD, type FoldOptions, foldOptions } from './folding.ts';

type Mode = 'inclusive' | 'exclusive';

function scanInto(c: Call, mode: Mode, s: Input, out: Output, options: object | undefined): number {
  const values = bounded(c, 's', s);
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
