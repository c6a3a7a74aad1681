/** Reduces an angle of any size to a count of quarter turns and a rest within ±π/4. */
import { constant, type Expr } from '../ir/expr.ts';
import { by, isFiniteFloat, terms, timesSign, unpack } from './floats.ts';

const PRECISION = 1400n;
let scaledPi: bigint | undefined;

/** π × 2^PRECISION, by Machin's formula. */
function pi(): bigint {
  const arccot = (x: bigint) => {
    let sum = 0n;
    for (let k = 1n, power = (1n << PRECISION) / x; power !== 0n; k += 2n, power /= -x * x) sum += power / k;
    return sum;
  };
  scaledPi ??= 16n * arccot(5n) - 4n * arccot(239n);
  return scaledPi;
}

/** π/2 as a sum of floats with the given numbers of bits. */
function splitHalfPi(widths: readonly number[]): number[] {
  let rest = pi() / 2n;
  let position = PRECISION + 1n;
  return widths.map((width) => {
    position -= BigInt(width);
    const part = rest >> position;
    rest -= part << position;
    return Number(part) * 2 ** Number(position - PRECISION);
  });
}

export interface Reduced {
  quadrant: Expr;
  rest: Expr;
}

export const smallAngleLimit = (x: Expr): number => by(x, 2 ** 13, 2 ** 20);
export const isSmallAngle = (x: Expr): Expr => x.abs().lt(smallAngleLimit(x));

/** x − kπ/2, for a small angle. Each part of π/2 but the last is short enough to multiply by k exactly. */
export const subtractQuarterTurns = (x: Expr, k: Expr): Expr =>
  splitHalfPi(by(x, [11, 11, 11, 24], [33, 33, 53])).reduce((rest, part) => rest.sub(k.mul(part)), x);

export function reduceSmallAngle(x: Expr): Reduced {
  const k = x.mul(2 / Math.PI).unary('nearest');
  return { quadrant: k.to('i32'), rest: subtractQuarterTurns(x, k) };
}

export function reduceAngle(x: Expr): Reduced {
  const [near, far] = [reduceSmallAngle(x), reduceLargeAngle(x)];
  const isNear = isSmallAngle(x);
  // A second branch would hold a second copy of the long product.
  return { quadrant: isNear.select(near.quadrant, far.quadrant), rest: isNear.branch(near.rest, far.rest) };
}

/** Payne and Hanek's method: multiply the mantissa by just those bits of 2/π that matter at its exponent. */
function reduceLargeAngle(x: Expr): Reduced {
  const { mantissa, exponent } = unpack(x);
  const window = bitsOfTwoOverPi(exponent.sub(2), by(x, 4, 6), by(x, 3, 6));
  const limbs = by(x, [mantissa.to('u64')], [mantissa.and(2 ** 32 - 1), mantissa.shr(32)]);

  // The fraction of a full turn, in words, the most significant first.
  const turn = window.map(() => constant('u64', 0));
  limbs.forEach((limb, shift) => {
    let carry = constant('u64', 0);
    for (let k = window.length - 1 - shift; k >= 0; k--) {
      const sum = limb
        .mul(window[k + shift].to('u64'))
        .add(turn[k])
        .add(carry);
      turn[k] = sum.and(2 ** 32 - 1);
      carry = sum.shr(32);
    }
  });
  const words = turn.map((word) => word.to('i32'));
  const quadrant = words[0].add(2 ** 29).shr(30);
  words[0] = words[0].shl(2).shr(2);
  const negative = words[0].shr(31);
  const size = words.reduceRight(
    (sum, word) => sum.add(word.xor(negative).to('u32').to(x.type)).mul(2 ** -32),
    x.like(0),
  );
  const rest = negative
    .lt(0)
    .select(size.neg(), size)
    .mul(2 * Math.PI);
  return { quadrant: x.lt(0).select(quadrant.neg(), quadrant), rest: isFiniteFloat(x).select(timesSign(rest, x), NaN) };
}

/** `count` words of 2/π, starting `offset` ≥ −64 bits after the point. A shifter of `stages` picks them. */
function bitsOfTwoOverPi(offset: Expr, count: number, stages: number): Expr[] {
  const scaled = (2n << (2n * PRECISION)) / pi();
  const wordAt = (k: number) => Number(BigInt.asUintN(32, scaled >> (PRECISION - BigInt(32 * (k - 1)))));
  const start = offset.add(64);
  let words = terms(42, wordAt).map((word) => constant('u32', word));
  for (let step = 2 ** (stages - 1); step >= 1; step /= 2) {
    const skip = start.and(32 * step).ne(0);
    words = words.slice(0, count + step).map((word, k) => skip.select(words[k + step] ?? 0, word));
  }
  return words.slice(0, count).map((word, k) => word.shl(start).or(words[k + 1].shr(1).shr(start.not())));
}
