/** The complex functions, on principal branches. The inverse ones follow Kahan, whose forms do not cancel. */
import type { Algebra } from './algebra.ts';

export type Z<R> = readonly [re: R, im: R];

export function complexFormulas<R>({ of, add, sub, mul, div, neg, math, less, equal, isNegative, pick }: Algebra<R>) {
  const [zero, one, half] = [of(0), of(1), of(0.5)];
  const twice = (x: R) => add(x, x);
  const timesI = ([x, y]: Z<R>): Z<R> => [neg(y), x];
  const overI = ([x, y]: Z<R>): Z<R> => [y, neg(x)];
  /** A product in which zero beats infinity, so that a real argument gives a real result. */
  const scaled = (factor: R, size: R) => pick(equal(factor, zero), factor, mul(factor, size));

  const times = ([a, b]: Z<R>, [c, d]: Z<R>): Z<R> => [sub(mul(a, c), mul(b, d)), add(mul(a, d), mul(b, c))];
  const abs = ([x, y]: Z<R>) => math('hypot', x, y);
  const arg = ([x, y]: Z<R>) => math('atan2', y, x);
  const polar = (size: R, angle: R): Z<R> => [mul(math('cos', angle), size), scaled(math('sin', angle), size)];
  const exp = ([x, y]: Z<R>) => polar(math('exp', x), y);
  const log = (z: Z<R>): Z<R> => [math('log', abs(z)), arg(z)];
  const sinh = ([x, y]: Z<R>): Z<R> => [mul(math('cos', y), math('sinh', x)), scaled(math('sin', y), math('cosh', x))];
  const cosh = ([x, y]: Z<R>): Z<R> => [mul(math('cos', y), math('cosh', x)), scaled(math('sin', y), math('sinh', x))];

  /** Scales by the divisor's larger part first, so that its square cannot overflow. */
  function over([a, b]: Z<R>, [c, d]: Z<R>): Z<R> {
    const size = math('max', math('abs', c), math('abs', d));
    const [x, y] = [div(c, size), div(d, size)];
    const divisor = add(mul(c, x), mul(d, y));
    const isZero = equal(size, zero);
    return [
      pick(isZero, div(a, c), div(add(mul(a, x), mul(b, y)), divisor)),
      pick(isZero, div(b, c), div(sub(mul(b, x), mul(a, y)), divisor)),
    ];
  }

  function sqrt([x, y]: Z<R>): Z<R> {
    const large = math('sqrt', add(mul(math('abs', x), half), mul(abs([x, y]), half)));
    const small = pick(equal(large, zero), zero, div(math('abs', y), twice(large)));
    const size = pick(less(x, zero), large, small);
    return [pick(less(x, zero), small, large), pick(isNegative(y), neg(size), size)];
  }

  function pow(base: Z<R>, exponent: Z<R>): Z<R> {
    const [x, y] = exp(times(exponent, log(base)));
    const isZero = equal(abs(base), zero);
    const ofZero = pick(equal(abs(exponent), zero), one, math('pow', zero, exponent[0]));
    return [pick(isZero, ofZero, x), pick(isZero, zero, y)];
  }

  function tanh([x, y]: Z<R>): Z<R> {
    const bounded = math('max', of(-40), math('min', x, of(40)));
    const [s, c] = [math('sinh', bounded), math('cos', y)];
    const divisor = add(mul(s, s), mul(c, c));
    return [div(mul(s, math('cosh', bounded)), divisor), div(mul(math('sin', y), c), divisor)];
  }

  const roots = ([x, y]: Z<R>) => [...sqrt([sub(one, x), neg(y)]), ...sqrt([add(one, x), y])];

  function asin(z: Z<R>): Z<R> {
    const [a, b, c, d] = roots(z);
    return [math('atan2', z[0], sub(mul(a, c), mul(b, d))), math('asinh', sub(mul(a, d), mul(b, c)))];
  }

  function acos(z: Z<R>): Z<R> {
    const [a, b, c, d] = roots(z);
    return [twice(math('atan2', a, c)), math('asinh', sub(mul(b, c), mul(a, d)))];
  }

  function acosh([x, y]: Z<R>): Z<R> {
    const [[a, b], [c, d]] = [sqrt([sub(x, one), y]), sqrt([add(x, one), y])];
    return [math('asinh', add(mul(a, c), mul(b, d))), twice(math('atan2', b, c))];
  }

  function atanh([x, y]: Z<R>): Z<R> {
    const size = math('abs', x);
    const gap = sub(one, size);
    const re = mul(math('log1p', div(mul(size, of(4)), add(mul(gap, gap), mul(y, y)))), of(0.25));
    return [
      pick(isNegative(x), neg(re), re),
      mul(math('atan2', twice(y), sub(mul(gap, add(one, size)), mul(y, y))), half),
    ];
  }

  return {
    add: ([a, b]: Z<R>, [c, d]: Z<R>): Z<R> => [add(a, c), add(b, d)],
    sub: ([a, b]: Z<R>, [c, d]: Z<R>): Z<R> => [sub(a, c), sub(b, d)],
    mul: times,
    div: over,
    pow,
    polar: ([size]: Z<R>, [angle]: Z<R>) => polar(size, angle),
    neg: ([x, y]: Z<R>): Z<R> => [neg(x), neg(y)],
    conj: ([x, y]: Z<R>): Z<R> => [x, neg(y)],
    abs,
    arg,
    norm: ([x, y]: Z<R>) => add(mul(x, x), mul(y, y)),
    exp,
    log,
    log10: (z: Z<R>): Z<R> => [math('log10', abs(z)), mul(arg(z), of(Math.LOG10E))],
    sqrt,
    sin: (z: Z<R>) => overI(sinh(timesI(z))),
    cos: (z: Z<R>) => cosh(timesI(z)),
    tan: (z: Z<R>) => overI(tanh(timesI(z))),
    sinh,
    cosh,
    tanh,
    asin,
    acos,
    atan: (z: Z<R>) => overI(atanh(timesI(z))),
    asinh: (z: Z<R>) => timesI(asin(overI(z))),
    acosh,
    atanh,
  };
}
