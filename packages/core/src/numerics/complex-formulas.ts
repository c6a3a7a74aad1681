/**
 * The complex functions, on principal branches. The inverse ones follow Kahan, whose forms do not cancel.
 * Infinities and NaN follow Annex G of C99.
 */

import { arithmeticFormulas, ringFormulas } from './complex-arithmetic.ts';
import { edgesOf } from './edges.ts';
import type { FloatAlgebra, Z } from './float-algebra.ts';

export function complexFormulas<R, C>(algebra: FloatAlgebra<R, C>) {
  const { maxExponent, of, add, sub, mul, div, neg, math, timesSign, less, and, or, pick, usually } = algebra;
  const edges = edgesOf(algebra);
  const { zero, one, infinity, nan, large, abs, copySign, edgeMul, edgeAdd, byScale, scaled, pickBoth } = edges;
  const { finite, isBelow, isZero, isInfinite, isNumber, bothBelow, bothFinite, bothZero, eitherInfinite } = edges;
  const [half, quarter, halfPi, ln2] = [0.5, 0.25, Math.PI / 2, Math.LN2].map(of);
  const twice = (x: R) => add(x, x);
  const timesI = ([x, y]: Z<R>): Z<R> => [neg(y), x];
  const overI = ([x, y]: Z<R>): Z<R> => [y, neg(x)];
  const magnitude = ([x, y]: Z<R>) => math('hypot', x, y);
  const arg = ([x, y]: Z<R>) => math('atan2', y, x);

  /** `polar` for a size or an angle that is not finite. Zero and infinity stay so at any angle. */
  function edgePolar(size: R, angle: R): Z<R> {
    const im = pick(isZero(angle), angle, timesSign(size, math('sin', angle)));
    const lost: Z<R> = [
      pick(or(isZero(size), isInfinite(size)), size, nan),
      pick(isZero(size), copySign(zero, angle), nan),
    ];
    return pickBoth(finite(angle), [timesSign(size, math('cos', angle)), im], lost);
  }

  function polar(size: R, angle: R): Z<R> {
    const usual: Z<R> = [mul(math('cos', angle), size), pick(isZero(angle), angle, mul(math('sin', angle), size))];
    return usually(bothFinite([size, angle]), usual, () => edgePolar(size, angle));
  }

  // Past this, e^x overflows, but its product with a sine may not. It is then applied as four factors of e^(x / 4).
  const expLimit = of(Math.floor(maxExponent * Math.LN2));
  const reduced = (x: R) => pick(less(x, expLimit), x, math('min', mul(x, quarter), expLimit));
  function grown(x: R, first: R, root: R): R {
    const factor = pick(less(x, expLimit), one, root);
    return mul(mul(mul(first, factor), factor), factor);
  }

  function exp([x, y]: Z<R>): Z<R> {
    const root = math('exp', reduced(x));
    const part = (name: 'cos' | 'sin') => grown(x, mul(math(name, y), root), root);
    return usually(bothFinite([x, y]), [part('cos'), part('sin')], () =>
      edgePolar(pick(isInfinite(x), math('max', x, zero), nan), y),
    );
  }

  /** cosh z for x ≥ 0 if `real` is cosh and `imaginary` is sinh, and sinh z if they are the other way round. */
  function hyperbolic([x, y]: Z<R>, real: 'cosh' | 'sinh', imaginary: 'cosh' | 'sinh'): Z<R> {
    const t = reduced(x);
    const part = (factor: R) => grown(x, factor, twice(math('cosh', t)));
    const usual: Z<R> = [part(mul(math('cos', y), math(real, t))), part(mul(math('sin', y), math(imaginary, t)))];
    return usually(bothFinite([x, y]), usual, () => {
      const [re, im] = edgePolar(pick(isInfinite(x), x, nan), y);
      return real === 'sinh' ? [pick(isZero(x), x, re), im] : [re, pick(isZero(x), x, im)];
    });
  }

  function sinh([x, y]: Z<R>): Z<R> {
    const [re, im] = hyperbolic([abs(x), y], 'sinh', 'cosh');
    return [timesSign(re, x), im];
  }

  function cosh([x, y]: Z<R>): Z<R> {
    const [re, im] = hyperbolic([abs(x), y], 'cosh', 'sinh');
    return [re, timesSign(im, x)];
  }

  function tanh([x, y]: Z<R>): Z<R> {
    const [s, c] = [math('sinh', x), math('cos', y)];
    const [divisor, wave] = [add(mul(s, s), mul(c, c)), mul(math('sin', y), c)];
    // From 20 on, the real part rounds to ±1.
    return usually(and(isBelow(x, 20), finite(y)), [div(mul(s, math('cosh', x)), divisor), div(wave, divisor)], () => {
      const decay = twice(math('exp', neg(math('min', abs(x), expLimit))));
      const far: Z<R> = [
        copySign(one, x),
        pick(finite(y), copySign(mul(mul(wave, decay), decay), wave), copySign(zero, y)),
      ];
      const isFar = or(isInfinite(x), bothFinite([x, y]));
      return pickBoth(isFar, far, [pick(isZero(x), x, nan), pick(isZero(y), y, nan)]);
    });
  }

  /** A logarithm of the magnitude, which may itself overflow. */
  function logSize(name: 'log' | 'log10', z: Z<R>): R {
    const usual = pick(bothZero(z), neg(infinity), sub(math(name, magnitude(scaled(z))), byScale(z, Math[name])));
    return pick(bothFinite(z), usual, pick(eitherInfinite(z), infinity, nan));
  }

  const log = (z: Z<R>): Z<R> => [logSize('log', z), arg(z)];

  function pow(base: Z<R>, exponent: Z<R>): Z<R> {
    const [[a, b], [c, d]] = [exponent, log(base)];
    // Zero times infinity counts as zero here, so that a real power of +∞ is real.
    const term = (u: R, v: R) =>
      pick(
        or(and(isZero(u), isInfinite(v)), and(isInfinite(u), isZero(v))),
        zero,
        pick(bothFinite([u, v]), mul(u, v), edgeMul(u, v)),
      );
    const sum = (u: R, v: R) => pick(bothFinite([u, v]), add(u, v), edgeAdd(u, v));
    const power = usually(and(bothFinite(exponent), finite(c)), ringFormulas(algebra).mul(exponent, [c, d]), () => [
      sum(term(a, c), neg(term(b, d))),
      sum(term(a, d), term(b, c)),
    ]);
    const ofZero = pick(less(zero, a), zero, pick(less(a, zero), infinity, pick(isZero(a), one, nan)));
    return pickBoth(bothZero(base), [ofZero, zero], exp(power));
  }

  /** Assembles a square root from the magnitudes of its larger and smaller parts. */
  const rootFrom = ([x, y]: Z<R>, major: R, minor: R): Z<R> => [
    pick(less(x, zero), minor, major),
    copySign(pick(less(x, zero), major, minor), y),
  ];

  function finiteSqrt(z: Z<R>): Z<R> {
    const w = scaled(z);
    const root = math('sqrt', mul(add(abs(w[0]), magnitude(w)), half));
    const major = mul(
      root,
      byScale(z, (scale) => 1 / Math.sqrt(scale)),
    );
    return rootFrom(z, major, pick(isZero(major), zero, div(abs(z[1]), twice(major))));
  }

  const sqrt = ([x, y]: Z<R>) =>
    usually(bothFinite([x, y]), finiteSqrt([x, y]), () => {
      const minor = pick(isInfinite(y), infinity, pick(and(isInfinite(x), finite(y)), zero, nan));
      return rootFrom([x, y], pick(eitherInfinite([x, y]), infinity, nan), minor);
    });

  /** asin and acos differ in their real parts, and in the sign of the imaginary part, which this gives for asin. */
  function inverse(name: 'asin' | 'acos', [x, y]: Z<R>): Z<R> {
    const [[a, b], [c, d]] = [finiteSqrt([sub(one, x), neg(y)]), finiteSqrt([add(one, x), y])];
    const angle = name === 'asin' ? math('atan2', x, abs(sub(mul(a, c), mul(b, d)))) : twice(math('atan2', a, c));
    const [re, im] = usually(bothBelow([x, y], large), [angle, math('asinh', sub(mul(a, d), mul(b, c)))], () => [
      name === 'asin' ? pick(isZero(x), x, arg([abs(y), x])) : pick(isZero(x), halfPi, arg([x, abs(y)])),
      pick(bothFinite([x, y]), add(logSize('log', [x, y]), ln2), logSize('log', [x, y])),
    ]);
    return [re, copySign(im, y)];
  }

  function acos(z: Z<R>): Z<R> {
    const [re, im] = inverse('acos', z);
    return [re, neg(im)];
  }

  function acosh(z: Z<R>): Z<R> {
    const [angle, size] = inverse('acos', z);
    return [abs(size), copySign(angle, z[1])];
  }

  function atanh(z: Z<R>): Z<R> {
    const [x, y] = [abs(z[0]), abs(z[1])];
    const gap = sub(one, x);
    const squaredGap = add(mul(gap, gap), mul(y, y));
    const angle = mul(math('atan2', twice(y), sub(mul(gap, add(one, x)), mul(y, y))), half);
    const usual: Z<R> = [mul(math('log1p', div(mul(x, of(4)), squaredGap)), quarter), angle];
    const [re, im] = usually(and(bothBelow(z, large), less(of(1 / large), squaredGap)), usual, () => {
      const nearOne = pick(isZero(y), infinity, mul(sub(ln2, math('log', y)), half));
      // For a very large z, the real part is that of 1 / z.
      const size = magnitude([mul(x, of(1 / 8)), mul(y, of(1 / 8))]);
      const farRe = pick(
        bothFinite(z),
        div(div(mul(x, of(1 / 64)), size), size),
        pick(or(eitherInfinite(z), isZero(x)), zero, nan),
      );
      const farIm = pick(or(isInfinite(y), and(isNumber(x), isNumber(y))), halfPi, nan);
      return pickBoth(bothBelow(z, large), [nearOne, angle], [farRe, farIm]);
    });
    return [copySign(re, z[0]), copySign(im, z[1])];
  }

  return {
    ...arithmeticFormulas(algebra),
    pow,
    polar: ([size]: Z<R>, [angle]: Z<R>) => polar(size, angle),
    abs: magnitude,
    arg,
    exp,
    log,
    log10: (z: Z<R>): Z<R> => [logSize('log10', z), mul(arg(z), of(Math.LOG10E))],
    sqrt,
    sin: (z: Z<R>) => overI(sinh(timesI(z))),
    cos: (z: Z<R>) => cosh(timesI(z)),
    tan: (z: Z<R>) => overI(tanh(timesI(z))),
    sinh,
    cosh,
    tanh,
    asin: (z: Z<R>) => inverse('asin', z),
    acos,
    atan: (z: Z<R>) => overI(atanh(timesI(z))),
    asinh: (z: Z<R>) => timesI(inverse('asin', overI(z))),
    acosh,
    atanh,
  };
}
