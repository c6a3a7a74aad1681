/** Apache Arrow vectors as read-only sequences. They are known by their shape, so Arrow is not a dependency. */

import type { Access } from '../compiler/frontend/access.ts';
import { type Layout, SCALAR_LAYOUTS, type Scalar } from '../elements/layout.ts';
import { SCALARS } from '../elements/scalars.ts';
import type { ScalarType, TypedArray } from '../elements/types.ts';
import type { Binder } from '../runtime/binder.ts';
import type { Call } from '../runtime/call.ts';
import { halves } from './half.ts';
import { ColumnAccess } from './memory.ts';
import type { Source } from './source.ts';

/** An Apache Arrow `Vector` whose values are `V`. */
export interface ArrowVector<V = Scalar> {
  readonly length: number;
  readonly type: { readonly typeId: number };
  readonly data: readonly unknown[];
  isValid(index: number): boolean;
  get(index: number): V | null;
}

interface DataType {
  readonly typeId: number;
  readonly bitWidth?: number;
  readonly isSigned?: boolean;
  readonly precision?: number;
  readonly dictionary?: DataType;
}

interface Chunk {
  readonly length: number;
  /** Counts only for bitmaps: slicing a chunk cuts other `values` to fit. */
  readonly offset: number;
  readonly values: TypedArray;
  readonly nullCount: number;
  getValid(index: number): boolean;
}

/** The type ids of the Arrow format. */
const [INT, FLOAT, BOOL, DATE, TIME, TIMESTAMP, DURATION] = [2, 3, 6, 8, 9, 10, 18];

/** `in` comes first, so that no getter of another kind of object runs. */
export const isArrowVector = (value: unknown): value is ArrowVector =>
  typeof value === 'object' &&
  value !== null &&
  'isValid' in value &&
  'getChildAt' in value &&
  Array.isArray((value as Partial<ArrowVector>).data) &&
  typeof (value as Partial<ArrowVector>).type?.typeId === 'number';

/** The type that holds what `get` gives, if that is a scalar. */
export function scalarTypeOf({ typeId, bitWidth, isSigned, precision, dictionary }: DataType): ScalarType | undefined {
  if (dictionary) return scalarTypeOf(dictionary);
  if (typeId === INT || typeId === TIME) return `${isSigned === false ? 'u' : 'i'}${bitWidth}` as ScalarType;
  if (typeId === FLOAT) return precision === 2 ? 'f64' : 'f32';
  if (typeId === DATE || typeId === TIMESTAMP) return 'f64';
  return typeId === BOOL ? 'bool' : typeId === DURATION ? 'i64' : undefined;
}

export class ArrowSource implements Source {
  readonly length: number;
  private readonly type: ScalarType;
  /** The type of the column that a call gets. It differs for halves, which the code decodes. */
  private readonly stored: ScalarType;
  /** A call may bind the same elements many times. Between calls they may change. */
  private readonly latest = new WeakMap<Call, { from: number; values: TypedArray }>();

  constructor(
    what: string,
    private readonly vector: ArrowVector,
  ) {
    const { typeId, precision }: DataType = vector.type;
    const type = scalarTypeOf(vector.type);
    if (!type)
      throw new TypeError(
        `${what} is an Arrow vector of ${vector.type}, not of numbers or booleans. Make a number of each value, with Float64Array.from(column, (x) => …)`,
      );
    this.length = vector.length;
    this.type = type;
    this.stored = typeId === FLOAT && precision === 0 ? 'u16' : type;
  }

  layout(): Layout {
    return SCALAR_LAYOUTS[this.type];
  }

  bind(binder: Binder, from: number, count: number): Access {
    const { what, call } = binder;
    const { type, stored } = this;
    let part = call && this.latest.get(call);
    if (!part || from < part.from || from + count > part.from + part.values.length) {
      part = { from, values: this.gather(what, call, from, call ? count : 0) };
      if (call) this.latest.set(call, part);
    }
    const buffer = binder.mark('arrow').array(part.values, from - part.from, call ? count : 0, stored);
    const column = new ColumnAccess(what, SCALAR_LAYOUTS[stored], [buffer]);
    const access = stored === type ? column : halves(binder, column);
    // With no `buffers`, nothing can store to the column behind the back of `write`.
    return {
      layout: access.layout,
      read: (b, index) => access.read(b, index),
      write() {
        throw new TypeError(
          `${what} is written to, but it is an Arrow vector, which is read-only. Use a copy, policy.vector(column)`,
        );
      },
    };
  }

  /** The elements as one array, which is Arrow's own if they are plain numbers in one chunk. */
  private gather(what: string, call: Call | undefined, from: number, count: number): TypedArray {
    const { vector, type, stored } = this;
    const { typeId } = vector.type;
    const nullAt = (position: number) =>
      new TypeError(
        `${what} has a null at ${position}. Replace the nulls, as policy.vector('${type}', Array.from(column, (x) => x ?? 0)) does`,
      );
    let copy: TypedArray | undefined;
    let start = 0;
    for (const chunk of vector.data as readonly Chunk[]) {
      const { length, offset, values } = chunk;
      // The part of the chunk that is wanted, and where the chunk starts in the copy.
      const [first, end, at] = [Math.max(from - start, 0), Math.min(from + count - start, length), start - from];
      start += length;
      if (first >= end) continue;
      if (chunk.nullCount > 0) for (let i = first; i < end; i++) if (!chunk.getValid(i)) throw nullAt(from + at + i);
      const plain = typeId === INT || typeId === FLOAT ? values.subarray(first, end) : undefined;
      if (plain?.length === count) return plain;
      copy ??= new SCALARS[stored].array(count);
      if (plain) copy.set(plain as never, at + first);
      else if (typeId === BOOL) {
        const bytes = values as Uint8Array;
        for (let i = first; i < end; i++) copy[at + i] = (bytes[(offset + i) >>> 3] >> ((offset + i) & 7)) & 1;
      } else {
        // Only Arrow knows what the storage of a dictionary or a time stands for.
        for (let i = at + first; i < at + end; i++) {
          const value = vector.get(from + i);
          if (value === null || value === undefined) throw nullAt(from + i);
          copy[i] = value as number;
        }
      }
    }
    if (copy)
      call?.tracer?.note(
        `${what} is an Arrow vector that is not one chunk of plain numbers, so each call makes a whole copy of it. Copy it once, with policy.vector(column).`,
      );
    return copy ?? new SCALARS[stored].array(0);
  }
}
