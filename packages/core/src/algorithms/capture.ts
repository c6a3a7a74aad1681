import type { ArrayOf, NumericType, TypedArray } from '../elements/types.ts';
import { CAPTURE, type Capture } from '../functors/types.ts';
import type { Vector } from '../policies/vector.ts';
import type { ArrowVector } from '../sequences/arrow.ts';
import type { HalfArray } from '../sequences/half.ts';
import type { ElementOf, Lazy } from '../sequences/sequence.ts';
import { describe } from '../support/errors.ts';

/** A captured sequence, as the functor sees it. */
export interface CapturedArray<V>
  extends Iterable<V>,
    Pick<
      readonly V[],
      Extract<
        keyof (readonly unknown[]),
        | 'at'
        | 'entries'
        | 'every'
        | 'find'
        | 'findIndex'
        | 'findLast'
        | 'findLastIndex'
        | 'forEach'
        | 'includes'
        | 'indexOf'
        | 'keys'
        | 'lastIndexOf'
        | 'reduce'
        | 'reduceRight'
        | 'some'
        | 'values'
      >
    > {
  readonly length: number;
  [index: number]: V;
  subarray(start?: number, end?: number): CapturedArray<V>;
  slice(start?: number, end?: number): CapturedArray<V>;
}

/** Captured values, as the functor sees them: vectors and iterators have become arrays. */
export type Captured<C> = C extends TypedArray | HalfArray | number | bigint | boolean | ((...args: never) => unknown)
  ? C
  : C extends Vector<infer T extends NumericType, infer _>
    ? ArrayOf<T>
    : C extends Lazy<unknown, unknown>
      ? CapturedArray<ElementOf<C>>
      : C extends ArrowVector<infer V>
        ? Readonly<CapturedArray<V>>
        : { [K in keyof C]: Captured<C[K]> };

/**
 * Gives a functor access to outer values. Numbers, booleans and structs become kernel arguments, so a new value
 * compiles nothing. Sequences become arrays to read and write, and functions become callable.
 *
 * @example
 * const limit = 2;
 * countIf(host, Int32Array.of(1, 2, 3), capture({ limit }, (c) => (x) => x > c.limit)); // → 1
 */
export function capture<C, Args extends readonly unknown[], R>(
  values: C,
  factory: ((values: Captured<C>) => (...args: Args) => R) | string,
): (...args: Args) => R {
  if (typeof factory !== 'function' && typeof factory !== 'string') {
    throw new TypeError(
      `capture: the second argument must be a function that returns the functor, got ${describe(factory)}`,
    );
  }
  const functor = (...args: Args): R => {
    if (typeof factory === 'string')
      throw new TypeError('capture: a functor given as a string only runs inside an algorithm');
    return factory(values as Captured<C>)(...args);
  };
  functor[CAPTURE] = { values, factory } satisfies Capture;
  return functor;
}
