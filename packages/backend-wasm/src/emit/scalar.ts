/** IR operations as scalar wasm. Operands may be emitted more than once, so they must be cheap and pure. */
import type { ScalarType } from '@impeljs/core';
import {
  type AtomicOp,
  type Expr,
  isFloat,
  isWide,
  type Op,
  SCALARS,
  type Scalar,
  type Type,
} from '@impeljs/core/backend';
import { ANYWHERE, CALL, type Code, I32_EQZ, i32, i64, rawBytes, SELECT } from './code.ts';
import { REMAINDER } from './module.ts';

type Opcodes = Partial<Record<Op, number>>;

/** For i32 and f32. Each 64-bit twin lies a fixed distance on, and each unsigned variant right after the signed one. */
const INTEGER: Opcodes = {
  clz: 0x67,
  add: 0x6a,
  sub: 0x6b,
  mul: 0x6c,
  div: 0x6d,
  rem: 0x6f,
  and: 0x71,
  or: 0x72,
  xor: 0x73,
  shl: 0x74,
  shr: 0x75,
};
const INTEGER_TEST: Opcodes = { eq: 0x46, lt: 0x48, le: 0x4c };
const FLOAT: Opcodes = {
  abs: 0x8b,
  neg: 0x8c,
  ceil: 0x8d,
  floor: 0x8e,
  trunc: 0x8f,
  nearest: 0x90,
  sqrt: 0x91,
  add: 0x92,
  sub: 0x93,
  mul: 0x94,
  div: 0x95,
  min: 0x96,
  max: 0x97,
};
const FLOAT_TEST: Opcodes = { eq: 0x5b, lt: 0x5d, le: 0x5f };
const HAS_UNSIGNED: readonly Op[] = ['div', 'rem', 'shr', 'lt', 'le'];
const REINTERPRET: Partial<Record<Type, number>> = { u32: 0xbc, u64: 0xbd, f32: 0xbe, f64: 0xbf };
const LOADS: Record<ScalarType, number> = {
  i32: 0x28,
  u32: 0x28,
  i64: 0x29,
  u64: 0x29,
  f32: 0x2a,
  f64: 0x2b,
  i8: 0x2c,
  u8: 0x2d,
  bool: 0x2d,
  i16: 0x2e,
  u16: 0x2f,
};

export const isUnsigned = (type: Type | ScalarType): boolean => type[0] === 'u' || type === 'bool';

export function opcodeOf(op: Op, type: Type): number {
  const wide = Number(isWide(type));
  if (isFloat(type))
    return op in FLOAT_TEST ? (FLOAT_TEST[op] as number) + 6 * wide : (FLOAT[op] as number) + 14 * wide;
  const opcode = op in INTEGER_TEST ? (INTEGER_TEST[op] as number) + 11 * wide : (INTEGER[op] as number) + 18 * wide;
  return opcode + Number(isUnsigned(type) && HAS_UNSIGNED.includes(op));
}

export function scalarConstant(type: Type, value: Scalar): Code {
  if (type === 'f32') return [0x43, rawBytes(Float32Array.of(value as number))];
  if (type === 'f64') return [0x44, rawBytes(Float64Array.of(value as number))];
  return isWide(type) ? i64(BigInt(value)) : i32(Number(value));
}

export function scalarConvert(from: Type, to: Type, x: Code): Code {
  const [wideIn, wideOut] = [Number(isWide(from)), Number(isWide(to))];
  if (isFloat(from) && isFloat(to)) return [x, to === 'f32' ? 0xb6 : 0xbb];
  if (isFloat(from)) return [x, 0xfc, 4 * wideOut + 2 * wideIn + Number(isUnsigned(to))];
  if (isFloat(to)) return [x, 0xb2 + 5 * wideOut + 2 * wideIn + Number(isUnsigned(from))];
  return wideIn === wideOut ? x : [x, wideIn ? 0xa7 : 0xac + Number(isUnsigned(from))];
}

export function scalarOperation({ op, type, args, coefficients }: Expr, [x, y, z]: readonly Code[]): Code {
  const operand = args[0].type;
  const apply = (name: Op, ...operands: Code[]): Code => [operands, opcodeOf(name, operand)];
  const number = (value: number) => scalarConstant(operand, value);
  const choose = (condition: Code, yes: Code, no: Code): Code => [yes, no, condition, SELECT];
  switch (op) {
    case 'select':
      return choose(x, y, z);
    case 'convert':
      return scalarConvert(operand, type, x);
    case 'bits':
      return [x, REINTERPRET[type] as number];
    case 'polynomial':
      return (coefficients as number[])
        .map(number)
        .reduceRight((sum, term) => apply('add', apply('mul', sum, x), term));
  }
  if (isFloat(operand)) return op === 'rem' ? [x, y, CALL, REMAINDER] : apply(op, x, y ?? []);
  switch (op) {
    case 'not':
      return type === 'bool' ? [x, I32_EQZ] : apply('xor', x, number(-1));
    case 'neg':
      return apply('sub', number(0), x);
    case 'abs':
      return choose(apply('lt', x, number(0)), apply('sub', number(0), x), x);
    case 'min':
      return choose(apply('lt', x, y), x, y);
    case 'max':
      return choose(apply('lt', x, y), y, x);
    case 'shl':
    case 'shr':
      return apply(op, x, scalarConvert('i32', operand, y));
    case 'div':
    case 'rem': {
      if (Number(args[1].value) > 0) return apply(op, x, y);
      // Wasm traps on a zero divisor and on the lowest integer over −1. Multiplying gives both results.
      const traps = isUnsigned(operand)
        ? apply('eq', y, number(0))
        : [apply('add', y, number(1)), number(1), opcodeOf('le', isWide(operand) ? 'u64' : 'u32')];
      const safe = apply(op, x, choose(traps, number(1), y));
      return op === 'rem' ? safe : choose(traps, apply('mul', x, y), safe);
    }
    default:
      return apply(op, x, y ?? []);
  }
}

export const scalarLoad = (type: ScalarType, address: Code): Code => [address, LOADS[type], ANYWHERE];

export function scalarStore(type: ScalarType, address: Code, value: Code): Code {
  const { bytes } = SCALARS[type];
  return [address, value, bytes < 4 ? 0x39 + bytes : LOADS[type] + 14, ANYWHERE];
}

const READ_MODIFY_WRITES: readonly AtomicOp[] = ['add', 'sub', 'and', 'or', 'xor', 'exchange', 'compareExchange'];

export function scalarAtomic(op: AtomicOp, type: ScalarType, address: Code, operands: readonly Code[]): Code {
  const { bytes } = SCALARS[type];
  const opcode = (op === 'load' ? 0x10 : 0x1e + 7 * READ_MODIFY_WRITES.indexOf(op)) + (bytes < 4 ? bytes + 1 : 0);
  const extendSign = type === 'i8' ? 0xc0 : type === 'i16' ? 0xc1 : [];
  return [address, operands, 0xfe, opcode, Math.log2(bytes), 0, extendSign];
}
