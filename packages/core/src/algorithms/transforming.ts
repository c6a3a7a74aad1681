/** Algorithms that apply a functor to each element. */

import { isUnchanged } from '../compiler/numbers/datum.ts';
import type { Storable } from '../elements/types.ts';
import { Operator } from '../functors/operator.ts';
import { minus } from '../functors/ready-made.ts';
import type { Functor } from '../functors/types.ts';
import { Mapped } from '../iterators/transform.ts';
import { call, NO_OPTIONS } from '../policies/frame.ts';
import type { Policy, Result } from '../policies/policy.ts';
import { copyElements, copyWhere, visit } from '../primitives/for-each.ts';
import type { Call } from '../runtime/call.ts';
import type { ElementOf, Input, Output } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import { checkOptions } from '../support/errors.ts';
import {
  bounded,
  counted,
  functor,
  leading,
  passes,
  STENCIL,
  type StencilOptions,
  type StencilPredicate,
  sequenceArgument,
} from './arguments.ts';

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
  return call(policy, 'forEach', options, NO_OPTIONS, (c) => applyToEach(c, leading(c, 's', s), f));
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
  return call(policy, 'transform', undefined, NO_OPTIONS, (c) => transformAll(c, leading(c, 'a', a), rest));
}

function transformWhere(c: Call, a: Source, rest: readonly unknown[]): number {
  const { from, to, pred, options } = mapping(c, a, rest, 2, STENCIL);
  return copyWhere(c, a.length, passes(c, a, pred, options), from, to);
}

/**
 * Calls `f` on each of the first `n` elements. Gives `n`.
 *
 * @example
 * const out = new Int32Array(3);
 * forEachN(host, countingIterator(), 2, capture({ out }, (c) => (i) => { c.out[i] = 5; }));
 * out; // → Int32Array.of(5, 5, 0)
 */
export function forEachN<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  n: number,
  f: Functor<[ElementOf<S>], unknown>,
  options?: Record<string, never>,
): Result<P, number> {
  return call(policy, 'forEachN', options, NO_OPTIONS, (c) => applyToEach(c, counted(c, 's', s, n), f));
}

/**
 * As `transform`, on the first `n` elements.
 *
 * @example
 * const out = new Int32Array(2);
 * transformN(host, countingIterator(1), 2, out, (x) => -x);
 * out; // → Int32Array.of(-1, -2)
 */
export function transformN<P extends Policy, A extends Input, O extends Output>(
  policy: P,
  a: A,
  n: number,
  out: O,
  f: Functor<[ElementOf<A>], Storable<ElementOf<O>>>,
): Result<P, number>;
export function transformN<P extends Policy, A extends Input, B extends Input, O extends Output>(
  policy: P,
  a: A,
  n: number,
  b: B,
  out: O,
  f: Functor<[ElementOf<A>, ElementOf<B>], Storable<ElementOf<O>>>,
): Result<P, number>;
export function transformN<P extends Policy>(policy: P, a: Input, n: number, ...rest: unknown[]): Result<P, number> {
  return call(policy, 'transformN', undefined, NO_OPTIONS, (c) => transformAll(c, counted(c, 'a', a, n), rest));
}

/**
 * As `transform`, but only where `a[i]`, or the stencil, passes `pred`. The rest of `out` stays. Gives the count
 * visited.
 *
 * @example
 * const out = new Int32Array(3);
 * transformIf(host, [1, 2, 3], out, (x) => 10 * x, (x) => x !== 2);
 * out; // → Int32Array.of(10, 0, 30)
 */
export function transformIf<
  P extends Policy,
  A extends Input,
  O extends Output,
  T extends Input | undefined = undefined,
>(
  policy: P,
  a: A,
  out: O,
  f: Functor<[ElementOf<A>], Storable<ElementOf<O>>>,
  pred: StencilPredicate<A, T>,
  options?: StencilOptions<T>,
): Result<P, number>;
export function transformIf<
  P extends Policy,
  A extends Input,
  B extends Input,
  O extends Output,
  T extends Input | undefined = undefined,
>(
  policy: P,
  a: A,
  b: B,
  out: O,
  f: Functor<[ElementOf<A>, ElementOf<B>], Storable<ElementOf<O>>>,
  pred: StencilPredicate<A, T>,
  options?: StencilOptions<T>,
): Result<P, number>;
export function transformIf<P extends Policy>(policy: P, a: Input, ...rest: unknown[]): Result<P, number> {
  return call(policy, 'transformIf', undefined, NO_OPTIONS, (c) => transformWhere(c, bounded(c, 'a', a), rest));
}

/**
 * As `transformIf`, on the first `n` elements.
 *
 * @example
 * const out = new Int32Array(3);
 * transformIfN(host, [1, 2, 3], 2, out, (x) => 10 * x, (x) => x !== 2);
 * out; // → Int32Array.of(10, 0, 0)
 */
export function transformIfN<
  P extends Policy,
  A extends Input,
  O extends Output,
  T extends Input | undefined = undefined,
>(
  policy: P,
  a: A,
  n: number,
  out: O,
  f: Functor<[ElementOf<A>], Storable<ElementOf<O>>>,
  pred: StencilPredicate<A, T>,
  options?: StencilOptions<T>,
): Result<P, number>;
export function transformIfN<
  P extends Policy,
  A extends Input,
  B extends Input,
  O extends Output,
  T extends Input | undefined = undefined,
>(
  policy: P,
  a: A,
  n: number,
  b: B,
  out: O,
  f: Functor<[ElementOf<A>, ElementOf<B>], Storable<ElementOf<O>>>,
  pred: StencilPredicate<A, T>,
  options?: StencilOptions<T>,
): Result<P, number>;
export function transformIfN<P extends Policy>(policy: P, a: Input, n: number, ...rest: unknown[]): Result<P, number> {
  return call(policy, 'transformIfN', undefined, NO_OPTIONS, (c) => transformWhere(c, counted(c, 'a', a, n), rest));
}

/**
 * Copies the first element, then stores `op(s[i], s[i - 1])`, by default the difference. Gives the count.
 *
 * @example
 * const out = new Int32Array(3);
 * adjacentDifference(host, [1, 4, 9], out);
 * out; // → Int32Array.of(1, 3, 5)
 */
export function adjacentDifference<P extends Policy, S extends Input>(
  policy: P,
  s: S,
  out: Output,
  options?: { op?: Functor<[current: ElementOf<S>, previous: ElementOf<S>], unknown> },
): Result<P, number> {
  return call(policy, 'adjacentDifference', options, ['op'], (c) => {
    const from = bounded(c, 's', s);
    const to = sequenceArgument(c, 'out', out, from.length);
    const op = functor(c, 'op', options?.op === undefined ? minus : options.op);
    return visit(c, from.length, (binder) => {
      const [input, output] = [from, to].map((source) => source.bind(binder, 0, from.length));
      const operator = new Operator(binder, op);
      return (b, i) => {
        const current = input.read(b, i);
        const difference = () =>
          operator.value({ b, types: [input.layout(), output.layout()], element: i, exactDifferences: true }, [
            current,
            input.read(b, i.sub(1, true)),
          ]);
        b.if(
          i.eq(0),
          () => output.write(b, i, current),
          () => output.write(b, i, difference()),
        );
      };
    });
  });
}
