/** Algorithms that move elements unchanged. */

import { copyElements } from '../primitives/for-each.ts';
import { type Call, call, NO_OPTIONS } from '../runtime/call.ts';
import type { Policy, Result } from '../runtime/policy.ts';
import type { Input, Output } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import { bounded, sequenceArgument } from './arguments.ts';

const copyTo = (c: Call, s: Source, out: unknown): number =>
  copyElements(c, s.length, s, sequenceArgument(c, 'out', out, s.length));

/**
 * Copies `s` to the start of `out`, converting as a typed array does. On a device it also moves data to and from the
 * host. Gives the count.
 *
 * @example
 * const out = new Int32Array(2);
 * copy(host, [1.5, -2.5], out);
 * out; // → Int32Array.of(1, -2)
 */
export function copy<P extends Policy>(
  policy: P,
  s: Input,
  out: Output,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'copy', options, NO_OPTIONS, (c) => copyTo(c, bounded(c, 's', s), out));
}
