/**
 * `Math`'s elementary functions. In f64 most have a fast path for ordinary arguments, and fall back on the general form
 * for the rest. In f32 the general form is short enough to use throughout, except for large angles.
 */
import { type Callee, type Expr, fallback, make } from '../ir/expr.ts';
import * as general from './exponential.ts';
import * as fast from './fast-exponential.ts';
import * as fastCircular from './fast-trigonometric.ts';
import { by, type FastPath, timesSign } from './floats.ts';
import { isSmallAngle, type Reduced, reduceAngle, reduceSmallAngle } from './quadrant.ts';
import * as circular from './trigonometric.ts';

type MathFunction = (...args: Expr[]) => Expr;

const byType =
  (single: MathFunction, double: MathFunction): MathFunction =>
  (...args) =>
    by(args[0], single, double)(...args);

const withFallback =
  (name: string, usual: (...args: Expr[]) => FastPath, build: MathFunction): MathFunction =>
  (...args) =>
    fallback(...usual(...args), { name, build, isComplete: true }, args);

const withFastPath = (name: string, usual: (...args: Expr[]) => FastPath, build: MathFunction): MathFunction =>
  byType(build, withFallback(name, usual, build));

function ofAngle(name: string, double: (x: Expr) => FastPath, ofReduced: (angle: Reduced) => Expr): MathFunction {
  const keepingZero = (x: Expr, value: Expr) => (name === 'cos' ? value : x.eq(0).select(x, value));
  const single = (x: Expr): FastPath => [isSmallAngle(x), keepingZero(x, ofReduced(reduceSmallAngle(x)))];
  return withFallback(
    name,
    (x) => by(x, single, double)(x),
    (x) => keepingZero(x, ofReduced(reduceAngle(x))),
  );
}

const anySine = ofAngle('sin', fastCircular.sin, circular.sin);

/** Every function that a `call` can name. A backend may compile them ahead of time. */
export const MATH_CALLEES: (Callee & { readonly arity: number })[] = [];

/** Gives a `call`, so that the function's graph is only built if a backend wants it in line. */
function called(name: string, build: MathFunction, arity = 1): MathFunction {
  const [single, double] = (['f32', 'f64'] as const).map((type) => {
    const callee = { name: `${name}.${type}`, type, arity, isComplete: true, build };
    MATH_CALLEES.push(callee);
    return { callee };
  });
  return (...args) => make('call', args[0].type, args, by(args[0], single, double));
}

const calledWithFastPath = (name: string, usual: (...args: Expr[]) => FastPath, build: MathFunction, arity?: number) =>
  called(name, withFastPath(name, usual, build), arity);

export const sin = called(
  'sin',
  byType(anySine, (x) => fastCircular.withSineShortcut(x, anySine(x))),
);
export const cos = called('cos', ofAngle('cos', fastCircular.cos, circular.cos));
export const tan = called('tan', ofAngle('tan', fastCircular.tan, circular.tan));
export const asin = called('asin', byType(circular.asin, fastCircular.asin));
export const acos = called('acos', byType(circular.acos, fastCircular.acos));
export const atan = called('atan', byType(circular.atan, fastCircular.atan));
export const atan2 = calledWithFastPath('atan2', fastCircular.atan2, circular.atan2, 2);
export const exp = calledWithFastPath('exp', fast.exp, general.exp);
export const expm1 = calledWithFastPath('expm1', fast.expm1, general.expm1);
export const log = calledWithFastPath('log', fast.log, general.log);
export const log2 = calledWithFastPath('log2', fast.log2, general.log2);
export const log10 = calledWithFastPath('log10', fast.log10, general.log10);
export const cbrt = calledWithFastPath('cbrt', fast.cbrt, general.cbrt);
export const sinh = calledWithFastPath('sinh', fast.sinh, general.sinh);
export const cosh = calledWithFastPath('cosh', fast.cosh, general.cosh);
export const tanh = called('tanh', byType(general.tanh, fast.tanh));

const anyPower = calledWithFastPath('pow', fast.pow, general.pow, 2);

export function pow(x: Expr, y: Expr): Expr {
  if (y.type !== 'f64' || y.value !== 0.5) return anyPower(x, y);
  // A square root differs only at −∞ and −0.
  return x.eq(-Infinity).select(Infinity, x.unary('sqrt').abs());
}

/** The sides are parameters of the fallback, and engines limit their number. */
const MAX_FAST_SIDES = 16;

const fastHypot = withFastPath('hypot', fast.hypot, general.hypot);
const planeHypot = called('hypot', fastHypot, 2);

export const hypot: MathFunction = (...sides) =>
  (sides.length === 2 ? planeHypot : sides.length > MAX_FAST_SIDES ? general.hypot : fastHypot)(...sides);

export function log1p(x: Expr): Expr {
  const sum = x.add(1);
  return sum
    .eq(1)
    .or(x.eq(Infinity))
    .select(x, log(sum).mul(x.div(sum.sub(1))));
}

/** ln(1 + near), or ln 2a where `a` is so large that `near` would overflow. */
function logOrDoubled(a: Expr, near: Expr): Expr {
  const large = a.gt(by(a, 2 ** 24, 2 ** 53));
  const result = log1p(large.select(a, near));
  return large.select(result.add(Math.LN2), result);
}

export function asinh(x: Expr): Expr {
  const square = x.mul(x);
  return timesSign(logOrDoubled(x.abs(), x.abs().add(square.div(square.add(1).unary('sqrt').add(1)))), x);
}

export function acosh(x: Expr): Expr {
  const t = x.sub(1);
  return x.lt(1).select(NaN, logOrDoubled(x, t.add(t.mul(t.add(2)).unary('sqrt'))));
}

export function atanh(x: Expr): Expr {
  const a = x.abs();
  return a.gt(1).select(NaN, timesSign(log1p(a.add(a).div(x.like(1).sub(a))).mul(0.5), x));
}
