/** Reading and writing single elements of any sequence, and finding its policy. */

import { collectRows } from '../composites/rows.ts';
import { type Eventual, whenReady } from '../contract/backend.ts';
import type { Storable, TypedArray } from '../elements/types.ts';
import { repeated } from '../iterators/constant.ts';
import { call, NO_OPTIONS } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { copyElements, copyOf } from '../primitives/for-each.ts';
import type { Call } from '../runtime/call.ts';
import { SETTINGS } from '../runtime/engine.ts';
import { type ElementOf, type Input, internalsOf, type Output, type Sequence } from '../sequences/sequence.ts';
import { type Source, windowOf } from '../sequences/source.ts';
import { checkInteger } from '../support/errors.ts';
import { bounded, sequenceArgument } from './arguments.ts';

/** What `toArray` gives for values of type `V`. */
type Collected<V> = [V] extends [number]
  ? Exclude<TypedArray, BigInt64Array | BigUint64Array>
  : [V] extends [bigint]
    ? BigInt64Array | BigUint64Array
    : V[];

function elementAt(c: Call, sequence: Sequence, i: number): Source {
  const source = sequenceArgument(c, 'sequence', sequence);
  return windowOf(source, checkInteger(`${c.name}: i`, i, 0, source.length - 1), 1);
}

const collect = (c: Call, source: Source): Eventual<TypedArray | unknown[]> =>
  source.layout().holdsRows ? collectRows(c, source) : copyOf(c, source).fetch();

/**
 * Element `i` of any sequence.
 *
 * @example
 * get(host, countingIterator(10), 5); // → 15
 */
export function get<P extends Policy, S extends Input>(
  policy: P,
  sequence: S,
  i: number,
  options?: Record<string, never>,
): Result<P, ElementOf<S>> {
  return call(policy, 'get', options, NO_OPTIONS, (c) =>
    whenReady(collect(c, elementAt(c, sequence, i)), ([value]) => value as ElementOf<S>),
  );
}

/**
 * Stores `value` as element `i` of any writable sequence.
 *
 * @example
 * const s = Int32Array.of(1, 2, 3);
 * set(host, reverseIterator(s), 0, 9);
 * s; // → Int32Array.of(1, 2, 9)
 */
export function set<P extends Policy, O extends Output>(
  policy: P,
  sequence: O,
  i: number,
  value: Storable<ElementOf<O>>,
  options?: Record<string, never>,
): Result<P, void> {
  return call(
    policy,
    'set',
    options,
    NO_OPTIONS,
    (c) => void copyElements(c, 1, repeated('value', value), elementAt(c, sequence, i)),
  );
}

/**
 * The elements of any sequence: a typed array for a numeric type, else an array.
 *
 * @example
 * toArray(host, countingIterator().take(3)); // → Int32Array.of(0, 1, 2)
 */
export function toArray<P extends Policy, S extends Input>(
  policy: P,
  sequence: S,
  options?: Record<string, never>,
): Result<P, Collected<ElementOf<S>>> {
  return call(
    policy,
    'toArray',
    options,
    NO_OPTIONS,
    (c) => collect(c, bounded(c, 'sequence', sequence)) as Eventual<Collected<ElementOf<S>>>,
  );
}

/**
 * The policy that owns the vectors among the sequences, or inside them. A device wins over the host, whose memory it
 * can use.
 *
 * @example
 * const v = host.vector(Int32Array.of(1, 2));
 * reduce(policyOf(v), v); // → 3
 */
export function policyOf<P extends Policy>(...sequences: (Sequence & { readonly policy: P })[]): P;
export function policyOf(...sequences: Sequence[]): Policy;
export function policyOf(...sequences: Sequence[]): Policy {
  const owners = sequences.flatMap(
    (sequence, k) => internalsOf(`policyOf: argument ${k + 1}`, sequence, true).owners() as Policy[],
  );
  const devices = owners.filter((policy) => policy[SETTINGS].engine.backend.isQueued);
  if (owners.length === 0)
    throw new TypeError('policyOf: there is no vector among the sequences, so name a policy such as host');
  if (new Set(devices.map((policy) => policy[SETTINGS].engine)).size > 1)
    throw new TypeError('policyOf: the vectors are on different devices');
  return devices[0] ?? owners[0];
}
