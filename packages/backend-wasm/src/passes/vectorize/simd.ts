/** WebAssembly's SIMD instructions as IR. */
import { type Expr, intrinsic, isFloat, isWide, type Range, type Scalar, type Type } from '@impeljs/core/backend';

/** One value for each lane, in as many 128-bit parts as that takes. A boolean is a mask of all ones or all zeros. */
export type Vector = readonly Expr[];
/** The size of a lane. */
export type Bits = 8 | 16 | 32 | 64;
export type Shape = 'i8x16' | 'i16x8' | 'i32x4' | 'i64x2' | 'f32x4' | 'f64x2';

const ARRAYS = {
  i8x16: Int8Array,
  i16x8: Int16Array,
  i32x4: Int32Array,
  i64x2: BigInt64Array,
  f32x4: Float32Array,
  f64x2: Float64Array,
};

export const times = <T>(count: number, item: (k: number) => T): T[] =>
  Array.from({ length: count }, (_, k) => item(k));

export const simd = (instruction: string, ...args: Expr[]): Expr => intrinsic('v128', instruction, ...args);
export const bitsOf = (type: Type): Bits => (isWide(type) ? 64 : 32);
export const integerShape = (bits: number): Shape => `i${bits}x${128 / bits}` as Shape;
export const shapeOf = (type: Type, bits: Bits = bitsOf(type)): Shape =>
  isFloat(type) ? (`${type}x${128 / bits}` as Shape) : integerShape(bits);

/** Whether lanes of `bits` hold the range, and as which kind of integer. */
export function fit([low, high]: Range, bits: Bits): 's' | 'u' | undefined {
  if (low >= -(2 ** (bits - 1)) && high < 2 ** (bits - 1)) return 's';
  return low >= 0 && high < 2 ** bits ? 'u' : undefined;
}

export const bitsFor = (range: Range): Bits => (fit(range, 8) ? 8 : fit(range, 16) ? 16 : 32);

/** Applies an instruction to each part. */
export const partwise = (instruction: string, ...operands: Vector[]): Vector =>
  operands[0].map((_, k) => simd(instruction, ...operands.map((operand) => operand[k])));

/** `values` repeat to fill the lanes. */
export function vectorConstant(shape: Shape, ...values: Scalar[]): Expr {
  const lanes = new ARRAYS[shape](16 / ARRAYS[shape].BYTES_PER_ELEMENT);
  for (let k = 0; k < lanes.length; k++) lanes[k] = (shape === 'i64x2' ? BigInt : Number)(values[k % values.length]);
  return simd(`v128.const ${new Uint8Array(lanes.buffer).join(' ')}`);
}

export const splat = (shape: Shape, scalar: Expr): Expr =>
  scalar.op === 'const' ? vectorConstant(shape, scalar.value as Scalar) : simd(`${shape}.splat`, scalar);

/** Picks lanes of `bytes` each from a, then b. */
export const shuffle = (a: Expr, b: Expr, bytes: number, lanes: readonly number[]): Expr =>
  simd(`i8x16.shuffle ${lanes.flatMap((lane) => times(bytes, (byte) => bytes * lane + byte)).join(' ')}`, a, b);

export const blend = (mask: Vector, yes: Vector, no: Vector): Vector => partwise('v128.bitselect', yes, no, mask);

const merged = (instruction: string, mask: Vector) => mask.reduce((a, b) => simd(instruction, a, b));
export const anyLane = (mask: Vector): Expr => intrinsic('bool', 'v128.any_true', merged('v128.or', mask));
export const allLanes = (mask: Vector): Expr => intrinsic('i32', 'i8x16.bitmask', merged('v128.and', mask)).eq(0xffff);

/** Combines each two neighbouring parts into one. */
export const pairwise = (vector: Vector, join: (low: Expr, high: Expr) => Expr): Vector =>
  times(vector.length / 2, (k) => join(vector[2 * k], vector[2 * k + 1]));

export function extend(vector: Vector, from: Bits, to: Bits, isSigned: boolean): Vector {
  if (from === to) return vector;
  const name = (half: string) =>
    `${integerShape(2 * from)}.extend_${half}_${integerShape(from)}_${isSigned ? 's' : 'u'}`;
  return extend(
    vector.flatMap((part) => [simd(name('low'), part), simd(name('high'), part)]),
    (2 * from) as Bits,
    to,
    isSigned,
  );
}

/** Keeps the low bits of each lane. `fits` tells if they hold the whole value, and then as which kind of integer. */
export function truncate(vector: Vector, from: Bits, to: Bits, fits?: 's' | 'u'): Vector {
  if (from === to) return vector;
  if (from === 64)
    return truncate(
      pairwise(vector, (low, high) => shuffle(low, high, 4, [0, 2, 4, 6])),
      32,
      to,
      fits,
    );
  const shape = integerShape(from);
  if (!fits)
    return truncate(
      vector.map((part) => simd('v128.and', part, vectorConstant(shape, 2 ** to - 1))),
      from,
      to,
      'u',
    );
  const name = `${integerShape(from / 2)}.narrow_${shape}_${fits}`;
  return truncate(
    pairwise(vector, (low, high) => simd(name, low, high)),
    (from / 2) as Bits,
    to,
    fits,
  );
}

export const resizeMask = (mask: Vector, from: Bits, to: Bits): Vector =>
  from <= to ? extend(mask, from, to, true) : truncate(mask, from, to, 's');

export function extractLane(type: Type, vector: Vector, bits: Bits, lane: number, isSigned = false): Expr {
  const count = 128 / bits;
  const name = `${shapeOf(type, bits)}.extract_lane${bits >= 32 ? '' : isSigned ? '_s' : '_u'} ${lane % count}`;
  const scalar = intrinsic(type === 'bool' ? 'i32' : type, name, vector[Math.floor(lane / count)]);
  return type === 'bool' ? scalar.ne(0) : scalar;
}

/** What a scalar is in a lane. */
export const laneValue = (scalar: Expr): Expr => (scalar.type === 'bool' ? scalar.to('i32').neg() : scalar);

export function fromScalars(scalars: readonly Expr[], bits: Bits): Vector {
  const [shape, count] = [shapeOf(scalars[0].type, bits), 128 / bits];
  return times(scalars.length / count, (part) => {
    const [first, ...rest] = scalars.slice(part * count, (part + 1) * count).map(laneValue);
    return rest.reduce(
      (vector, scalar, k) => simd(`${shape}.replace_lane ${k + 1}`, vector, scalar),
      splat(shape, first),
    );
  });
}
