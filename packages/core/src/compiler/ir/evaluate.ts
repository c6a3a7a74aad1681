/** Constant folding: what each operation means, in plain JavaScript. */
import { forArray, type Scalar } from '../../elements/layout.ts';
import { type RegisterType, SCALARS } from '../../elements/scalars.ts';
import type { Op, Type } from './expr.ts';

/** Converts as a store to `type` does. */
export function normalize(type: Type, raw: Scalar): Scalar {
  const value = forArray(type as RegisterType, raw);
  switch (type) {
    case 'bool':
      return value === 1;
    case 'i32':
      return (value as number) | 0;
    case 'u32':
      return (value as number) >>> 0;
    case 'i64':
      return BigInt.asIntN(64, value as bigint);
    case 'u64':
      return BigInt.asUintN(64, value as bigint);
    case 'f32':
      return Math.fround(value as number);
    default:
      return value;
  }
}

type Rules<T> = Partial<Record<Op, (x: T, y: T, width: T) => Scalar>>;

const FLOATS: Rules<number> = {
  add: (x, y) => x + y,
  sub: (x, y) => x - y,
  mul: (x, y) => x * y,
  div: (x, y) => x / y,
  rem: (x, y) => x % y,
  neg: (x) => -x,
  min: (x, y) => Math.min(x, y),
  max: (x, y) => Math.max(x, y),
  abs: Math.abs,
  sqrt: Math.sqrt,
  floor: Math.floor,
  ceil: Math.ceil,
  trunc: Math.trunc,
};

const INTEGERS: Rules<bigint> = {
  add: (x, y) => x + y,
  sub: (x, y) => x - y,
  mul: (x, y) => x * y,
  div: (x, y) => (y ? x / y : 0n),
  rem: (x, y) => (y ? x % y : 0n),
  neg: (x) => -x,
  min: (x, y) => (x - y < 0n ? x : y),
  max: (x, y) => (x - y < 0n ? y : x),
  abs: (x) => (x < 0n ? -x : x),
  and: (x, y) => x & y,
  or: (x, y) => x | y,
  xor: (x, y) => x ^ y,
  not: (x) => ~x,
  shl: (x, y, width) => x << (y & (width - 1n)),
  shr: (x, y, width) => x >> (y & (width - 1n)),
  clz: (x) => Math.clz32(Number(x)),
};

/** The result before `normalize`, or undefined if the operation is left to run time. */
export function evaluate(op: Op, type: Type, operandType: Type, x: Scalar, y: Scalar = 0): Scalar | undefined {
  if (op === 'convert') return x;
  if (op === 'bits')
    return new SCALARS[type as RegisterType].array(
      (SCALARS[operandType as RegisterType].array as unknown as Float64ArrayConstructor).of(x as number).buffer,
      0,
      1,
    )[0];
  if (op === 'eq') return x === y;
  if (op === 'lt') return x < y;
  if (op === 'le') return x <= y;
  if (op === 'not' && type === 'bool') return !x;
  if (operandType[0] === 'f') return FLOATS[op]?.(x as number, y as number, 0);
  return INTEGERS[op]?.(BigInt(x), BigInt(y), type.endsWith('64') ? 64n : 32n);
}
