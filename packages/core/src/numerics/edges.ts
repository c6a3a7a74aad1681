/**
 * What the complex functions need for infinities, NaN and very large or small numbers. WGSL leaves open what f32
 * arithmetic does with the first two, so comparisons and picks decide those results.
 */
import type { FloatAlgebra, Z } from './float-algebra.ts';

export function edgesOf<R, C>(algebra: FloatAlgebra<R, C>) {
  const { maxExponent, of, mul, abs, math, timesSign, less, equal, and, or, pick } = algebra;
  const [zero, one, infinity, nan] = [0, 1, Infinity, NaN].map(of);
  const copySign = (size: R, sign: R) => timesSign(abs(size), sign);
  const isZero = (x: R) => equal(x, zero);
  const isInfinite = (x: R) => equal(abs(x), infinity);
  const isBelow = (x: R, limit: number) => less(abs(x), of(limit));
  const finite = (x: R) => isBelow(x, Infinity);
  const bothBelow = (z: Z<R>, limit: number) => and(isBelow(z[0], limit), isBelow(z[1], limit));
  const sizeOf = ([x, y]: Z<R>) => math('max', abs(x), abs(y));

  /** `f` of a power of 4 that moves `z` away from overflow and from subnormals. It is 1 for most numbers. */
  function byScale(z: Z<R>, f: (scale: number) => number = (scale) => scale): R {
    const [size, up] = [sizeOf(z), 2 ** (maxExponent / 2)];
    const notLarge = pick(less(size, of(1 / up)), of(f(up)), of(f(1)));
    return pick(less(of(2 ** (maxExponent - 4)), size), of(f(1 / 16)), notLarge);
  }

  return {
    zero,
    one,
    infinity,
    nan,
    abs,
    copySign,
    isZero,
    isInfinite,
    isBelow,
    finite,
    bothBelow,
    sizeOf,
    byScale,
    /** Products of numbers below this can be added without overflow. */
    large: 2 ** (maxExponent / 2 - 2),
    isNumber: (x: R) => equal(x, x),
    bothFinite: (z: Z<R>) => bothBelow(z, Infinity),
    bothZero: ([x, y]: Z<R>) => and(isZero(x), isZero(y)),
    /** A complex number is infinite if one part is, even if the other is NaN. */
    eitherInfinite: ([x, y]: Z<R>) => or(isInfinite(x), isInfinite(y)),
    pickBoth: (condition: C, yes: Z<R>, no: Z<R>): Z<R> => [
      pick(condition, yes[0], no[0]),
      pick(condition, yes[1], no[1]),
    ],
    scaled: (z: Z<R>): Z<R> => [mul(z[0], byScale(z)), mul(z[1], byScale(z))],
    /** The product, where a factor is not finite. */
    edgeMul: (x: R, y: R) =>
      pick(and(less(zero, abs(x)), less(zero, abs(y))), timesSign(copySign(infinity, x), y), nan),
    /** The sum, where a term is not finite. */
    edgeAdd: (x: R, y: R) => pick(finite(x), y, pick(or(finite(y), equal(x, y)), x, nan)),
  };
}
