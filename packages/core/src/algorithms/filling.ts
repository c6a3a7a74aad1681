/** Algorithms that write a sequence without reading one. */

import { progression } from '../composites/progression.ts';
import type { Storable } from '../elements/types.ts';
import type { Functor } from '../functors/types.ts';
import { repeated } from '../iterators/constant.ts';
import { positions } from '../iterators/counting.ts';
import { Mapped } from '../iterators/transform.ts';
import { call, NO_OPTIONS } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { copyElements } from '../primitives/for-each.ts';
import type { Call } from '../runtime/call.ts';
import type { ElementOf, Output } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import { bounded, counted, functor, leading } from './arguments.ts';

type Term<V> = number | bigint | (V extends object ? Storable<V> : never);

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
  return call(policy, 'fill', options, NO_OPTIONS, (c) => void fillWith(c, leading(c, 'out', out), value));
}

/**
 * Sets element i to `init + i * step`, by default to i. Tuples and structs count field by field: `init` and `step` are
 * then such values too, or numbers that stand for every field.
 *
 * @example
 * const out = new Int32Array(3);
 * sequence(host, out, { init: 5, step: 2 });
 * out; // → Int32Array.of(5, 7, 9)
 */
export function sequence<P extends Policy, O extends Output = Output>(
  policy: P,
  out: O,
  options?: { init?: Term<ElementOf<O>>; step?: Term<ElementOf<O>> },
): Result<P, void> {
  return call(policy, 'sequence', options, ['init', 'step'], (c) => {
    const { init = 0, step = 1 } = options ?? {};
    const to = bounded(c, 'out', out);
    copyElements(c, to.length, progression(to, init, step), to);
  });
}

const fillBy = (c: Call, out: Source, f: unknown, inputs: readonly Source[]): number =>
  copyElements(c, out.length, new Mapped(inputs, functor(c, 'f', f), out), out);

/**
 * Sets the first `n` elements to `value`. Gives `n`.
 *
 * @example
 * const out = new Int32Array(3);
 * fillN(host, out, 2, 7);
 * out; // → Int32Array.of(7, 7, 0)
 */
export function fillN<P extends Policy, O extends Output>(
  policy: P,
  out: O,
  n: number,
  value: Storable<ElementOf<O>>,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'fillN', options, NO_OPTIONS, (c) => fillWith(c, counted(c, 'out', out, n), value));
}

/**
 * The same as `fill`, as elements have no constructors.
 *
 * @example
 * const out = host.malloc('i32', 2);
 * uninitializedFill(host, out, 7);
 * out.toArray(); // → Int32Array.of(7, 7)
 */
export function uninitializedFill<P extends Policy, O extends Output>(
  policy: P,
  out: O,
  value: Storable<ElementOf<O>>,
  options?: Record<string, never>,
): Result<P, void> {
  return call(policy, 'uninitializedFill', options, NO_OPTIONS, (c) => void fillWith(c, leading(c, 'out', out), value));
}

/**
 * The same as `fillN`.
 *
 * @example
 * uninitializedFillN(host, host.malloc('i32', 3), 2, 7); // → 2
 */
export function uninitializedFillN<P extends Policy, O extends Output>(
  policy: P,
  out: O,
  n: number,
  value: Storable<ElementOf<O>>,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'uninitializedFillN', options, NO_OPTIONS, (c) => fillWith(c, counted(c, 'out', out, n), value));
}

/**
 * Sets each element to a result of `f()`.
 *
 * @example
 * const out = new Float32Array(100);
 * generate(host, out, () => Math.random());
 * allOf(host, out, (x) => x >= 0 && x < 1); // → true
 */
export function generate<P extends Policy, O extends Output>(
  policy: P,
  out: O,
  f: Functor<[], Storable<ElementOf<O>>>,
  options?: Record<string, never>,
): Result<P, void> {
  return call(policy, 'generate', options, NO_OPTIONS, (c) => void fillBy(c, bounded(c, 'out', out), f, []));
}

/**
 * Sets each of the first `n` elements to a result of `f()`. Gives `n`.
 *
 * @example
 * const out = new Int32Array(3);
 * generateN(host, out, 2, () => 7);
 * out; // → Int32Array.of(7, 7, 0)
 */
export function generateN<P extends Policy, O extends Output>(
  policy: P,
  out: O,
  n: number,
  f: Functor<[], Storable<ElementOf<O>>>,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'generateN', options, NO_OPTIONS, (c) => fillBy(c, counted(c, 'out', out, n), f, []));
}

/**
 * Sets element i to `f(i)`.
 *
 * @example
 * const out = new Int32Array(4);
 * tabulate(host, out, (i) => i * i);
 * out; // → Int32Array.of(0, 1, 4, 9)
 */
export function tabulate<P extends Policy, O extends Output>(
  policy: P,
  out: O,
  f: Functor<[i: number], Storable<ElementOf<O>>>,
  options?: Record<string, never>,
): Result<P, void> {
  return call(policy, 'tabulate', options, NO_OPTIONS, (c) => void fillBy(c, bounded(c, 'out', out), f, [positions]));
}
