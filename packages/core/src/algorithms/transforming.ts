/** Algorithms that apply a functor to each element. */

import type { Storable } from '../elements/types.ts';
import { checkOptions } from '../errors.ts';
import type { Functor } from '../functor/capture.ts';
import { Operator } from '../functor/operator.ts';
import { copyElements, visit } from '../primitives/for-each.ts';
import { type Call, call, NO_OPTIONS } from '../runtime/call.ts';
import type { Policy, Result } from '../runtime/policy.ts';
import { Mapped } from '../sequences/iterators/transform.ts';
import type { ElementOf, Input, Output } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import { isUnchanged } from '../values/datum.ts';
import { bounded, functor, type StencilOptions, sequenceArgument } from './arguments.ts';

/** Sorts out `[b,] out, f, …`, where `functors` is the number of functors. */
function mapping(c: Call, a: Source, rest: readonly unknown[], functors: number, known: readonly string[]) {
  const isFunctor = (value: unknown) => typeof value === 'function' || typeof value === 'string';
  const isBinary = !isFunctor(rest[1]) && rest.length > functors + 1;
  const [out, f, ...others] = isBinary ? rest.slice(1) : rest;
  const options = others[functors - 1] as StencilOptions<unknown> | undefined;
  checkOptions(c.name, options, known);
  const inputs = isBinary ? [a, sequenceArgument(c, 'b', rest[0], a.length)] : [a];
  const to = sequenceArgument(c, 'out', out, a.length);
  return { from: new Mapped(inputs, functor(c, 'f', f), to), to, pred: others[0], options };
}

function transformAll(c: Call, a: Source, rest: readonly unknown[]): number {
  const { from, to } = mapping(c, a, rest, 1, NO_OPTIONS);
  return copyElements(c, a.length, from, to);
}

function applyToEach(c: Call, s: Source, f: unknown): number {
  const named = functor(c, 'f', f);
  return visit(c, s.length, (binder) => {
    const elements = s.bind(binder, 0, s.length);
    const operator = new Operator(binder, named);
    return (b, i) => {
      const before = elements.read(b, i);
      const [after] = operator.perform({ b, types: [elements.layout()], element: i }, [before]);
      if (!isUnchanged(after, before)) elements.write(b, i, after, before);
    };
  });
}

/**
 * Calls `f` on each element, in no set order. Assigning to a field of the element writes it back. Gives the count.
 *
 * @example
 * const points = host.vector({ x: 'f32' }, [{ x: 1 }, { x: 2 }]);
 * forEach(host, points, (p) => { p.x *= 10; });
 * points.get(1); // → { x: 20 }
 */
export function forEach<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  f: Functor<[ElementOf<S>], unknown>,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'forEach', options, NO_OPTIONS, (c) => applyToEach(c, bounded(c, 's', s), f));
}

/**
 * Stores `f(a[i])`, or `f(a[i], b[i])`, in `out[i]`. Gives the count.
 *
 * @example
 * const out = new Float32Array(2);
 * transform(host, [1, 2], [10, 20], out, (x, y) => 2 * x + y);
 * out; // → Float32Array.of(12, 24)
 */
export function transform<P extends Policy, A extends Input, O extends Output>(
  policy: P,
  a: A,
  out: O,
  f: Functor<[ElementOf<A>], Storable<ElementOf<O>>>,
): Result<P, number>;
export function transform<P extends Policy, A extends Input, B extends Input, O extends Output>(
  policy: P,
  a: A,
  b: B,
  out: O,
  f: Functor<[ElementOf<A>, ElementOf<B>], Storable<ElementOf<O>>>,
): Result<P, number>;
export function transform<P extends Policy>(policy: P, a: Input, ...rest: unknown[]): Result<P, number> {
  return call(policy, 'transform', undefined, NO_OPTIONS, (c) => transformAll(c, bounded(c, 'a', a), rest));
}
