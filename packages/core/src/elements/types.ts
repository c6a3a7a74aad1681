/** Element types whose values are `number`s. */
export type NumberType = 'i8' | 'u8' | 'i16' | 'u16' | 'i32' | 'u32' | 'f32' | 'f64';

/** Element types that a typed array can hold. The 64-bit integers have `bigint` values. */
export type NumericType = NumberType | 'i64' | 'u64';

/** An element type without fields. */
export type ScalarType = NumericType | 'bool';

/** A scalar name, a tuple such as `['i32', 'f32']` or a struct such as `{ x: 'f32' }`, nested freely. */
export type ElementType = ScalarType | readonly ElementType[] | { readonly [field: string]: ElementType };

/** The JavaScript value of an element type. */
export type ValueOf<T> = ElementType extends T
  ? unknown
  : T extends NumberType
    ? number
    : T extends 'i64' | 'u64'
      ? bigint
      : T extends 'bool'
        ? boolean
        : { -readonly [K in keyof T]: ValueOf<T[K]> };

/** What can be stored where a `V` is held: scalars convert to each other, and groups match field by field. */
export type Storable<V> = unknown extends V
  ? unknown
  : V extends number | bigint | boolean
    ? number | bigint | boolean
    : V extends readonly unknown[]
      ? { readonly [K in keyof V]: Storable<V[K]> } | readonly Storable<V[number]>[]
      : { readonly [K in keyof V]: Storable<V[K]> };

interface TypedArrays {
  i8: Int8Array;
  u8: Uint8Array;
  i16: Int16Array;
  u16: Uint16Array;
  i32: Int32Array;
  u32: Uint32Array;
  i64: BigInt64Array;
  u64: BigUint64Array;
  f32: Float32Array;
  f64: Float64Array;
}

/** Any typed array that Impel reads and writes. */
export type TypedArray = TypedArrays[NumericType] | Uint8ClampedArray;

/** The element type of a typed array. */
export type TypeOfArray<A> = A extends Uint8ClampedArray
  ? 'u8'
  : { [T in NumericType]: A extends TypedArrays[T] ? T : never }[NumericType];

/** What `toArray` gives: a typed array for a numeric type, else an array. */
export type ArrayOf<T> = ElementType extends T
  ? TypedArray | unknown[]
  : T extends NumericType
    ? TypedArrays[T]
    : ValueOf<T>[];
