// What each scalar operation of the IR means. It shares no code with constant folding, so that each checks the other.
import type { Expr, Type } from '../../../packages/core/src/compiler/ir/expr.ts';
import type { Scalar } from '../../../packages/core/src/elements/layout.ts';
import { SCALARS } from '../../../packages/core/src/elements/scalars.ts';

/** Wraps or rounds a value to a type. 64-bit integers are bigints, and `bool` is a boolean. */
export function asType(type: Type, value: Scalar): Scalar {
  if (type === 'bool') return Boolean(value);
  if (type === 'f64') return Number(value);
  if (type === 'f32') return Math.fround(typeof value === 'bigint' ? roundToOdd(value) : Number(value));
  const whole = typeof value === 'number' ? BigInt(Number.isFinite(value) ? Math.trunc(value) : 0) : BigInt(value);
  const wrapped = BigInt[type[0] === 'u' ? 'asUintN' : 'asIntN'](Number(type.slice(1)), whole);
  return type.endsWith('64') ? wrapped : Number(wrapped);
}

/** Keeps a sticky bit, so that going through an f64 does not round twice. */
function roundToOdd(value: bigint): number {
  if (value < 0n) return -roundToOdd(-value);
  return Number(value < 2n ** 53n || value % 4096n === 0n ? value : (value & ~4095n) | 2048n);
}

function roundToEven(x: number): number {
  return Math.abs(x % 1) === 0.5 ? 2 * Math.round(x / 2) : Math.round(x);
}

export function truncateSaturating(x: number | bigint, bits: number, unsigned: boolean): bigint {
  const low = unsigned ? 0n : -(2n ** BigInt(bits - 1));
  const high = low + 2n ** BigInt(bits) - 1n;
  if (x <= low || x >= high) return x <= low ? low : high;
  return typeof x === 'bigint' ? x : BigInt(Math.trunc(x) || 0);
}

/** What the IR shares with WebAssembly's lanes. Integers are bigints here, and floats are numbers. */
export const ARITHMETIC = {
  add: (x, y) => x + y,
  sub: (x, y) => x - y,
  mul: (x, y) => x * y,
  div: (x, y) => (y === 0n ? 0n : x / y),
  rem: (x, y) => (y === 0n ? 0n : x % y),
  neg: (x) => -x,
  abs: (x) => (typeof x === 'number' ? Math.abs(x) : x < 0n ? -x : x),
  min: (x, y) => (typeof x === 'number' ? Math.min(x, y) : x - y < 0n ? x : y),
  max: (x, y) => (typeof x === 'number' ? Math.max(x, y) : x - y < 0n ? y : x),
  sqrt: Math.sqrt,
  floor: Math.floor,
  ceil: Math.ceil,
  trunc: Math.trunc,
  nearest: roundToEven,
  and: (x, y) => x & y,
  or: (x, y) => x | y,
  xor: (x, y) => x ^ y,
};

const OPERATIONS = {
  ...ARITHMETIC,
  not: (x, _, { type }) => (type === 'bool' ? !x : ~x),
  shl: (x, y, { type }) => x << BigInt.asUintN(type.endsWith('64') ? 6 : 5, y),
  shr: (x, y, { type }) => x >> BigInt.asUintN(type.endsWith('64') ? 6 : 5, y),
  clz: (x) => Math.clz32(Number(x)),
  eq: (x, y) => x === y,
  lt: (x, y) => x < y,
  le: (x, y) => x <= y,
  convert: (x, _, { type }) =>
    type[0] === 'f' || typeof x === 'bigint' ? x : truncateSaturating(x, +type.slice(1), type[0] === 'u'),
  polynomial: (x, _, { type, coefficients }) =>
    coefficients
      .map((term) => asType(type, term))
      .reduceRight((sum, term) => asType(type, asType(type, sum * x) + term)),
};

export function applyScalar(expr: Expr, operands: readonly Scalar[]): Scalar {
  const { op, type, args } = expr;
  if (op === 'bits') return new SCALARS[type].array(SCALARS[args[0].type].array.of(operands[0]).buffer, 0, 1)[0];
  const [x, y] = operands.map((operand, k) => (args[k].type[0] === 'f' ? operand : BigInt(operand)));
  return asType(type, OPERATIONS[op](x, y, expr));
}
