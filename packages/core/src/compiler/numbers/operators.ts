/** JavaScript's operators on any scalar: numbers, booleans and bigints. */
import { Unsupported } from '../../support/errors.ts';
import { bool, constant, type Expr, type FloatType } from '../ir/expr.ts';
import { clamp, wrapToInt64 } from '../math/floats.ts';
import { arithmetic, type BitOperator, bitwise, compare, divide, modulo, negateNumber, power } from './arithmetic.ts';
import { bigBinary, bigUnary, relateBigs } from './big-arithmetic.ts';
import { type ComparisonOp, type EmitContext, RING_OPS } from './context.ts';
import { Big, Bool, type Leaf, toNumber } from './datum.ts';
import { Num, TAGS } from './num.ts';

export type { ComparisonOp, EmitContext };

export function binary(context: EmitContext, operator: string, left: Leaf, right: Leaf): Leaf {
  const { float } = context;
  switch (operator) {
    case '<':
      return new Bool(relate('lt', left, right, float));
    case '<=':
      return new Bool(relate('le', left, right, float));
    case '>':
      return new Bool(relate('lt', right, left, float));
    case '>=':
      return new Bool(relate('le', right, left, float));
    case '==':
    case '===':
    case '!=':
    case '!==': {
      const same = operator.length === 2 ? relate('eq', left, right, float) : strictlyEqual(left, right, float);
      return new Bool(operator[0] === '!' ? same.not() : same);
    }
  }
  if (left instanceof Big && right instanceof Big) return bigBinary(context, operator, left, right);
  if (left instanceof Big || right instanceof Big) {
    throw new Unsupported(
      `\`${operator}\` cannot mix a bigint with a number`,
      'Convert one side with BigInt(x) or Number(x).',
    );
  }
  const [x, y] = [toNumber(left), toNumber(right)];
  if (operator in RING_OPS) return arithmetic(RING_OPS[operator as '+'], x, y, float);
  if (operator === '/') return divide(x, y, float);
  if (operator === '%') return modulo(x, y, float);
  return operator === '**' ? power(x, y, float) : bitwise(operator as BitOperator, x, y);
}

export function unary(context: EmitContext, operator: string, operand: Leaf): Leaf {
  if (operand instanceof Big) return bigUnary(context, operator, operand);
  const x = toNumber(operand);
  if (operator === '~') return bitwise('^', x, Num.literal(-1, context.float));
  return operator === '-' ? negateNumber(x, context.float) : x;
}

/** Whether two values have the same JavaScript type. */
export function haveOneType(left: Leaf, right: Leaf): Expr {
  if (left instanceof Big || right instanceof Big) return bool(left.constructor === right.constructor);
  const tagOf = (leaf: Num | Bool) => (leaf instanceof Num ? leaf.tag() : constant('i32', TAGS.boolean));
  return tagOf(left).eq(tagOf(right));
}

const strictlyEqual = (left: Leaf, right: Leaf, float: FloatType): Expr =>
  haveOneType(left, right).and(relate('eq', left, right, float));

export const mixedKinds = (): Unsupported =>
  new Unsupported(
    'this value is a number on one path and a boolean on another, and this tells them apart',
    'Give it one type on every path, or convert it with Number(x).',
  );

/** Compares by value, across numbers, booleans and bigints. */
export function relate(op: ComparisonOp, left: Leaf, right: Leaf, float: FloatType): Expr {
  if (left instanceof Bool && right instanceof Bool && op === 'eq') return left.expr.xor(right.expr).not();
  if (!(left instanceof Big || right instanceof Big)) return compare(op, toNumber(left), toNumber(right), float);
  if (left instanceof Big && right instanceof Big) return relateBigs(op, left, right);

  const [x, y] = [toNumber(left), toNumber(right)];
  const [big, number] = left instanceof Big ? [left, y] : [right as Big, x];
  const ordered = (other: Big) => (big === left ? relateBigs(op, big, other) : relateBigs(op, other, big));
  if (number.integerType) return ordered(wholeNumberAsBig(number));
  // Rounding the bigint to f64 keeps the order, except where it lands on the number. Then both are integers.
  return x
    .f64()
    .eq(y.f64())
    .select(ordered(wholeNumberAsBig(number)), x.f64()[op](y.f64()));
}

/** A whole number as a bigint, whatever its size. */
export function wholeNumberAsBig(number: Num): Big {
  if (number.integerType) return new Big(number.as('i64'));
  const value = number.f64();
  const high = wrapToInt64(clamp(value.mul(2 ** -64).unary('floor'), -(2 ** 62), 2 ** 62));
  return new Big(wrapToInt64(value), { high });
}
