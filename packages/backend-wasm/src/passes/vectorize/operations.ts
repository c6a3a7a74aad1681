/** Instruction selection for operations on lanes of one size. */
import { type Expr, isFloat, isWide, make, type Op, type Type } from '@impeljs/core/backend';
import {
  type Bits,
  blend,
  extend,
  integerShape,
  pairwise,
  partwise,
  shapeOf,
  shuffle,
  simd,
  splat,
  truncate,
  type Vector,
  vectorConstant,
} from './simd.ts';

const isUnsigned = (type: Type) => type[0] === 'u';
const each = (vector: Vector, instruction: string, ...rest: Expr[]) =>
  vector.map((part) => simd(instruction, part, ...rest));
const double = (value: number) => vectorConstant('f64x2', value);

export function toDoubles(type: Type, vector: Vector): Vector {
  const name = type === 'f32' ? 'f64x2.promote_low_f32x4' : `f64x2.convert_low_i32x4_${isUnsigned(type) ? 'u' : 's'}`;
  return vector.flatMap((part) => [simd(name, part), simd(name, shuffle(part, part, 4, [2, 3, 2, 3]))]);
}

/** Adding 1.5 × 2^52 leaves the nearest integer in the low bits of a double, and zeros there for what is not finite. */
export const roundToWords = (doubles: Vector): Vector =>
  truncate(each(doubles, 'f64x2.add', double(1.5 * 2 ** 52)), 64, 32);
const truncateToWords = (doubles: Vector) => roundToWords(each(doubles, 'f64x2.trunc'));

/** Between numbers in lanes of their own size. Undefined if there are no instructions for it. */
export function convert(from: Type, to: Type, x: Vector): Vector | undefined {
  if (!isFloat(from) && !isFloat(to)) {
    if (isWide(from) === isWide(to)) return x;
    return isWide(to) ? extend(x, 32, 64, !isUnsigned(from)) : truncate(x, 64, 32);
  }
  if (to === 'f64' && !isWide(from)) return toDoubles(from, x);
  if (to === 'f64') {
    const high = toDoubles(
      isUnsigned(from) ? 'u32' : 'i32',
      pairwise(x, (a, b) => shuffle(a, b, 4, [1, 3, 5, 7])),
    );
    return partwise('f64x2.add', each(high, 'f64x2.mul', double(2 ** 32)), toDoubles('u32', truncate(x, 64, 32)));
  }
  if (from === 'f64' && to === 'f32')
    return pairwise(each(x, 'f32x4.demote_f64x2_zero'), (low, high) => shuffle(low, high, 8, [0, 2]));
  if (from === 'f64' && !isWide(to)) return truncateToWords(x);
  if (isWide(from) || isWide(to)) return undefined;
  const sign = isUnsigned(to === 'f32' ? from : to) ? 'u' : 's';
  return each(x, to === 'f32' ? `f32x4.convert_i32x4_${sign}` : `i32x4.trunc_sat_f32x4_${sign}`);
}

/**
 * Doubles divide 32-bit integers exactly. A reciprocal that is a shade too large does so too, and faster, where all
 * lanes have the same `divisor`.
 */
export function divide(op: Op, type: Type, x: Vector, y: Vector, divisor: Expr | undefined): Vector {
  const factor =
    divisor &&
    splat(
      'f64x2',
      divisor
        .to('f64')
        .like(1 + 2 ** -40)
        .div(divisor.to('f64')),
    );
  const quotient = truncateToWords(
    factor
      ? each(toDoubles(type, x), 'f64x2.mul', factor)
      : partwise('f64x2.div', toDoubles(type, x), toDoubles(type, y)),
  );
  if (op === 'div') return quotient;
  const rest = partwise('i32x4.sub', x, partwise('i32x4.mul', quotient, y));
  return divisor?.value ? rest : partwise('v128.andnot', rest, each(y, 'i32x4.eq', vectorConstant('i32x4', 0)));
}

export function compare(op: Op, type: Type, bits: Bits, x: Vector, y: Vector): Vector {
  const shape = shapeOf(type, bits);
  if (isFloat(type) || op === 'eq') return partwise(`${shape}.${op}`, x, y);
  if (type !== 'u64') return partwise(`${shape}.${op}_${isUnsigned(type) ? 'u' : 's'}`, x, y);
  const [a, b] = [x, y].map((side) => each(side, 'v128.xor', vectorConstant(shape, 1n << 63n)));
  return partwise(`${shape}.${op}_s`, a, b);
}

/** `bound` is the second operand, if that is a constant. */
function extremum(op: 'min' | 'max', type: Type, bits: Bits, [x, y]: readonly Vector[], bound: unknown): Vector {
  const shape = shapeOf(type, bits);
  if (!isFloat(type)) {
    if (bits < 64) return partwise(`${shape}.${op}_${isUnsigned(type) ? 'u' : 's'}`, x, y);
    return blend(compare('lt', type, bits, x, y), op === 'min' ? x : y, op === 'min' ? y : x);
  }
  // The full instruction takes many steps to treat NaN and −0 alike on both sides. Against a constant, one will do.
  const clamped = partwise(`${shape}.p${op}`, x, y);
  if (bound) return clamped;
  if (op === 'max' && Object.is(bound, 0)) return partwise(`${shape}.add`, clamped, y);
  // Taken both ways round, the results differ only for zeros of both signs, or if one is NaN.
  const mirrored = partwise(`${shape}.p${op}`, y, x);
  if (op === 'min') return partwise('v128.or', clamped, mirrored);
  return partwise('v128.or', partwise('v128.and', clamped, mirrored), partwise(`${shape}.ne`, clamped, mirrored));
}

/** A constant power of two, well within the range of f32. */
function hasExactReciprocal({ value }: Expr): boolean {
  const size = Math.abs(Number(value));
  const exponent = Math.round(Math.log2(size));
  return Math.abs(exponent) < 100 && 2 ** exponent === size;
}

/**
 * An operation whose operands and result have lanes of `bits`. `type` gives their sign. Undefined if there are no
 * instructions for it.
 */
export function arithmetic(
  { op, args, coefficients, callee }: Expr,
  type: Type,
  bits: Bits,
  operands: readonly Vector[],
): Vector | undefined {
  const shape = shapeOf(type, bits);
  switch (op) {
    case 'bits':
      return operands[0];
    case 'not':
    case 'and':
    case 'or':
    case 'xor':
      return partwise(`v128.${op}`, ...operands);
    case 'min':
    case 'max':
      return args[0].op === 'const'
        ? extremum(op, type, bits, operands.toReversed(), args[0].value)
        : extremum(op, type, bits, operands, args[1].value);
    case 'fallback':
      return operands[0].map((_, k) =>
        make(
          op,
          'v128',
          operands.map((operand) => operand[k]),
          { callee },
        ),
      );
    case 'polynomial': {
      const terms = (coefficients as number[]).map((term) => vectorConstant(shape, term));
      return operands[0].map((x) =>
        terms.reduceRight((sum, term) => simd(`${shape}.add`, simd(`${shape}.mul`, sum, x), term)),
      );
    }
    case 'div':
      if (!isFloat(type)) return undefined;
      return hasExactReciprocal(args[1])
        ? each(operands[0], `${shape}.mul`, vectorConstant(shape, 1 / Number(args[1].value)))
        : partwise(`${shape}.div`, ...operands);
    case 'rem':
    case 'clz':
      return undefined;
    default:
      return partwise(`${shape}.${op}`, ...operands);
  }
}

export const shift = (op: Op, type: Type, bits: Bits, x: Vector, count: Expr): Vector =>
  each(x, `${integerShape(bits)}.${op === 'shl' ? op : isUnsigned(type) ? 'shr_u' : 'shr_s'}`, count);
