/** Algorithms that write a sequence without reading one. */

import type { Storable } from '../elements/types.ts';
import { copyElements } from '../primitives/for-each.ts';
import { type Call, call, NO_OPTIONS } from '../runtime/call.ts';
import type { Policy, Result } from '../runtime/policy.ts';
import { repeated } from '../sequences/iterators/constant.ts';
import { checkNumeric, counting } from '../sequences/iterators/counting.ts';
import type { ElementOf, Output } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import { bounded } from './arguments.ts';

const fillWith = (c: Call, out: Source, value: unknown): number =>
  copyElements(c, out.length, repeated('value', value), out);

/**
 * Sets every element to `value`.
 *
 * @example
 * const out = new Int32Array(3);
 * fill(host, out, 7);
 * out; // → Int32Array.of(7, 7, 7)
 */
export function fill<P extends Policy, O extends Output>(
  policy: P,
  out: O,
  value: Storable<ElementOf<O>>,
  options?: Record<string, never>,
): Result<P, void> {
  return call(policy, 'fill', options, NO_OPTIONS, (c) => void fillWith(c, bounded(c, 'out', out), value));
}

/**
 * Sets element i to `init + i * step`, by default to i.
 *
 * @example
 * const out = new Int32Array(3);
 * sequence(host, out, { init: 5, step: 2 });
 * out; // → Int32Array.of(5, 7, 9)
 */
export function sequence<P extends Policy>(
  policy: P,
  out: Output,
  options?: { init?: number | bigint; step?: number | bigint },
): Result<P, void> {
  return call(policy, 'sequence', options, ['init', 'step'], (c) => {
    const { init = 0, step = 1 } = options ?? {};
    checkNumeric('sequence: init', init);
    checkNumeric('sequence: step', step);
    const to = bounded(c, 'out', out);
    const isWide = ['i64', 'u64'].includes(to.layout().key);
    copyElements(c, to.length, counting(init, step, isWide ? to.layout() : undefined), to);
  });
}
