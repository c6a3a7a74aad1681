/** Algorithms that put one value in place of some elements. */

import type { Storable } from '../elements/types.ts';
import { repeated } from '../iterators/constant.ts';
import { call, NO_OPTIONS } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { copyWhere } from '../primitives/for-each.ts';
import type { Call } from '../runtime/call.ts';
import type { ElementOf, Input, Mutable, Output } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import {
  bounded,
  matches,
  passes,
  STENCIL,
  type StencilOptions,
  type StencilPredicate,
  sequenceArgument,
} from './arguments.ts';

const replaceWhere = (c: Call, flags: Source, value: unknown, s: Mutable): void =>
  void copyWhere(c, flags.length, flags, repeated('value', value), bounded(c, 's', s));

const copyReplacing = (c: Call, s: Source, flags: Source, value: unknown, out: Output): number =>
  copyWhere(c, s.length, flags, repeated('value', value), sequenceArgument(c, 'out', out, s.length), s);

/**
 * Replaces each element that equals `old` with `value`.
 *
 * @example
 * const s = Int32Array.of(1, 2, 1);
 * replace(host, s, 1, 9);
 * s; // → Int32Array.of(9, 2, 9)
 */
export function replace<P extends Policy, S extends Mutable>(
  policy: P,
  s: S,
  old: Storable<ElementOf<S>>,
  value: Storable<ElementOf<S>>,
  options?: Record<string, never>,
): Result<P, void> {
  return call(policy, 'replace', options, NO_OPTIONS, (c) =>
    replaceWhere(c, matches(c, bounded(c, 's', s), 'old', old), value, s),
  );
}

/**
 * Replaces each element that passes `pred` with `value`.
 *
 * @example
 * const s = Int32Array.of(1, -2, 3);
 * replaceIf(host, s, (x) => x < 0, 0);
 * s; // → Int32Array.of(1, 0, 3)
 */
export function replaceIf<P extends Policy, S extends Mutable, T extends Input | undefined = undefined>(
  policy: P,
  s: S,
  pred: StencilPredicate<S, T>,
  value: Storable<ElementOf<S>>,
  options?: StencilOptions<T>,
): Result<P, void> {
  return call(policy, 'replaceIf', options, STENCIL, (c) =>
    replaceWhere(c, passes(c, bounded(c, 's', s), pred, options), value, s),
  );
}

/**
 * Copies `s`, with `value` in place of each element that equals `old`. Gives the count.
 *
 * @example
 * const out = new Int32Array(3);
 * replaceCopy(host, [1, 2, 1], out, 1, 9);
 * out; // → Int32Array.of(9, 2, 9)
 */
export function replaceCopy<P extends Policy, S extends Input, O extends Output>(
  policy: P,
  s: S,
  out: O,
  old: Storable<ElementOf<S>>,
  value: Storable<ElementOf<O>>,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'replaceCopy', options, NO_OPTIONS, (c) => {
    const from = bounded(c, 's', s);
    return copyReplacing(c, from, matches(c, from, 'old', old), value, out);
  });
}

/**
 * Copies `s`, with `value` in place of each element that passes `pred`. Gives the count.
 *
 * @example
 * const out = new Int32Array(3);
 * replaceCopyIf(host, [1, -2, 3], out, (x) => x < 0, 0);
 * out; // → Int32Array.of(1, 0, 3)
 */
export function replaceCopyIf<
  P extends Policy,
  S extends Input,
  O extends Output,
  T extends Input | undefined = undefined,
>(
  policy: P,
  s: S,
  out: O,
  pred: StencilPredicate<S, T>,
  value: Storable<ElementOf<O>>,
  options?: StencilOptions<T>,
): Result<P, number> {
  return call(policy, 'replaceCopyIf', options, STENCIL, (c) => {
    const from = bounded(c, 's', s);
    return copyReplacing(c, from, passes(c, from, pred, options), value, out);
  });
}
