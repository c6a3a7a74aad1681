/** What users pass as sequences, and how it becomes a source. */

import { formatType } from '../elements/layout.ts';
import { typeOfArray } from '../elements/scalars.ts';
import type { TypedArray } from '../elements/types.ts';
import { describe } from '../support/errors.ts';
import { SELF, unproxied } from '../support/proxies.ts';
import { ArrowSource, type ArrowVector, isArrowVector } from './arrow.ts';
import { type HalfArray, halfSource, isHalfArray } from './half.ts';
import { ArraySource } from './memory.ts';
import { type Place, placeIn } from './place.ts';
import { PlainSource } from './plain.ts';
import type { Source } from './source.ts';

export interface Internals {
  readonly source: Source;
  /** How many elements lie before the first, so that an iterator can go back to them. By default none. */
  readonly behind?: number;
  /** One-element sequences that each limit the length when the work runs. `source` has the bound as its length. */
  readonly counts?: readonly Internals[] | undefined;
  place(): Place;
  /**
   * The same iterator as Thrust reads it, if that differs. `reverseIterator(it)` is the rest of `it` backwards, but in
   * Thrust it is a position, from which it reads the elements before `it`.
   */
  asPosition?(): Internals | undefined;
  /** The policies that own the vectors in it. */
  owners(): object[];
}

export const INTERNALS: unique symbol = Symbol('internals');
declare const ELEMENT: unique symbol;

/** A vector or an iterator with elements of type `V`. `Mode` tells whether it can be read, written or both. */
export abstract class LazySequence<V, Mode> {
  declare readonly [ELEMENT]: Mode & { readonly value: V };
  abstract readonly [INTERNALS]: Internals;
  declare readonly [SELF]: () => unknown;

  constructor() {
    // As a field initialiser, this would go through a temporary that esbuild may reuse when it down-levels a bundle.
    this[SELF] = () => this;
  }
}

export type Readable = { readonly readable: true };
export type Writable = { readonly writable: true };

export type Lazy<V, Mode> = { readonly [ELEMENT]: Mode & { readonly value: V }; readonly length: number };
type BigArray = BigInt64Array | BigUint64Array;
type InMemory<V, Plain> =
  | Plain
  | (number extends V ? Exclude<TypedArray, BigArray> | HalfArray : never)
  | (bigint extends V ? BigArray : never);

/** A sequence of `V` that can be read: a vector, an iterator, a typed array, a plain array or an Arrow vector. */
export type Input<V = unknown> =
  Lazy<V, Readable> | ArrowVector<V & (number | bigint | boolean)> | InMemory<V, readonly V[]>;

/** A sequence of `V` that can be written. */
export type Output<V = unknown> = Lazy<V, Writable> | InMemory<V, V[]>;

/** A sequence of `V` that can be read and written. */
export type Mutable<V = unknown> = Lazy<V, Readable & Writable> | InMemory<V, V[]>;

/** Any sequence. */
export type Sequence = Input | Output;

/** The type of a sequence's values. */
export type ElementOf<S> = S extends { readonly [ELEMENT]: { readonly value: infer V } }
  ? V
  : S extends ArrowVector<infer V>
    ? V
    : S extends BigInt64Array | BigUint64Array
      ? bigint
      : S extends readonly (infer V)[]
        ? [V] extends [never]
          ? number
          : Widened<V>
        : number;

/** `[1, 2] as const` holds numbers, not just those two. */
type Widened<V> = V extends number ? number : V extends bigint ? bigint : V extends boolean ? boolean : V;

export type ModeOf<S> = ([S] extends [Input] ? Readable : unknown) & ([S] extends [Output] ? Writable : unknown);

export const countsOf = (value: unknown): Internals['counts'] =>
  value instanceof LazySequence ? unproxied(value)[INTERNALS].counts : undefined;

/** Every use of a sequence comes through here, so only code that asks for counts can meet them. */
function lazyInternals(what: string, value: LazySequence<unknown, unknown>, takesCounts?: boolean): Internals {
  const internals = unproxied(value)[INTERNALS];
  if (internals.counts && !takesCounts)
    throw new TypeError(
      `${what} takes its length from a vector, which is not supported here. Read the count, and give take a number`,
    );
  return internals;
}

const ANY_TYPED_ARRAY = Object.getPrototypeOf(Int8Array);

export function sourceOf(value: unknown, what = 'A sequence', takesCounts?: boolean): Source | undefined {
  if (value instanceof LazySequence) return lazyInternals(what, value, takesCounts).source;
  if (Array.isArray(value)) return new PlainSource(what, value);
  const type = typeOfArray(value);
  if (type) return new ArraySource(value as TypedArray, type);
  if (isHalfArray(value)) return halfSource(value);
  if (isArrowVector(value)) return new ArrowSource(what, value);
  if (value instanceof ANY_TYPED_ARRAY && !ArrayBuffer.isView(value))
    throw new TypeError(
      'The memory of a typed array cannot be reached through a Proxy. Pass the array itself, or a vector',
    );
  return undefined;
}

export function notASequence(what: string, value: unknown): TypeError {
  return new TypeError(`${what} must be a vector, an iterator, a typed array or an array, got ${describe(value)}`);
}

export function internalsOf(what: string, value: unknown, takesCounts?: boolean): Internals {
  if (value instanceof LazySequence) return lazyInternals(what, value, takesCounts);
  const source = sourceOf(value, what);
  if (!source) throw notASequence(what, value);
  const array = value as TypedArray;
  const place = () =>
    !ArrayBuffer.isView(value)
      ? placeIn([value])
      : placeIn([array.buffer, typeOfArray(array)], array.byteOffset / array.BYTES_PER_ELEMENT);
  return { source, place, owners: () => [] };
}

/** A sequence of one integer, which holds a count. */
export function countCell(what: string, value: unknown): Internals {
  const cell = internalsOf(what, value);
  const { length } = cell.source;
  if (length !== 1) throw new RangeError(`${what} must have one element, but has ${length}`);
  const layout = cell.source.layout();
  if (layout.fields || !/^[iu]/.test(layout.leaves[0]))
    throw new TypeError(`${what} must be a vector of an integer type, such as u32, not of ${formatType(layout)}`);
  return cell;
}
