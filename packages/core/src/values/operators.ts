/** JavaScript's operators on any scalar: numbers, booleans and bigints. */
import { Unsupported } from '../errors.ts';
import type { Builder } from '../ir/builder.ts';
import { bool, constant, type Expr, type FloatType } from '../ir/expr.ts';
import { wrapToInt64 } from '../math/floats.ts';
import { arithmetic, type BitOperator, bitwise, compare, divide, modulo, negate, power } from './arithmetic.ts';
import { Big, Bool, type Leaf, toNumber, truthy } from './datum.ts';
import { Num } from './num.ts';

/** Where an operation is emitted, and in which precision. */
export interface Site {
  readonly b: Builder;
  readonly float: FloatType;
}

export type Relation = 'eq' | 'lt' | 'le';

const RING_OPS = { '+': 'add', '-': 'sub', '*': 'mul' } as const;
const BIT_OPS = { '&': 'and', '|': 'or', '^': 'xor' } as const;

export const bigLiteral = (value: bigint): Big => new Big(constant(value < 1n << 63n ? 'i64' : 'u64', value));

export function binary({ b, float }: Site, operator: string, left: Leaf, right: Leaf): Leaf {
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
  if (left instanceof Big && right instanceof Big) return bigBinary(b, operator, left, right);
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

export function unary({ float }: Site, operator: string, operand: Leaf): Leaf {
  if (operator === '!') return new Bool(truthy(operand).not());
  if (operand instanceof Big) {
    if (operator === '+') throw new Unsupported('unary `+` does not take a bigint', 'Write Number(x).');
    return new Big(operator === '-' ? operand.expr.neg().to('i64') : operand.expr.not());
  }
  const x = toNumber(operand);
  if (operator === '~') return bitwise('^', x, Num.literal(-1, float));
  if (operator === '-') return negate(x, float);
  return x.facts.mixed ? arithmetic('mul', x, Num.literal(1, float), float) : x;
}

function strictlyEqual(left: Leaf, right: Leaf, float: FloatType): Expr {
  const isZeroOrOne = (leaf: Leaf) =>
    !(leaf instanceof Num) || leaf.value === undefined || leaf.value === 0 || leaf.value === 1;
  const isMixed = (leaf: Leaf) => leaf instanceof Num && leaf.facts.mixed;
  if ((isMixed(left) && isZeroOrOne(right)) || (isMixed(right) && isZeroOrOne(left))) throw mixedKinds();
  return left.constructor === right.constructor ? relate('eq', left, right, float) : bool(false);
}

export const mixedKinds = (): Unsupported =>
  new Unsupported(
    'this value is a number on one path and a boolean or undefined on another, and this tells them apart',
    'Give it one type on every path, or convert it with Number(x).',
  );

/** Compares by value, across numbers, booleans and bigints. */
export function relate(op: Relation, left: Leaf, right: Leaf, float: FloatType): Expr {
  if (left instanceof Bool && right instanceof Bool && op === 'eq') return left.expr.xor(right.expr).not();
  if (!(left instanceof Big || right instanceof Big)) return compare(op, toNumber(left), toNumber(right), float);
  if (left instanceof Big && right instanceof Big) return relateWords(op, left.expr, right.expr);

  // Rounding the bigint to f64 keeps the order, except where it lands on the number. Then both are integers.
  const [x, y] = [toNumber(left), toNumber(right)];
  const number = left instanceof Big ? y : x;
  const ordered = (word: Expr) =>
    left instanceof Big ? relateWords(op, left.expr, word) : relateWords(op, word, (right as Big).expr);
  if (number.integerType) return ordered(number.as('i64'));
  const { type } = (left instanceof Big ? left : (right as Big)).expr;
  const beyond = number.f64().ge(type === 'u64' ? 2 ** 64 : 2 ** 63);
  const tie = beyond.select(op !== 'eq' && left instanceof Big, ordered(wrapToInt64(number.f64()).to(type)));
  return x.f64().eq(y.f64()).select(tie, x.f64()[op](y.f64()));
}

function relateWords(op: Relation, x: Expr, y: Expr): Expr {
  if (x.type === y.type) return x[op](y);
  const unsigned = x.to('u64')[op](y.to('u64'));
  return x.type === 'i64' ? x.lt(0).select(op !== 'eq', unsigned) : y.ge(0).and(unsigned);
}

/** The result is unsigned if an operand is. */
function bigBinary(b: Builder, operator: string, left: Big, right: Big): Big {
  const type = left.expr.type === 'u64' || right.expr.type === 'u64' ? 'u64' : 'i64';
  const [x, y] = [left.expr.to(type), right.expr.to(type)];
  if (operator in RING_OPS)
    return new Big(x.binary(RING_OPS[operator as '+'], y), operator === '-' ? [left, right] : undefined);
  if (operator in BIT_OPS) return new Big(x.binary(BIT_OPS[operator as '&'], y));
  if (operator === '>>>') throw new Unsupported('a bigint has no `>>>`', 'Write BigInt.asUintN(64, x) >> n.');
  const isNegative = ({ expr }: Big) => (expr.type === 'i64' ? expr.lt(0) : bool(false));
  const magnitude = (big: Big) => isNegative(big).select(big.expr.neg(), big.expr).to('u64');
  if (operator === '/' || operator === '%') {
    b.require(y.ne(0), 'a bigint was divided by zero');
    if (left.expr.type === right.expr.type) return new Big(operator === '/' ? x.div(y) : x.rem(y));
    const size = magnitude(left).binary(operator === '/' ? 'div' : 'rem', magnitude(right));
    const negative = operator === '/' ? isNegative(left).xor(isNegative(right)) : isNegative(left);
    return new Big(negative.select(size.neg(), size).to(left.expr.type));
  }
  if (operator === '**') {
    b.require(isNegative(right).not(), 'a bigint was raised to a negative power');
    const [result] = b.while(
      [left.expr.like(1), left.expr, right.expr.to('u64')],
      ([, , rest]) => rest.ne(0),
      ([product, base, rest]) => [rest.and(1).eq(0).select(product, product.mul(base)), base.mul(base), rest.shr(1)],
    );
    return new Big(result);
  }
  const count = magnitude(right);
  const value = left.expr;
  const up = count.lt(64).select(value.shl(count), 0);
  const down = count.lt(64).select(value.shr(count), value.shr(63).shr(1));
  return new Big(
    isNegative(right)
      .xor(operator === '<<')
      .select(up, down),
  );
}
