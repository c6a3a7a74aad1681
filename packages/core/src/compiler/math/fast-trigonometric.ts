/** The circular functions and their inverses in f64. Like `fast-exponential.ts`, they keep to what is quick in SIMD. */
import { type Expr, shortcut } from '../ir/expr.ts';
import { ASIN, ATAN, COS, SIN } from './coefficients.ts';
import { type FastPath, INTEGER_SHIFT, orZero, signBit, splitPolynomial, timesSign } from './floats.ts';
import { smallAngleLimit, subtractQuarterTurns } from './quadrant.ts';

/** The rounding error of `Math.PI`, as a fraction of it. */
const PI_ERROR = 1.2246467991473532e-16 / Math.PI;

/** NaN goes through the fast path unharmed, and is common as a missing value. */
const isReducible = (x: Expr): Expr => x.abs().ge(smallAngleLimit(x)).not();

const sineOf = (r: Expr): Expr => r.add(r.mul(r.mul(r)).mul(r.mul(r).polynomial(SIN)));

/** An angle within ±π/4, as a difference of two often is, needs no reduction. */
export const withSineShortcut = (x: Expr, full: Expr): Expr =>
  shortcut(x.abs().lt(0.785), timesSign(sineOf(x.abs()), x), full);

/** |x| as quarter turns, which are the low bits of `turns`, and the sine and cosine of the rest. */
function reduce(x: Expr): { turns: Expr; isEven: Expr; sine: Expr; cosine: Expr } {
  const size = x.abs();
  const shifted = size.mul(2 / Math.PI).add(INTEGER_SHIFT);
  const r = subtractQuarterTurns(size, shifted.sub(INTEGER_SHIFT));
  const z = r.mul(r);
  return {
    turns: shifted.bits(),
    isEven: shifted.bits().and(1).eq(0),
    sine: sineOf(r),
    cosine: z.mul(z.polynomial(COS)).add(1),
  };
}

export function sin(x: Expr): FastPath {
  const { turns, isEven, sine, cosine } = reduce(x);
  return [isReducible(x), timesSign(isEven.select(sine, cosine), turns.shl(62).xor(x.bits()).bits())];
}

export function cos(x: Expr): FastPath {
  const { turns, isEven, sine, cosine } = reduce(x);
  return [isReducible(x), timesSign(isEven.select(cosine, sine), turns.add(1).shl(62).bits())];
}

export function tan(x: Expr): FastPath {
  const { turns, isEven, sine, cosine } = reduce(x);
  const ratio = isEven.select(sine, cosine).div(isEven.select(cosine, sine));
  return [isReducible(x), timesSign(ratio, turns.shl(63).xor(x.bits()).bits())];
}

/** `total` − `angle` where the condition holds, and `angle` elsewhere. */
const reflected = (condition: Expr, total: number, angle: Expr): Expr =>
  orZero(condition, angle.like(total)).sub(angle).abs();

/** The angle of a slope whose sides are not negative. `scale` keeps the comparison of subnormal sides precise. */
function slopeAngle(rise: Expr, run: Expr, scale: number): Expr {
  const isSteep = run.lt(rise);
  const [short, long] = [isSteep.select(run, rise), isSteep.select(rise, run)];
  const isDiagonal = short.mul((Math.SQRT2 + 1) * scale).gt(long.mul(scale));
  const divisor = long.add(orZero(isDiagonal, short));
  const t = short.sub(orZero(isDiagonal, long)).div(run.value ? divisor : divisor.add(orZero(long.eq(0), run.like(1))));
  const z = t.mul(t);
  const angle = orZero(isDiagonal, t.like(Math.PI / 4)).add(t.add(t.mul(z).mul(splitPolynomial(z, ATAN))));
  return reflected(isSteep, Math.PI / 2, angle);
}

/** For any x. */
export const atan = (x: Expr): Expr => timesSign(slopeAngle(x.abs(), x.like(1), 1), x);

export function atan2(y: Expr, x: Expr): FastPath {
  const [rise, run] = [y.abs(), x.abs()];
  const angle = reflected(signBit(x), Math.PI, slopeAngle(rise, run, 2 ** 60));
  return [rise.add(run).lt(2 ** 900), timesSign(angle, y)];
}

/** Past 1/2, asin |x| is π/2 − 2 asin √z. Below it, z is x². */
function halveArc(x: Expr): { isSmall: Expr; z: Expr; chord: Expr } {
  const [square, far] = [x.mul(x), x.like(0.5).sub(x.abs().mul(0.5))];
  const isSmall = square.lt(far);
  return { isSmall, z: isSmall.select(square, far), chord: far.mul(4).unary('sqrt') };
}

const arcTail = (u: Expr, z: Expr): Expr => u.mul(z).mul(splitPolynomial(z, ASIN));

/** `base`, a multiple of `Math.PI`, plus `u` × asin √z / √z. */
const arc = (base: Expr, u: Expr, z: Expr): Expr => base.add(u).add(arcTail(u, z).add(base.mul(PI_ERROR)));

/** For any x. */
export function asin(x: Expr): Expr {
  const { isSmall, z, chord } = halveArc(x);
  const full = arc(isSmall.select(0, x.like(Math.PI / 2)), isSmall.select(x.abs(), chord.neg()), z);
  return timesSign(shortcut(x.abs().lt(0.49), x.abs().add(arcTail(x.abs(), x.mul(x))), full), x);
}

/** For any x. */
export function acos(x: Expr): Expr {
  const { isSmall, z, chord } = halveArc(x);
  const base = isSmall.select(Math.PI / 2, orZero(x.lt(0), x.like(Math.PI)));
  return arc(base, isSmall.select(x.neg(), timesSign(chord, x)), z);
}
