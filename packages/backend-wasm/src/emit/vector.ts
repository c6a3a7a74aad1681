/** IR operations on four lanes. A 64-bit value takes two vectors, and a boolean is a mask in 32-bit lanes. */
import { type Expr, isFloat, isWide, type Op, SCALARS, type Scalar, type Type } from '@impeljs/core/backend';
import { type Code, I32_SUB, i32, rawBytes, simd, V128 } from './code.ts';
import { isUnsigned, scalarOperation } from './scalar.ts';

/** One vector, or two. Like scalar operands, they may be emitted more than once. */
export type Lanes = readonly Code[];

/** How an operation reaches its operands. */
export interface Operands {
  lanes(expr: Expr): Lanes;
  /** The operand as a scalar, if it is the same in all lanes. */
  uniform(expr: Expr): Code | undefined;
}

type Opcodes = Partial<Record<Op, number>>;

const BITWISE: Opcodes = { not: 0x4d, and: 0x4e, or: 0x50, xor: 0x51 };
const INT32: Opcodes = { ...BITWISE, eq: 0x37, abs: 0xa0, neg: 0xa1, shl: 0xab, add: 0xae, sub: 0xb1, mul: 0xb5 };
const INT64: Opcodes = {
  ...BITWISE,
  eq: 0xd6,
  lt: 0xd8,
  le: 0xda,
  abs: 0xc0,
  neg: 0xc1,
  shl: 0xcb,
  add: 0xce,
  sub: 0xd1,
  mul: 0xd5,
};
const OPCODES: Record<Type, Opcodes> = {
  bool: INT32,
  v128: {},
  i32: { ...INT32, lt: 0x39, le: 0x3d, shr: 0xac, min: 0xb6, max: 0xb8 },
  u32: { ...INT32, lt: 0x3a, le: 0x3e, shr: 0xad, min: 0xb7, max: 0xb9 },
  i64: { ...INT64, shr: 0xcc },
  u64: { ...INT64, shr: 0xcd },
  f32: {
    eq: 0x41,
    lt: 0x43,
    le: 0x45,
    ceil: 0x67,
    floor: 0x68,
    trunc: 0x69,
    nearest: 0x6a,
    abs: 0xe0,
    neg: 0xe1,
    sqrt: 0xe3,
    add: 0xe4,
    sub: 0xe5,
    mul: 0xe6,
    div: 0xe7,
    min: 0xe8,
    max: 0xe9,
  },
  f64: {
    eq: 0x47,
    lt: 0x49,
    le: 0x4b,
    ceil: 0x74,
    floor: 0x75,
    trunc: 0x7a,
    nearest: 0x94,
    abs: 0xec,
    neg: 0xed,
    sqrt: 0xef,
    add: 0xf0,
    sub: 0xf1,
    mul: 0xf2,
    div: 0xf3,
    min: 0xf4,
    max: 0xf5,
  },
};

export const lanewise = (op: Op, type: Type, ...operands: Code[]): Code =>
  simd(OPCODES[type][op] as number, ...operands);
export const andNot = (a: Code, b: Code): Code => simd(0x4f, a, b);
export const anyLane = (mask: Code): Code => simd(0x53, mask);
export const allLanes = (mask: Code): Code => simd(0xa3, mask);
export const shuffleBytes = (a: Code, b: Code, bytes: readonly number[]): Code => [simd(0x0d, a, b), bytes];
export const shuffleWords = (a: Code, b: Code, ...words: number[]): Code =>
  shuffleBytes(
    a,
    b,
    words.flatMap((word) => [0, 1, 2, 3].map((byte) => 4 * word + byte)),
  );

/** One bit for each lane, of one mask or of four. */
export function maskBits([a, b, c, d]: readonly Code[]): Code {
  return d === undefined ? simd(0xa4, a) : simd(0x64, simd(0x65, simd(0x85, a, b), simd(0x85, c, d)));
}

const shapeOf = (type: Type) => (isFloat(type) ? 2 : 0) + Number(isWide(type));
const widen = (x: Code, signed: boolean): Lanes => [0xc7, 0xc8].map((opcode) => simd(opcode + (signed ? 0 : 2), x));
const lowWords = ([low, high]: Lanes): Code => shuffleWords(low, high, 0, 2, 4, 6);
const upperHalf = (x: Code) => shuffleWords(x, x, 2, 3, 2, 3);

export function vectorConstant(type: Type, ...values: Scalar[]): Code {
  const lanes = new SCALARS[type === 'bool' ? 'i32' : (type as 'i32')].array(isWide(type) ? 2 : 4);
  for (let k = 0; k < lanes.length; k++) {
    const value = values[k % values.length];
    lanes[k] = type === 'bool' ? -value : type === 'i64' || type === 'u64' ? BigInt(value) : Number(value);
  }
  const bytes = rawBytes(lanes);
  const value = [simd(0x0c), bytes];
  // All zeros or all ones take one instruction anyway.
  return bytes.every((byte) => byte === bytes[0] && byte % 255 === 0)
    ? value
    : { key: bytes.join(), type: V128, value };
}

export const splat = (type: Type, x: Code): Code =>
  simd(0x11 + shapeOf(type), type === 'bool' ? [i32(0), x, I32_SUB] : x);

export function extractLane(type: Type, lanes: Lanes, lane: number): Code {
  const value = [simd(0x1b + 2 * shapeOf(type), lanes[isWide(type) ? lane >> 1 : 0]), isWide(type) ? lane & 1 : lane];
  return type === 'bool' ? [i32(0), value, I32_SUB] : value;
}

/** Builds vectors from one scalar for each lane. */
export function fromLanes(type: Type, scalar: (lane: number) => Code): Lanes {
  return (
    isWide(type)
      ? [
          [0, 1],
          [2, 3],
        ]
      : [[0, 1, 2, 3]]
  ).map(([first, ...rest]) =>
    rest.reduce<Code>(
      (vector, lane, k) => [simd(0x1c + 2 * shapeOf(type), vector, scalar(lane)), k + 1],
      splat(type, scalar(first)),
    ),
  );
}

export function blend(mask: Code, yes: Lanes, no: Lanes): Lanes {
  const masks = yes.length === 2 ? widen(mask, true) : [mask];
  return yes.map((part, k) => simd(0x52, part, no[k], masks[k]));
}

const toDoubles = (type: Type, x: Code): Lanes =>
  [x, upperHalf(x)].map((half) => simd(type === 'f32' ? 0x5f : type === 'u32' ? 0xff : 0xfe, half));

/** Adding 1.5 × 2^52 leaves an integer in the low bits of a double, and zeros there for what is not finite. */
const truncateToWords = (doubles: Lanes): Code =>
  lowWords(
    doubles.map((part) => lanewise('add', 'f64', lanewise('trunc', 'f64', part), vectorConstant('f64', 1.5 * 2 ** 52))),
  );

function convert(from: Type, to: Type, x: Lanes): Lanes | undefined {
  if (from === 'bool') return convert('i32', to, [lanewise('neg', 'i32', x[0])]);
  if (!isFloat(from) && !isFloat(to))
    return isWide(from) === isWide(to) ? x : isWide(to) ? widen(x[0], !isUnsigned(from)) : [lowWords(x)];
  if (to === 'f64' && !isWide(from)) return toDoubles(from, x[0]);
  if (to === 'f64') {
    const [low, high] = [
      toDoubles('u32', lowWords(x)),
      toDoubles(from === 'i64' ? 'i32' : 'u32', shuffleWords(x[0], x[1], 1, 3, 5, 7)),
    ];
    return low.map((part, k) =>
      lanewise('add', 'f64', lanewise('mul', 'f64', high[k], vectorConstant('f64', 2 ** 32)), part),
    );
  }
  if (from === 'f64' && to === 'f32') return [shuffleWords(simd(0x5e, x[0]), simd(0x5e, x[1]), 0, 1, 4, 5)];
  if (from === 'f64' && !isWide(to)) return [truncateToWords(x)];
  if (isWide(from) || isWide(to)) return undefined;
  return [simd(to === 'f32' ? 0xfa + Number(isUnsigned(from)) : 0xf8 + Number(isUnsigned(to)), x[0])];
}

/** Doubles divide 32-bit integers exactly. A reciprocal that is a shade too large does so too, and faster. */
function divide({ op, type, args }: Expr, x: Code, y: Code): Lanes {
  const divisor = args[1].value as number | undefined;
  const quotient = truncateToWords(
    toDoubles(type, x).map((part, k) =>
      divisor
        ? lanewise('mul', 'f64', part, vectorConstant('f64', (1 + 2 ** -40) / divisor))
        : lanewise('div', 'f64', part, toDoubles(type, y)[k]),
    ),
  );
  if (op === 'div') return [quotient];
  const rest = lanewise('sub', type, x, lanewise('mul', type, quotient, y));
  return [divisor ? rest : andNot(rest, lanewise('eq', type, y, vectorConstant(type, 0)))];
}

function compare(op: Op, type: Type, x: Lanes, y: Lanes): Code {
  const bias = (part: Code) =>
    type === 'u64' && op !== 'eq' ? lanewise('xor', type, part, vectorConstant(type, 1n << 63n)) : part;
  const masks = x.map((part, k) => lanewise(op, type, bias(part), bias(y[k])));
  return masks.length === 2 ? lowWords(masks) : masks[0];
}

export function vectorOperation(expr: Expr, operands: Operands): Lanes {
  const { op, type, args, coefficients } = expr;
  const all = args.map((arg) => operands.lanes(arg));
  const [x, y, z] = all;
  const operand = args[0].type;
  const laneByLane = () =>
    fromLanes(type, (lane) =>
      scalarOperation(
        expr,
        args.map((arg, k) => extractLane(arg.type, all[k], lane)),
      ),
    );
  switch (op) {
    case 'bits':
      return x;
    case 'select':
      if (Number(args[2].value) !== 0 || isFloat(type) || isWide(type)) return blend(x[0], y, z);
      return args[1].value === -1 ? x : [lanewise('and', 'i32', x[0], y[0])];
    case 'convert':
      return convert(operand, type, x) ?? laneByLane();
    case 'eq':
    case 'lt':
    case 'le':
      return [compare(op, operand, x, y)];
    case 'polynomial': {
      const terms = (coefficients as number[]).map((term) => vectorConstant(type, term));
      return x.map((part) =>
        terms.reduceRight((sum, term) => lanewise('add', type, lanewise('mul', type, sum, part), term)),
      );
    }
    case 'shl':
    case 'shr': {
      const count = operands.uniform(args[1]);
      return count === undefined ? laneByLane() : x.map((part) => lanewise(op, type, part, count));
    }
  }
  if ((op === 'div' || op === 'rem') && (type === 'i32' || type === 'u32')) return divide(expr, x[0], y[0]);
  if ((op === 'min' || op === 'max') && (type === 'i64' || type === 'u64')) {
    return op === 'min' ? blend(compare('lt', type, x, y), x, y) : blend(compare('lt', type, x, y), y, x);
  }
  return op in OPCODES[type] ? x.map((_, k) => lanewise(op, type, ...all.map((lanes) => lanes[k]))) : laneByLane();
}
