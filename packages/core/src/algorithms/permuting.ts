/** Algorithms that move elements to other positions. */

import { identity } from '../functors/ready-made.ts';
import type { Predicate } from '../functors/types.ts';
import { permuted } from '../iterators/permutation.ts';
import { reversed } from '../iterators/reverse.ts';
import { shuffled } from '../iterators/shuffle.ts';
import { call, NO_OPTIONS } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { copyElements, copyWhere } from '../primitives/for-each.ts';
import type { Call } from '../runtime/call.ts';
import { parseSeed } from '../runtime/engine.ts';
import type { ElementOf, Input, Mutable, Output } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import { bounded, leading, passes, sequenceArgument } from './arguments.ts';

interface ConditionOptions<T> {
  /** Tests each element of the stencil. By default its own truth counts. */
  readonly pred?: Predicate<ElementOf<T>> | undefined;
}

const flagsOf = (c: Call, stencil: Input, length: number, options?: { readonly pred?: unknown }): Source =>
  passes(c, sequenceArgument(c, 'stencil', stencil, length), options?.pred === undefined ? identity : options.pred);

function gathering(c: Call, map: Input, s: Input, out: Output): [from: Source, to: Source] {
  const indices = leading(c, 'map', map);
  return [permuted(sequenceArgument(c, 's', s), indices), sequenceArgument(c, 'out', out, indices.length)];
}

function scattering(c: Call, s: Input, map: Input, out: Output): [from: Source, to: Source] {
  const from = leading(c, 's', s);
  return [from, permuted(sequenceArgument(c, 'out', out), sequenceArgument(c, 'map', map, from.length))];
}

function shuffleInto(c: Call, s: Input, name: string, out: Output, options?: { readonly seed?: unknown }): void {
  const from = bounded(c, 's', s);
  const order = shuffled(from.length, parseSeed(`${c.name}: seed`, options?.seed) ?? c.seed);
  copyElements(c, from.length, permuted(from, order), sequenceArgument(c, name, out, from.length));
}

/**
 * Stores `s[map[i]]` in `out[i]`. Gives the count.
 *
 * @example
 * const out = new Int32Array(2);
 * gather(host, [2, 0], [10, 20, 30], out);
 * out; // → Int32Array.of(30, 10)
 */
export function gather<P extends Policy>(
  policy: P,
  map: Input,
  s: Input,
  out: Output,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'gather', options, NO_OPTIONS, (c) => {
    const [from, to] = gathering(c, map, s, out);
    return copyElements(c, from.length, from, to);
  });
}

/**
 * Stores `s[map[i]]` in `out[i]` wherever the stencil passes. Gives the count visited.
 *
 * @example
 * const out = new Int32Array(2);
 * gatherIf(host, [2, 0], [0, 1], [10, 20, 30], out);
 * out; // → Int32Array.of(0, 10)
 */
export function gatherIf<P extends Policy, T extends Input>(
  policy: P,
  map: Input,
  stencil: T,
  s: Input,
  out: Output,
  options?: ConditionOptions<T>,
): Result<P, number> {
  return call(policy, 'gatherIf', options, ['pred'], (c) => {
    const [from, to] = gathering(c, map, s, out);
    return copyWhere(c, from.length, flagsOf(c, stencil, from.length, options), from, to);
  });
}

/**
 * Stores `s[i]` in `out[map[i]]`. No index should occur twice.
 *
 * @example
 * const out = new Int32Array(3);
 * scatter(host, [10, 20], [2, 0], out);
 * out; // → Int32Array.of(20, 0, 10)
 */
export function scatter<P extends Policy>(
  policy: P,
  s: Input,
  map: Input,
  out: Output,
  options?: Record<string, never>,
): Result<P, void> {
  return call(policy, 'scatter', options, NO_OPTIONS, (c) => {
    const [from, to] = scattering(c, s, map, out);
    copyElements(c, from.length, from, to);
  });
}

/**
 * Stores `s[i]` in `out[map[i]]` wherever the stencil passes.
 *
 * @example
 * const out = new Int32Array(3);
 * scatterIf(host, [10, 20], [2, 0], [1, 0], out);
 * out; // → Int32Array.of(0, 0, 10)
 */
export function scatterIf<P extends Policy, T extends Input>(
  policy: P,
  s: Input,
  map: Input,
  stencil: T,
  out: Output,
  options?: ConditionOptions<T>,
): Result<P, void> {
  return call(policy, 'scatterIf', options, ['pred'], (c) => {
    const [from, to] = scattering(c, s, map, out);
    copyWhere(c, from.length, flagsOf(c, stencil, from.length, options), from, to);
  });
}

/**
 * Reverses in place.
 *
 * @example
 * const s = Int32Array.of(1, 2, 3);
 * reverse(host, s);
 * s; // → Int32Array.of(3, 2, 1)
 */
export function reverse<P extends Policy>(policy: P, s: Mutable, options?: Record<string, never>): Result<P, void> {
  return call(policy, 'reverse', options, NO_OPTIONS, (c) => {
    const from = bounded(c, 's', s);
    copyElements(c, from.length, reversed(from), bounded(c, 's', s));
  });
}

/**
 * Copies the elements in reverse order. Gives the count.
 *
 * @example
 * const out = new Int32Array(3);
 * reverseCopy(host, [1, 2, 3], out);
 * out; // → Int32Array.of(3, 2, 1)
 */
export function reverseCopy<P extends Policy>(
  policy: P,
  s: Input,
  out: Output,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'reverseCopy', options, NO_OPTIONS, (c) => {
    const from = bounded(c, 's', s);
    return copyElements(c, from.length, reversed(from), sequenceArgument(c, 'out', out, from.length));
  });
}

/**
 * Puts the elements in random order. A seed, here or on the policy, gives the same order on every backend.
 *
 * @example
 * const deck = Int32Array.of(1, 2, 3, 4);
 * shuffle(host, deck, { seed: 42 });
 * deck.toSorted(); // → Int32Array.of(1, 2, 3, 4)
 */
export function shuffle<P extends Policy>(
  policy: P,
  s: Mutable,
  options?: { seed?: number | bigint },
): Result<P, void> {
  return call(policy, 'shuffle', options, ['seed'], (c) => shuffleInto(c, s, 's', s, options));
}

/**
 * Copies the elements in random order.
 *
 * @example
 * const out = new Int32Array(3);
 * shuffleCopy(host, [1, 2, 3], out);
 * out.toSorted(); // → Int32Array.of(1, 2, 3)
 */
export function shuffleCopy<P extends Policy>(
  policy: P,
  s: Input,
  out: Output,
  options?: { seed?: number | bigint },
): Result<P, void> {
  return call(policy, 'shuffleCopy', options, ['seed'], (c) => shuffleInto(c, s, 'out', out, options));
}
