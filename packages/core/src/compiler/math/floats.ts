/** Bit-level helpers for float expressions. They serve f32 and f64 alike, unless they say otherwise. */
import { isWord } from '../analyses/ranges.ts';
import { constant, type Expr, fallback } from '../ir/expr.ts';
import { formatOf } from '../ir/float-format.ts';

/** `single` if `x` is an f32, and otherwise `double`. */
export const by = <T>(x: Expr, single: T, double: T): T => (x.type === 'f32' ? single : double);

/** A result, and the condition under which it is right. */
export type FastPath = readonly [isValid: Expr, value: Expr];

/** Adding this to an f64 rounds it to an integer, and leaves that in the low bits of the sum. */
export const INTEGER_SHIFT = 1.5 * 2 ** 52;

/** In SIMD this is one instruction, where a general choice is three. */
export const orZero = (condition: Expr, x: Expr): Expr => condition.select(x, 0);

/** x cut to `count` significant bits, so that products with it can be exact. */
export const leadingBits = (x: Expr, count: number): Expr =>
  x
    .bits()
    .and(-(1n << BigInt(formatOf(x).fractionBits + 1 - count)))
    .bits();

/** Splits a float into halves. A mask, unlike a product, cannot overflow or be optimised away by a shader compiler. */
export function halves(x: Expr): [high: Expr, low: Expr] {
  const high = leadingBits(x, by(x, 12, 26));
  return [high, x.sub(high)];
}

/** A polynomial as its even and its odd terms, which a processor can work on at the same time. */
export function splitPolynomial(x: Expr, coefficients: readonly number[]): Expr {
  const [even, odd] = [0, 1].map((parity) => x.mul(x).polynomial(coefficients.filter((_, k) => k % 2 === parity)));
  return even.add(x.mul(odd));
}

export const terms = (count: number, term: (k: number) => number): number[] =>
  Array.from({ length: count }, (_, k) => term(k));

export const factorial = (n: number): number => (n < 2 ? 1 : n * factorial(n - 1));

export const isFiniteFloat = (x: Expr): Expr => x.abs().lt(Infinity);
export const isInteger = (x: Expr): Expr => isFiniteFloat(x).and(x.unary('trunc').eq(x));
export const signBit = (x: Expr): Expr => x.bits().and(formatOf(x).sign).ne(0);

/** `x`, negated if the sign bit of `sign` is set. */
export const timesSign = (x: Expr, sign: Expr): Expr =>
  x
    .bits()
    .xor(sign.bits().and(formatOf(x).sign))
    .bits();

/** Limits `x` to a range. NaN stays NaN. */
export const clamp = (x: Expr, low: number, high: number): Expr => x.lt(low).select(low, x.gt(high).select(high, x));

/** 2^k in the type of `like`, for a k in the normal range. */
export function powerOfTwo(like: Expr, k: Expr): Expr {
  const { bias, word, fractionBits } = formatOf(like);
  return k.add(bias).to('u32').to(word).shl(fractionBits).bits();
}

/** |x| as `mantissa` × 2^`exponent`, both integers, for a normal x. */
export function unpack(x: Expr): { mantissa: Expr; exponent: Expr } {
  const { bias, fractionBits } = formatOf(x);
  const bits = x.abs().bits();
  return {
    mantissa: bits.and(2 ** fractionBits - 1).or(2 ** fractionBits),
    exponent: bits
      .shr(fractionBits)
      .to('i32')
      .sub(bias + fractionBits),
  };
}

/** `x | 0` for an x outside the range of i32. The result is exact in x's own type. */
function wrapLarge(x: Expr): Expr {
  const { mantissa, exponent } = unpack(x);
  const shifted = exponent.lt(0).select(mantissa.shr(exponent.neg()), mantissa.shl(exponent)).to('i32');
  const magnitude = exponent.lt(32).select(shifted, 0);
  return x.lt(0).select(magnitude.neg(), magnitude).to(x.type);
}

/** JavaScript's `x | 0`. */
export function wrapToInt32(x: Expr): Expr {
  if (x.op === 'const') return constant('i32', x.value as number);
  return fallback(x.abs().lt(2 ** 31), x, { name: 'wrap', build: wrapLarge, isComplete: false }, [x]).to('i32');
}

/** The low 64 bits of x's integer part, and zero if x is not finite. */
export function wrapToInt64(x: Expr): Expr {
  const { mantissa, exponent } = unpack(x);
  const wide = mantissa.to('u64');
  const shifted = exponent.lt(0).select(wide.shr(exponent.neg()), wide.shl(exponent)).to('i64');
  const magnitude = exponent.abs().lt(64).select(shifted, 0);
  return x.lt(0).select(magnitude.neg(), magnitude);
}

/** a % b for any f64 sizes. Where the quotient and its product with b are exact, it skips the long division. */
function generalRemainder(a: Expr, b: Expr): Expr {
  const quotient = a.div(b).unary('trunc');
  const isShort = (value: Expr) =>
    value
      .bits()
      .and(2 ** 29 - 1)
      .eq(0);
  const smallIntegers = a
    .lt(2 ** 53)
    .and(isInteger(a))
    .and(isInteger(b))
    .and(b.ne(0));
  const product = quotient.mul(b);
  const shortProduct = isShort(b)
    .and(quotient.lt(2 ** 29))
    .and(product.le(a));
  return smallIntegers.or(shortProduct).branch(a.sub(product), a.rem(b));
}

/** The remainder of a quotient that may be one too large, and whether it is exact. */
type Attempt = [rest: Expr, isValid: Expr];

/** For quotients below 2^52. `y` is the divisor with its sign. */
function byDivision(a: Expr, b: Expr, y: Expr): Attempt {
  const quotient = a.div(b).unary('trunc');
  // The products of the halves are exact, and so is each difference, in this order.
  const parts = by(y, [b], halves(b)).filter((part) => part.value !== 0);
  const rest = halves(quotient)
    .flatMap((half) => parts.map((part) => half.mul(part)))
    .reduce((left, product) => left.sub(product), a);
  return [rest, quotient.lt(2 ** 52).and(a.add(b).lt(2 ** 1023))];
}

/** For an integer b. The reciprocal is a shade too large, which outweighs the three roundings. */
function byReciprocal(a: Expr, b: Expr): Attempt {
  const quotient = a
    .mul(
      b
        .like(1)
        .div(b)
        .mul(1 + 2 ** -51),
    )
    .unary('trunc');
  return [a.sub(quotient.mul(b)), a.lt(b.mul(2 ** 49).min(2 ** 52))];
}

/** Whether a double has no fraction by its form, as a count of days has. Products are left out, as they grow too large. */
function isCount({ op, args, value }: Expr, depth = 0): boolean {
  if (op === 'add' || op === 'sub') return depth < 4 && args.every((arg) => isCount(arg, depth + 1));
  return op === 'convert' ? isWord(args[0]) : ['floor', 'ceil', 'trunc'].includes(op) || Number.isInteger(value);
}

/** Larger moduli are those of hashes, whose dividends pass 2^52. */
const MAX_RECIPROCAL_MODULUS = 2 ** 28;

/** JavaScript's `x % y`, which is exact. */
export function remainder(x: Expr, y: Expr): Expr {
  const [a, b] = [x.to('f64').abs(), y.to('f64').abs()];
  if (a.op === 'const' && b.op === 'const') return x.rem(y);
  const known = b.value as number;
  const isPeriod = Number.isInteger(known) && known > 0 && known < MAX_RECIPROCAL_MODULUS;
  // An integer below 2^49 is too far from the next multiple for the reciprocal's excess to carry it there.
  const isExact = isCount(x) && isCount(y);
  const [rest, isValid] = isExact || isPeriod ? byReciprocal(a, b) : byDivision(a, b, y);
  const value = isExact ? rest : rest.add(orZero(rest.lt(0), b));
  // The bound is a constant, as run splitting would assume any other to be an int32.
  const isUsual = isExact ? a.lt(2 ** 49).and(b.lt(Infinity)) : isValid;
  return timesSign(
    fallback(isUsual, value, { name: 'remainder', op: 'rem', build: generalRemainder, isComplete: true }, [a, b]).to(
      x.type,
    ),
    x,
  );
}

/** JavaScript's `Math.round`, whose ties go up. */
export function round(x: Expr): Expr {
  const above = x.unary('ceil');
  return above.sub(above.sub(0.5).gt(x).select(x.like(1), 0));
}
