/**
 * Exponentials, logarithms and roots in f64, for ordinary arguments. They keep to operations that are quick in SIMD, so
 * they never convert between floats and integers.
 */
import type { Expr } from '../ir/expr.ts';
import { ATANH, ATANH_TAIL, EXP } from './coefficients.ts';
import { LOG10E_REST, splitLn2 } from './exponential.ts';
import { type FastPath, INTEGER_SHIFT, leadingBits, orZero, splitPolynomial, timesSign } from './floats.ts';
import { orderedSum } from './pairs.ts';

/** Up to here, e^x and e^−x are normal numbers. */
const EXP_LIMIT = 708;
/** Below this, e^x rounds to zero. */
const EXP_UNDERFLOW = -746;
/** log₁₀ 2, and its rounding error. */
const LOG10_2 = [0.3010299956639812, -2.8037281277851704e-18];

const isPositiveNormal = (x: Expr): Expr => x.ge(2 ** -1022).and(x.lt(Infinity));

/** x as k ln 2 + `high` − `low`. `scale` multiplies by 2^k. */
function reduceExponent(x: Expr): { high: Expr; low: Expr; scale(value: Expr): Expr } {
  const shifted = x.mul(Math.LOG2E).add(INTEGER_SHIFT);
  const k = shifted.sub(INTEGER_SHIFT);
  const [ln2High, ln2Low] = splitLn2(x);
  return {
    high: x.sub(k.mul(ln2High)),
    low: k.mul(ln2Low),
    scale: (value) => value.bits().add(shifted.bits().shl(52)).bits(),
  };
}

/** e^r − 1 − r. */
const expTail = (r: Expr): Expr => r.mul(r).mul(splitPolynomial(r, EXP));

function normalExp(x: Expr): Expr {
  const { high, low, scale } = reduceExponent(x);
  const r = high.sub(low);
  return scale(r.add(expTail(r)).add(1));
}

function normalExpm1(x: Expr): Expr {
  const { high, low, scale } = reduceExponent(x);
  const [r, power] = [high.sub(low), scale(x.like(1))];
  return power
    .sub(1)
    .add(power.mul(r))
    .add(power.mul(expTail(r)));
}

/** Underflow stays in line, as it is the usual case in the tail of a bell curve. */
export function exp(x: Expr): FastPath {
  const vanishes = x.lt(EXP_UNDERFLOW);
  return [x.abs().lt(EXP_LIMIT).or(vanishes), vanishes.select(0, normalExp(x))];
}

export const expm1 = (x: Expr): FastPath => [x.abs().lt(EXP_LIMIT), x.eq(0).select(x, normalExpm1(x))];

export function sinh(x: Expr): FastPath {
  const t = normalExpm1(x.abs());
  return [x.abs().lt(EXP_LIMIT), timesSign(t.add(t.div(t.add(1))).mul(0.5), x)];
}

export function cosh(x: Expr): FastPath {
  const power = normalExp(x.abs());
  return [x.abs().lt(EXP_LIMIT), power.mul(0.5).add(x.like(0.5).div(power))];
}

/** For any x. */
export function tanh(x: Expr): Expr {
  const t = normalExpm1(x.abs().gt(25).select(25, x.abs()).mul(2));
  return timesSign(t.div(t.add(2)), x);
}

/** An integer below 2^52, as a float. */
const floatOf = (integer: Expr): Expr =>
  integer
    .or(0x433n << 52n)
    .bits()
    .sub(2 ** 52);

/** A positive, normal x as m × 2^e, with m between √½ and √2. */
function splitExponent(x: Expr): { m: Expr; e: Expr } {
  const [one, least] = [1, Math.SQRT1_2].map((value) => x.like(value).bits());
  const bits = x.bits().add(one.sub(least));
  const fraction = bits.and(2 ** 52 - 1);
  return { m: fraction.add(least).bits(), e: floatOf(bits.shr(52)).sub(1023) };
}

/** ln x as e ln 2 + f − `excess`. */
function logParts(x: Expr): { e: Expr; f: Expr; excess: Expr } {
  const { m, e } = splitExponent(x);
  const f = m.sub(1);
  const s = f.div(m.add(1));
  const z = s.mul(s);
  return { e, f, excess: s.mul(f.sub(z.mul(splitPolynomial(z, ATANH)))) };
}

export function log(x: Expr): FastPath {
  const { e, f, excess } = logParts(x);
  const [ln2High, ln2Low] = splitLn2(x);
  return [isPositiveNormal(x), e.mul(ln2High).add(f.sub(excess.sub(e.mul(ln2Low))))];
}

export function log2(x: Expr): FastPath {
  const { e, f, excess } = logParts(x);
  return [isPositiveNormal(x), e.add(f.sub(excess).mul(Math.LOG2E))];
}

/** A constant given as two doubles, as a part of 26 bits and the rest. */
function shortParts(like: Expr, high: number, low: number): [Expr, Expr] {
  const short = leadingBits(like.like(high), 26);
  return [short, like.like(high).sub(short).add(low)];
}

/** The two leading products are exact, so a power of ten gives an integer. */
export function log10(x: Expr): FastPath {
  const { e, f, excess } = logParts(x);
  const [twoHigh, twoLow] = shortParts(x, LOG10_2[0], LOG10_2[1]);
  const [scaleHigh, scaleLow] = shortParts(x, Math.LOG10E, LOG10E_REST);
  const head = leadingBits(f, 26);
  const [sum, error] = orderedSum(e.mul(twoHigh), head.mul(scaleHigh));
  const small = e.mul(twoLow).add(head.mul(scaleLow)).add(error);
  return [isPositiveNormal(x), sum.add(small.add(f.sub(head).sub(excess).mul(Math.LOG10E)))];
}

/** ln x to about 64 bits, as a part of 26 bits and the rest. */
function preciseLog(x: Expr): [Expr, Expr] {
  const { m, e } = splitExponent(x);
  const [f, divisor] = [m.sub(1), m.add(1)];
  // ln m = 2 atanh(f / divisor) = 2 atanh s + 2 atanh d, where s is so short that its cube is exact.
  const s = leadingBits(f.div(divisor), 17);
  const [twice, fHigh] = [s.add(s), leadingBits(f, 26)];
  const residual = f
    .sub(twice)
    .sub(s.mul(fHigh))
    .sub(s.mul(f.sub(fHigh)));
  const d = residual.div(divisor.sub(s.mul(f)));
  const z = s.mul(s);
  const cube = z.mul(s);
  const cubeHigh = leadingBits(cube, 26);
  const [thirdsHigh, thirdsLow] = shortParts(x, 2 / 3, 2 ** -53 / 3);
  const [ln2High, ln2Low] = splitLn2(x);
  const [whole, cubic] = [e.mul(ln2High), cubeHigh.mul(thirdsHigh)];
  const small = e
    .mul(ln2Low)
    .add(cube.sub(cubeHigh).mul(thirdsHigh))
    .add(d.mul(d.mul(d).polynomial([2, 2 / 3])))
    .add(cube.mul(z.mul(splitPolynomial(z, ATANH_TAIL)).add(thirdsLow)));
  const high = leadingBits(whole.add(twice).add(cubic).add(small), 26);
  return [high, whole.sub(high).add(twice).add(cubic).add(small)];
}

/** Zero and negative bases stay in line, as gamma curves and series are full of them. */
export function pow(x: Expr, y: Expr): FastPath {
  const base = x.abs();
  const [logHigh, logLow] = preciseLog(base);
  const yHigh = leadingBits(y, 26);
  const exponent = yHigh.mul(logHigh);
  const { high, low, scale } = reduceExponent(exponent);
  const [r, rest] = orderedSum(high, y.sub(yHigh).mul(logHigh).add(y.mul(logLow)).sub(low));
  const [head, error] = orderedSum(x.like(1), r);
  const magnitude = scale(head.add(expTail(r).add(error.add(rest.mul(head)))));

  const isWhole = (value: Expr) => value.unary('trunc').eq(value);
  /** `value`, negated if the condition holds and x is negative. */
  const flipped = (value: Expr, condition: Expr) =>
    condition.value === false ? value : timesSign(value, orZero(condition, x));
  const isOdd = isWhole(y).and(isWhole(y.mul(0.5)).not());
  const vanishes = base.eq(0).and(y.gt(0));
  const isOrdinary = isPositiveNormal(flipped(x, isWhole(y))).and(exponent.abs().lt(EXP_LIMIT));
  return [isOrdinary.or(vanishes), flipped(vanishes.select(0, magnitude), isOdd)];
}

/** The binomial series of (1 − h)^(−1/3), from its linear term on. */
const INVERSE_CUBE_ROOT = [1 / 3, 2 / 9, 14 / 81, 35 / 243];

export function cbrt(x: Expr): FastPath {
  const a = x.abs();
  const corrected = (value: Expr, h: Expr, count: number) =>
    value.add(value.mul(h).mul(h.polynomial(INVERSE_CUBE_ROOT.slice(0, count))));
  // A float's high word is nearly linear in its logarithm, so a third of it gives a^(−1/3) to within 4%.
  const third = floatOf(a.bits().shr(32)).mul(-1 / 3);
  const guess = third
    .add(INTEGER_SHIFT + Math.round((4 / 3) * (1023 - 0.05) * 2 ** 20))
    .bits()
    .shl(32)
    .bits();
  const inverse = corrected(guess, x.like(1).sub(a.mul(guess).mul(guess.mul(guess))), 4);
  // The cube of so short a root is exact.
  const root = leadingBits(a.mul(inverse).mul(inverse), 17);
  const value = corrected(root, a.sub(root.mul(root).mul(root)).div(a), 3);
  const isOrdinary = a.gt(2 ** -900).and(a.lt(2 ** 900));
  return [isOrdinary.or(a.eq(0)), timesSign(a.eq(0).select(0, value), x)];
}

export function hypot(...sides: Expr[]): FastPath {
  const sum = sides.map((side) => side.mul(side)).reduce((a, b) => a.add(b));
  const isZero = sides.map((side) => side.eq(0)).reduce((a, b) => a.and(b));
  const isOrdinary = sum.gt(2 ** -900).and(sum.lt(Infinity));
  return [isOrdinary.or(isZero), sum.unary('sqrt')];
}
