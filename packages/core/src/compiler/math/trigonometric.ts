/** The circular functions and their inverses, for any argument. */
import type { Expr } from '../ir/expr.ts';
import { by, factorial, signBit, terms, timesSign } from './floats.ts';
import type { Reduced } from './quadrant.ts';

/** The sine of the angle plus `shift` quarter turns. */
function shiftedSine({ quadrant, rest }: Reduced, shift: number): Expr {
  const z = rest.mul(rest);
  const series = (first: number) => z.polynomial(terms(by(z, 4, 8), (k) => (-1) ** (k + 1) / factorial(2 * k + first)));
  const sine = rest.add(rest.mul(z).mul(series(3)));
  const cosine = z.mul(series(2)).add(1);
  const turns = quadrant.add(shift);
  const value = turns.and(1).eq(0).select(sine, cosine);
  return turns.and(2).eq(0).select(value, value.neg());
}

export const sin = (angle: Reduced): Expr => shiftedSine(angle, 0);
export const cos = (angle: Reduced): Expr => shiftedSine(angle, 1);
export const tan = (angle: Reduced): Expr => sin(angle).div(cos(angle));

export function atan(x: Expr): Expr {
  const a = x.abs();
  const [steep, middle] = [a.gt(Math.SQRT2 + 1), a.gt(Math.SQRT2 - 1)];
  const t = steep.select(-1, middle.select(a.sub(1), a)).div(steep.select(a, middle.select(a.add(1), 1)));
  const z = t.mul(t);
  const series = z.polynomial(terms(by(x, 8, 20), (k) => (-1) ** (k + 1) / (2 * k + 3)));
  const base = steep.select(Math.PI / 2, middle.select(Math.PI / 4, x.like(0)));
  return timesSign(base.add(t.add(t.mul(z).mul(series))), x);
}

export function atan2(y: Expr, x: Expr): Expr {
  const [rise, run] = [y.abs(), x.abs()];
  // Equal sizes cover 0 / 0 and ∞ / ∞.
  const angle = atan(rise.eq(run).select(rise.eq(0).select(rise, 1), rise.div(run)));
  return timesSign(signBit(x).select(x.like(Math.PI).sub(angle), angle), y);
}

const otherLeg = (x: Expr): Expr => x.like(1).sub(x).mul(x.add(1)).unary('sqrt');

export const asin = (x: Expr): Expr => atan2(x, otherLeg(x));
export const acos = (x: Expr): Expr => atan2(otherLeg(x), x);
