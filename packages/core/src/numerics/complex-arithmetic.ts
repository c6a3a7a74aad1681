/** Complex sums, products and quotients. Infinities follow Annex G of C99. */
import type { Algebra } from './algebra.ts';
import { edgesOf } from './edges.ts';
import type { FloatAlgebra, Z } from './float-algebra.ts';

/** The schoolbook formulas. Those for `mul` and `norm` hold for finite numbers that are not too large. */
export function ringFormulas<R>({ add, sub, mul, neg }: Omit<Algebra<R>, 'math'>) {
  return {
    add: ([a, b]: Z<R>, [c, d]: Z<R>): Z<R> => [add(a, c), add(b, d)],
    sub: ([a, b]: Z<R>, [c, d]: Z<R>): Z<R> => [sub(a, c), sub(b, d)],
    mul: ([a, b]: Z<R>, [c, d]: Z<R>): Z<R> => [sub(mul(a, c), mul(b, d)), add(mul(a, d), mul(b, c))],
    neg: ([x, y]: Z<R>): Z<R> => [neg(x), neg(y)],
    conj: ([x, y]: Z<R>): Z<R> => [x, neg(y)],
    norm: ([x, y]: Z<R>) => add(mul(x, x), mul(y, y)),
  };
}

export function arithmeticFormulas<R, C>(algebra: FloatAlgebra<R, C>) {
  const { maxExponent, of, add, sub, mul, div, neg, timesSign, less, equal, and, or, pick, usually } = algebra;
  const edges = edgesOf(algebra);
  const {
    zero,
    one,
    infinity,
    nan,
    large,
    copySign,
    edgeMul,
    edgeAdd,
    abs,
    isZero,
    sizeOf,
    byScale,
    scaled,
    pickBoth,
  } = edges;
  const { isInfinite, isNumber, bothBelow, bothFinite, bothZero, eitherInfinite } = edges;
  const ring = ringFormulas(algebra);

  /** For finite factors. A product of two parts may overflow, though the sum that it goes into does not. */
  function largeProduct(z: Z<R>, w: Z<R>): Z<R> {
    const [down, up] = [of(2 ** (-maxExponent / 2)), of(2 ** (maxExponent / 2))];
    const [a, b, c, d] = [...z, ...w].map((x) => mul(x, down));
    const part = (direct: R, p: R, q: R) => pick(bothBelow([p, q], 0.25), direct, mul(mul(add(p, q), up), up));
    const [re, im] = ring.mul(z, w);
    return [part(re, mul(a, c), neg(mul(b, d))), part(im, mul(a, d), mul(b, c))];
  }

  /** An infinite number's direction, in parts of ±1 and ±0. In any other number, NaN becomes zero. */
  function direction(z: Z<R>): Z<R> {
    const part = (x: R) => pick(eitherInfinite(z), pick(isInfinite(x), one, zero), pick(isNumber(x), x, zero));
    return [copySign(part(z[0]), z[0]), copySign(part(z[1]), z[1])];
  }

  /** The product of a direction and a finite number, in either order. */
  const turned = ringFormulas({
    ...algebra,
    mul(u, v) {
      const size = pick(or(isZero(u), isZero(v)), zero, pick(equal(abs(u), one), abs(v), abs(u)));
      return timesSign(timesSign(size, u), v);
    },
  }).mul;

  /** For factors that are not both finite. Where the schoolbook formula leaves only NaN, the directions decide. */
  function edgeProduct(z: Z<R>, w: Z<R>): Z<R> {
    const [[a, b], [c, d]] = [z, w];
    // Each part has a term that is not finite, so the finite terms do not count, even if they overflow.
    const term = (u: R, v: R) => pick(bothFinite([u, v]), zero, edgeMul(u, v));
    const [re, im] = [edgeAdd(term(a, c), neg(term(b, d))), edgeAdd(term(a, d), term(b, c))];
    const [x, y] = turned(direction(z), direction(w));
    const size = pick(or(eitherInfinite(z), eitherInfinite(w)), infinity, nan);
    return pickBoth(or(isNumber(re), isNumber(im)), [re, im], [edgeMul(size, x), edgeMul(size, y)]);
  }

  function times(z: Z<R>, w: Z<R>): Z<R> {
    const rare = () => pickBoth(and(bothFinite(z), bothFinite(w)), largeProduct(z, w), edgeProduct(z, w));
    return usually(and(bothBelow(z, large), bothBelow(w, large)), ring.mul(z, w), rare, false);
  }

  /** The steps of `over`, for any finite numbers but a zero divisor. */
  function scaledQuotient(z: Z<R>, w: Z<R>): Z<R> {
    const [[a, b], [c, d]] = [scaled(z), scaled(w)];
    const size = sizeOf([c, d]);
    const [x, y] = [div(c, size), div(d, size)];
    // Where a part's ratio to the size underflows, its other factor is divided instead.
    const isKept = (part: R, ratio: R) =>
      or(or(isZero(part), less(size, one)), less(of(2 ** (2 - maxExponent)), abs(ratio)));
    const [p, q] = usually(and(isKept(c, x), isKept(d, y)), [a, b], () => [div(a, size), div(b, size)]);
    const share = (whole: R, divided: R, part: R, ratio: R) =>
      mul(pick(isKept(part, ratio), whole, divided), pick(isKept(part, ratio), ratio, part));
    const divisor = add(mul(c, x), mul(d, y));
    const factor = mul(
      byScale(w),
      byScale(z, (scale) => 1 / scale),
    );
    return [
      mul(div(add(share(a, p, c, x), share(b, q, d, y)), divisor), factor),
      mul(div(sub(share(b, q, c, x), share(a, p, d, y)), divisor), factor),
    ];
  }

  function edgeQuotient(z: Z<R>, w: Z<R>): Z<R> {
    const pole = copySign(infinity, w[0]);
    const byFinite = pickBoth(bothZero(w), [edgeMul(pole, z[0]), edgeMul(pole, z[1])], edgeProduct(z, ring.conj(w)));
    const [x, y] = turned(direction(z), direction(ring.conj(w)));
    const size = pick(and(bothFinite(z), eitherInfinite(w)), zero, nan);
    return pickBoth(bothFinite(w), byFinite, [copySign(size, x), copySign(size, y)]);
  }

  /** Divides by the divisor's larger part first, which avoids its square. */
  function over(z: Z<R>, w: Z<R>): Z<R> {
    const [c, d] = w;
    const size = pick(less(abs(c), abs(d)), abs(d), abs(c));
    const [x, y] = [div(c, size), div(d, size)];
    const [re, im] = ring.mul(z, [x, neg(y)]);
    const divisor = add(mul(c, x), mul(d, y));
    const isUsual = and(
      and(bothBelow(z, large), bothBelow(w, large)),
      and(less(of(1 / large), size), or(less(of(1 / large), add(abs(re), abs(im))), bothZero(z))),
    );
    return usually(isUsual, [div(re, divisor), div(im, divisor)], () => {
      const isDefined = and(and(bothFinite(z), bothFinite(w)), less(zero, size));
      return pickBoth(isDefined, scaledQuotient(z, w), edgeQuotient(z, w));
    });
  }

  return {
    ...ring,
    mul: times,
    div: over,
    norm: (z: Z<R>) => pick(eitherInfinite(z), infinity, ring.norm(z)),
    proj: (z: Z<R>) => pickBoth(eitherInfinite(z), [infinity, copySign(zero, z[1])], z),
  };
}
