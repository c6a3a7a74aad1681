/** Exponentials, logarithms and what follows from them, for any argument: Taylor series on a reduced argument. */
import type { Expr } from '../ir/expr.ts';
import { formatOf } from '../ir/float-format.ts';
import { by, clamp, factorial, isFiniteFloat, isInteger, powerOfTwo, signBit, terms, timesSign } from './floats.ts';
import { exactProduct, exactSum, multiplyPairs, orderedSum, type Pair, pairOf } from './pairs.ts';

/** The rounding errors of `Math.LN2` and `Math.LOG10E`. */
const LN2_REST = 2.3190468138462996e-17;
export const LOG10E_REST = 1.098319650216765e-17;

/** ln 2 in two parts, the first so short that its product with any exponent is exact. */
export function splitLn2(like: Expr): [number, number] {
  const scale = by(like, 2 ** 15, 2 ** 40);
  const high = Math.round(Math.LN2 * scale) / scale;
  return [high, Math.LN2 - high + LN2_REST];
}

/** e^r − 1 − r, for |r| ≤ 0.35. */
const expTail = (r: Expr): Expr => r.mul(r).mul(r.polynomial(terms(by(r, 6, 12), (k) => 1 / factorial(k + 2))));

/** With `extra`, the low part of the argument, an exact result comes out exact. */
export function exp(x: Expr, extra?: Expr): Expr {
  const limit = by(x, 110, 750);
  const bounded = clamp(x, -limit, limit);
  const k = bounded.mul(Math.LOG2E).unary('nearest');
  const [ln2High, ln2Low] = splitLn2(x);
  const reduced = bounded.sub(k.mul(ln2High));
  let mantissa: Expr;
  if (extra) {
    const [r, rest] = exactSum(reduced, bounded.eq(x).select(extra, 0).sub(k.mul(ln2Low)));
    const [head, error] = orderedSum(x.like(1), r);
    mantissa = head.add(expTail(r).add(error.add(rest.mul(head))));
  } else {
    const r = reduced.sub(k.mul(ln2Low));
    mantissa = r.add(expTail(r)).add(1);
  }
  // Two steps, as 2^k itself may overflow or be subnormal.
  const power = k.to('i32');
  return mantissa.mul(powerOfTwo(x, power.shr(1))).mul(powerOfTwo(x, power.sub(power.shr(1))));
}

export const expm1 = (x: Expr): Expr =>
  x
    .abs()
    .lt(0.35)
    .select(x.eq(0).select(x, x.add(expTail(x))), exp(x).sub(1));

/** A positive x as m × 2^e, with m between √½ and √2. */
function splitExponent(x: Expr): { m: Expr; e: Expr } {
  const { bias, fractionBits } = formatOf(x);
  const subnormal = x.lt(2 ** (1 - bias));
  // A GPU may multiply a subnormal f32 as zero, but its bits as an integer are the same number, scaled.
  const scaled = x.type === 'f32' ? x.bits().to('i32').to('f32') : x.mul(2 ** 60);
  const bits = subnormal.select(scaled, x).bits();
  const signed = by(x, 'i32', 'i64') as 'i32' | 'i64';
  const steps = bits.sub(x.like(Math.SQRT1_2).bits()).to(signed).shr(fractionBits);
  const e = steps.to('i32');
  return {
    m: bits.sub(steps.shl(fractionBits).to(bits.type)).bits(),
    e: subnormal.select(e.sub(by(x, 149, 60)), e).to(x.type),
  };
}

/** The sum of 2z^k / (2k + first) over k ≥ 0. ln m is 2 atanh((m − 1) / (m + 1)), whose series this continues. */
const atanhSeries = (z: Expr, first: number): Expr => z.polynomial(terms(by(z, 4, 11), (k) => 2 / (2 * k + first)));

function logNearOne(m: Expr): Expr {
  const f = m.sub(1);
  const s = f.div(m.add(1));
  const z = s.mul(s);
  return f.sub(s.mul(f.sub(z.mul(atanhSeries(z, 3)))));
}

function withLogEdges(x: Expr, ordinary: Expr): Expr {
  const edge = x.eq(0).select(-Infinity, x.lt(0).select(NaN, x));
  return x.gt(0).and(x.lt(Infinity)).select(ordinary, edge);
}

export function log(x: Expr): Expr {
  const { m, e } = splitExponent(x);
  const [ln2High, ln2Low] = splitLn2(x);
  return withLogEdges(x, e.mul(ln2High).add(logNearOne(m).add(e.mul(ln2Low))));
}

export function log2(x: Expr): Expr {
  const { m, e } = splitExponent(x);
  return withLogEdges(x, e.add(logNearOne(m).mul(Math.LOG2E)));
}

/** ln x with about twelve extra bits, for a positive, finite x. */
function preciseLog(x: Expr): Pair {
  const { m, e } = splitExponent(x);
  const f = m.sub(1);
  const [divisor, divisorLow] = exactSum(m, x.like(1));
  const sHigh = f.div(divisor);
  const [product, error] = exactProduct(sHigh, divisor);
  const s: Pair = [sHigh, f.sub(product).sub(error).sub(sHigh.mul(divisorLow)).div(divisor)];
  const z = multiplyPairs(s, s);
  const [thirds, thirdsLow] = pairOf(x, 2 / 3, 2 ** -53 / 3);
  const series = orderedSum(thirds, z[0].mul(atanhSeries(z[0], 5)).add(thirdsLow));
  const cubic = multiplyPairs(multiplyPairs(z, s), series);
  const [ln2High, ln2Low] = splitLn2(x);
  const [near, nearError] = orderedSum(sHigh.add(sHigh), cubic[0]);
  const [total, totalError] = orderedSum(e.mul(ln2High), near);
  return orderedSum(total, totalError.add(nearError.add(s[1].add(s[1]).add(cubic[1])).add(e.mul(ln2Low))));
}

export function log10(x: Expr): Expr {
  const [high, low] = multiplyPairs(preciseLog(x), pairOf(x, Math.LOG10E, LOG10E_REST));
  return withLogEdges(x, high.add(low));
}

export function pow(x: Expr, y: Expr): Expr {
  const base = x.abs();
  const limit = by(x, 2 ** 40, 2 ** 70);
  const [high, low] = multiplyPairs(preciseLog(base), [clamp(y, -limit, limit), x.like(0)]);
  const atEdge = base.eq(0).xor(y.lt(0)).select(x.like(0), Infinity);
  const magnitude = base.eq(0).or(base.eq(Infinity)).select(atEdge, exp(high, low));
  const whole = y.unary('trunc').eq(y);
  const odd = isInteger(y).and(isInteger(y.mul(0.5)).not());
  const noRealRoot = x.lt(0).and(isFiniteFloat(x)).and(whole.not());
  const invalid = x
    .isNaN()
    .or(y.isNaN())
    .or(noRealRoot)
    .or(base.eq(1).and(isFiniteFloat(y).not()));
  return y.eq(0).select(1, invalid.select(NaN, odd.and(signBit(x)).select(magnitude.neg(), magnitude)));
}

export function cbrt(x: Expr): Expr {
  const a = x.abs();
  const guess = exp(log(a).mul(1 / 3));
  const refined = guess.sub(guess.sub(a.div(guess.mul(guess))).mul(1 / 3));
  return a.gt(0).and(a.lt(Infinity)).select(timesSign(refined, x), x);
}

export function hypot(...sides: Expr[]): Expr {
  const sizes = sides.map((side) => side.abs());
  const largest = sizes.reduce((a, b) => a.max(b));
  const [edge, jump] = by(largest, [2 ** 50, 2 ** 90], [2 ** 500, 2 ** 600]);
  const scaled = (up: number) => largest.gt(edge).select(1 / up, largest.lt(1 / edge).select(up, largest.like(1)));
  const squares = sizes.map((size) => size.mul(scaled(jump))).map((size) => size.mul(size));
  const root = squares.reduce((a, b) => a.add(b)).unary('sqrt');
  const infinite = sizes.map((size) => size.eq(Infinity)).reduce((a, b) => a.or(b));
  return infinite.select(Infinity, root.mul(scaled(1 / jump)));
}

/** Goes through e^(|x| / 2), which stays finite as long as the result does. */
export function sinh(x: Expr): Expr {
  const t = expm1(x.abs().mul(0.5));
  const root = t.add(1);
  const halfSinh = t.add(t.div(root)).mul(0.5);
  return isFiniteFloat(root).select(timesSign(halfSinh.mul(root.add(x.like(1).div(root))), x), x.mul(Infinity));
}

export function cosh(x: Expr): Expr {
  const root = exp(x.abs().mul(0.5));
  return root
    .mul(0.5)
    .mul(root)
    .add(x.like(0.5).div(root.mul(root)));
}

export function tanh(x: Expr): Expr {
  const t = expm1(clamp(x.abs(), 0, 25).mul(2));
  return timesSign(t.div(t.add(2)), x);
}
