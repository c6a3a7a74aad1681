import type { NumericType, ScalarType, TypedArray } from './types.ts';

/** The types that scalars have outside memory. Narrow integers are widened to i32. */
export type RegisterType = 'bool' | 'i32' | 'u32' | 'i64' | 'u64' | 'f32' | 'f64';

interface ScalarInfo {
  readonly bytes: number;
  readonly array: {
    new (length: number): TypedArray;
    new (buffer: ArrayBufferLike, at: number, n: number): TypedArray;
  };
  /** The IR type that a load gives and a store takes. */
  readonly register: RegisterType;
  /** The bounds of an integer type whose values are numbers. */
  readonly range?: readonly [number, number];
}

export const SCALARS: Readonly<Record<ScalarType, ScalarInfo>> = {
  bool: { bytes: 1, array: Uint8Array, register: 'bool' },
  i8: { bytes: 1, array: Int8Array, register: 'i32', range: [-128, 127] },
  u8: { bytes: 1, array: Uint8Array, register: 'i32', range: [0, 255] },
  i16: { bytes: 2, array: Int16Array, register: 'i32', range: [-32768, 32767] },
  u16: { bytes: 2, array: Uint16Array, register: 'i32', range: [0, 65535] },
  i32: { bytes: 4, array: Int32Array, register: 'i32', range: [-(2 ** 31), 2 ** 31 - 1] },
  u32: { bytes: 4, array: Uint32Array, register: 'u32', range: [0, 2 ** 32 - 1] },
  i64: { bytes: 8, array: BigInt64Array, register: 'i64' },
  u64: { bytes: 8, array: BigUint64Array, register: 'u64' },
  f32: { bytes: 4, array: Float32Array, register: 'f32' },
  f64: { bytes: 8, array: Float64Array, register: 'f64' },
};

const TYPES_BY_TAG = new Map<unknown, NumericType>([['Uint8ClampedArray', 'u8']]);
for (const [type, { array }] of Object.entries(SCALARS)) {
  if (type !== 'bool') TYPES_BY_TAG.set(array.name, type as NumericType);
}

/** The element type of a typed array. It goes by the tag, which also holds for arrays of another realm. */
export function typeOfArray(value: unknown): NumericType | undefined {
  return ArrayBuffer.isView(value) ? TYPES_BY_TAG.get((value as TypedArray)[Symbol.toStringTag]) : undefined;
}

export const isClamped = (array: unknown): boolean => (array as TypedArray)[Symbol.toStringTag] === 'Uint8ClampedArray';

export const bytesOf = (array: TypedArray): Uint8Array =>
  new Uint8Array(array.buffer, array.byteOffset, array.byteLength);

/** A detached array reads as empty, which would otherwise pass for a result. */
export function isDetached(array: TypedArray): boolean {
  if (array.length > 0) return false;
  try {
    array.at(0);
    return false;
  } catch {
    return true;
  }
}
