/** JavaScript's operators on bigints. They wrap at 64 bits, except where the context asks for exact differences. */
import { Unsupported } from '../../support/errors.ts';
import type { Builder } from '../ir/builder.ts';
import { bool, constant, type Expr } from '../ir/expr.ts';
import { Big } from './big.ts';
import { type ComparisonOp, type EmitContext, RING_OPS } from './context.ts';

/** A 128-bit integer as a u64 and an i64. */
type Int128 = readonly [low: Expr, high: Expr];

const BIT_OPS = { '&': 'and', '|': 'or', '^': 'xor' } as const;
/** A constant power or shift beyond this is left to run time, where it wraps. */
const MAX_FOLDED_COUNT = 1024n;

const FOLDS: Record<string, (x: bigint, y: bigint) => bigint | false> = {
  '+': (x, y) => x + y,
  '-': (x, y) => x - y,
  '*': (x, y) => x * y,
  '/': (x, y) => y !== 0n && x / y,
  '%': (x, y) => y !== 0n && x % y,
  '&': (x, y) => x & y,
  '|': (x, y) => x | y,
  '^': (x, y) => x ^ y,
  '**': (x, y) => y >= 0n && y <= MAX_FOLDED_COUNT && x ** y,
  '<<': (x, y) => y <= MAX_FOLDED_COUNT && x << y,
  '>>': (x, y) => y >= -MAX_FOLDED_COUNT && x >> y,
};

const int128Of = (big: Big): Int128 => [big.expr.to('u64'), big.high];

function add([aLow, aHigh]: Int128, [bLow, bHigh]: Int128): Int128 {
  const low = aLow.add(bLow);
  return [low, aHigh.add(bHigh).add(low.lt(aLow).to('i64'))];
}

const subtract = ([aLow, aHigh]: Int128, [bLow, bHigh]: Int128): Int128 => [
  aLow.sub(bLow),
  aHigh.sub(bHigh).sub(aLow.lt(bLow).to('i64')),
];

function multiply([aLow, aHigh]: Int128, [bLow, bHigh]: Int128): Int128 {
  const halves = (word: Expr) => [word.and(2 ** 32 - 1), word.shr(32)];
  const [[a0, a1], [b0, b1]] = [halves(aLow), halves(bLow)];
  const [middle, carry] = halves(a1.mul(b0).add(a0.mul(b0).shr(32)));
  const overflow = a1.mul(b1).add(carry).add(a0.mul(b1).add(middle).shr(32));
  return [
    aLow.mul(bLow),
    overflow
      .to('i64')
      .add(aLow.to('i64').mul(bHigh))
      .add(aHigh.mul(bLow.to('i64'))),
  ];
}

const WIDE_OPS = { '+': add, '-': subtract, '*': multiply };

function negateIf(condition: Expr, words: Int128): Int128 {
  const [low, high] = subtract([constant('u64', 0), constant('i64', 0)], words);
  return [condition.select(low, words[0]), condition.select(high, words[1])];
}

function magnitudeOf(big: Big): Int128 {
  const [low, high] = negateIf(big.isNegative, int128Of(big));
  return [low, big.facts.high ? high : high.like(0)];
}

/** The quotient and the remainder of a magnitude by one of 64 bits. */
function divideWords(b: Builder, [low, high]: Int128, divisor: Expr): [Int128, Expr] {
  const upper = high.to('u64');
  const longDivision = () =>
    b
      .while(
        [low, upper.rem(divisor), constant('i32', 64)],
        ([, , left]) => left.gt(0),
        ([bits, rest, left]) => {
          const doubled = rest.shl(1).or(bits.shr(63));
          const fits = rest.shr(63).ne(0).or(doubled.ge(divisor));
          return [bits.shl(1).or(fits.to('u64')), fits.select(doubled.sub(divisor), doubled), left.sub(1)];
        },
      )
      .slice(0, 2);
  const [quotient, rest] = b.choose(high.eq(0), () => [low.div(divisor), low.rem(divisor)], longDivision, true);
  return [[quotient, high.op === 'const' && !high.value ? high : upper.div(divisor).to('i64')], rest];
}

function divide({ b, exactDifferences }: EmitContext, operator: '/' | '%', left: Big, right: Big): Big {
  b.require(isNonZero(right), 'a bigint was divided by zero');
  const isWide = Boolean(left.facts.high ?? right.facts.high);
  if (!isWide && left.expr.type === right.expr.type)
    return new Big(left.expr.binary(operator === '/' ? 'div' : 'rem', right.expr));
  const [size, [divisor, excess]] = [magnitudeOf(left), magnitudeOf(right)];
  const [quotient, rest] = divideWords(b, size, divisor);
  // A divisor of more than 64 bits is taken to be larger than the dividend.
  const fits = excess.eq(0);
  const result: Int128 =
    operator === '/'
      ? [fits.select(quotient[0], 0), fits.select(quotient[1], 0)]
      : [fits.select(rest, size[0]), fits.select(0, size[1])];
  const [low, high] = negateIf(operator === '/' ? left.isNegative.xor(right.isNegative) : left.isNegative, result);
  return new Big(low.to(left.expr.type), { high: left.facts.high || exactDifferences ? high : undefined });
}

function raise(b: Builder, base: Big, exponent: Big): Big {
  b.require(exponent.isNegative.not(), 'a bigint was raised to a negative power');
  const [result] = b.while(
    [base.expr.like(1), base.expr, exponent.expr.to('u64')],
    ([, , rest]) => rest.ne(0),
    ([product, factor, rest]) => [
      rest.and(1).eq(0).select(product, product.mul(factor)),
      factor.mul(factor),
      rest.shr(1),
    ],
  );
  return new Big(result);
}

function shift(operator: '<<' | '>>', { expr, facts: { high } }: Big, amount: Big): Big {
  const [count] = magnitudeOf(amount);
  const isShort = count.lt(64);
  const goesUp = amount.isNegative.xor(operator === '<<');
  const up = isShort.select(expr.shl(count), 0);
  if (!high) return new Big(goesUp.select(up, isShort.select(expr.shr(count), expr.shr(63).shr(1))));
  const funnelled = expr.to('u64').shr(count).or(high.to('u64').shl(1).shl(count.not()));
  const down = isShort.select(funnelled, high.shr(count.sub(64).min(63)).to('u64')).to(expr.type);
  return new Big(goesUp.select(up, down), { high: goesUp.select(new Big(up).high, high.shr(count.min(63))) });
}

export const isNonZero = ({ expr, facts: { high } }: Big): Expr => expr.ne(0).or(high?.ne(0) ?? false);

/** The result is unsigned if an operand is. */
export function bigBinary(context: EmitContext, operator: string, left: Big, right: Big): Big {
  if (operator === '>>>') throw new Unsupported('a bigint has no `>>>`', 'Write BigInt.asUintN(64, x) >> n.');
  const folded = left.value !== undefined && right.value !== undefined && FOLDS[operator](left.value, right.value);
  if (folded !== false) return Big.literal(folded);
  if (operator === '/' || operator === '%') return divide(context, operator, left, right);
  if (operator === '**') return raise(context.b, left, right);
  if (operator === '<<' || operator === '>>') return shift(operator, left, right);

  const type = left.expr.type === 'u64' || right.expr.type === 'u64' ? 'u64' : 'i64';
  const [x, y] = [left.expr.to(type), right.expr.to(type)];
  if (operator in BIT_OPS) return new Big(x.binary(BIT_OPS[operator as '&'], y));
  const low = x.binary(RING_OPS[operator as '+'], y);
  if (!context.exactDifferences || !(operator === '-' || left.facts.high || right.facts.high)) return new Big(low);
  const [, high] = WIDE_OPS[operator as '+'](int128Of(left), int128Of(right));
  return new Big(low, { high, difference: operator === '-' ? [left, right] : undefined });
}

export function bigUnary(context: EmitContext, operator: string, x: Big): Big {
  if (operator === '+') throw new Unsupported('unary `+` does not take a bigint', 'Write Number(x).');
  if (x.value !== undefined) return Big.literal(operator === '-' ? -x.value : ~x.value);
  if (operator === '~') return new Big(x.expr.not(), { high: x.facts.high?.not() });
  const { high, difference } = x.facts;
  return new Big(x.expr.neg().to('i64'), {
    high: high || context.exactDifferences ? negateIf(bool(true), int128Of(x))[1] : undefined,
    difference: difference && [difference[1], difference[0]],
  });
}

export function relateBigs(op: ComparisonOp, left: Big, right: Big): Expr {
  if (left.value !== undefined && right.value !== undefined)
    return bool(op === 'eq' ? left.value === right.value : left.value < right.value + BigInt(op === 'le'));
  // Comparing the operands of a difference is cheaper, and lets a sort find its keys.
  if (right.value === 0n && left.facts.difference) return relateBigs(op, ...left.facts.difference);
  if (left.value === 0n && right.facts.difference)
    return relateBigs(op, right.facts.difference[1], right.facts.difference[0]);

  const [x, y] = [left.expr, right.expr];
  const unsigned = x.to('u64')[op](y.to('u64'));
  if (left.facts.high || right.facts.high) {
    const tied = left.high.eq(right.high).and(unsigned);
    return op === 'eq' ? tied : left.high.lt(right.high).or(tied);
  }
  if (x.type === y.type) return x[op](y);
  return x.type === 'i64' ? x.lt(0).select(op !== 'eq', unsigned) : y.ge(0).and(unsigned);
}
