/**
 * Walks the iterators and functors of one primitive. It splits them into what shapes the code, which becomes the
 * cache key, and what is only data: columns and scalars.
 */

import { MAX_LENGTH } from '../compiler/frontend/lowering.ts';
import type { Buffer } from '../compiler/ir/statement.ts';
import { type Address, type Column, extentOf, type Interleaving } from '../contract/backend.ts';
import { isInt32, type Scalar } from '../elements/layout.ts';
import { SCALARS, typeOfArray } from '../elements/scalars.ts';
import type { ScalarType, TypedArray } from '../elements/types.ts';
import type { Call } from './call.ts';
import { emptyKey, type Token } from './key-tree.ts';
import { currentWorkingFloat } from './working-float.ts';

/** Starts the name of an argument that a functor has captured. Its columns are known by that. */
export const CAPTURED = 'the captured';

export class Binder {
  readonly columns: Column[] = [];
  readonly scalars: Scalar[];
  /** The argument being bound. */
  argument = '';
  functors = 0;
  /** Whether a functor has captured a sequence, which it could write, or an array that another way would make one. */
  capturesArrays = false;
  /** The plain arrays whose columns depend on what is stored in them. */
  readonly plainArrays: { readonly what: string; readonly array: readonly unknown[] }[] = [];
  /** Each column that holds packed rows, with those rows. */
  packedRows?: [packed: Column, rows: ReadonlyMap<object, unknown>][];
  /** How many captured arrays could have been bound as a tuple or as a sequence. */
  openChoices = 0;
  /** A bit for each way that would make a difference. */
  private ways = 0;
  private node = emptyKey();

  /** Without a call, the walk only serves to infer a type. */
  constructor(
    readonly call: Call | undefined,
    kind: Token,
    /** Captured plain arrays can be bound in several ways. This is 0 unless a functor has refused that one. */
    public way = 0,
  ) {
    this.mark(currentWorkingFloat()).mark(call?.name).mark(kind);
    this.scalars = call ? [call.seed[0], call.seed[1]] : [0, 0];
  }

  /** Names the argument being bound, as in "copy: out". */
  get what(): string {
    return this.call ? `${this.call.name}: ${this.argument}` : this.argument;
  }

  /** Has a refusal lead to `way`, if its turn is yet to come. */
  offer(way: number): void {
    this.ways |= 1 << way;
    this.capturesArrays = true;
  }

  /** 0 if there is none. */
  get nextWay(): number {
    for (let way = this.way + 1; this.ways >> way; way++) if ((this.ways >> way) & 1) return way;
    return 0;
  }

  checkReach(length: number): void {
    if (length > MAX_LENGTH)
      throw new RangeError(`${this.what} spans ${length} elements, and one call can reach ${MAX_LENGTH}`);
  }

  /** Equal for walks that made the same marks. */
  get key(): number {
    return this.node.id;
  }

  /** Adds something that shapes the code to the key. Text from the user must follow a mark that announces it. */
  mark(token: Token): this {
    this.node = this.node.after(token);
    return this;
  }

  scalar(value: Scalar): number {
    return this.scalars.push(value) - 1;
  }

  /** Whether a scalar was an int32 in the first call with this key. It only decides which version of the code is tuned. */
  wasInt32(slot: number): boolean {
    this.node.integers ??= this.scalars.map((value) => typeof value === 'number' && isInt32(value));
    return this.node.integers[slot];
  }

  column(
    type: ScalarType,
    memory: Address['memory'],
    byteOffset: number,
    length: number,
    array?: TypedArray,
    interleaving?: Interleaving,
  ): Buffer {
    this.checkReach(length);
    this.mark(type);
    const byteLength = extentOf(length, SCALARS[type].bytes, interleaving?.stride);
    return {
      space: 'call',
      type,
      slot:
        this.columns.push({ type, memory, byteOffset, byteLength, interleaving, length, array, name: this.argument }) -
        1,
    };
  }

  /** Part of a typed array. If the array is a view of the backend's own memory, it is used in place. */
  array(whole: TypedArray, from: number, count: number, type: ScalarType = typeOfArray(whole) as ScalarType): Buffer {
    const array = count === whole.length ? whole : whole.subarray(from, from + count);
    // Asking an array for its buffer is a slow call into the engine.
    const { buffer, byteOffset } = array;
    const inside = this.call?.backend.locate?.({ buffer, byteOffset });
    return inside
      ? this.column(type, inside.memory, inside.byteOffset, count)
      : this.column(type, buffer, byteOffset, count, array);
  }
}
