/** A resizable sequence in a policy's memory. */

import { type Eventual, whenReady } from '../contract/backend.ts';
import { flattenValue, formatType, type Layout } from '../elements/layout.ts';
import { bytesOf } from '../elements/scalars.ts';
import type {
  ArrayOf,
  ElementType,
  NumericType,
  ScalarType,
  Storable,
  TypedArray,
  ValueOf,
} from '../elements/types.ts';
import { reverseIterator } from '../iterators/reverse.ts';
import { type MutableIterator, SequenceIterator, sliceBounds } from '../sequences/iterator.ts';
import { readColumns } from '../sequences/memory.ts';
import { placeIn } from '../sequences/place.ts';
import { INTERNALS, type Internals, LazySequence, type Readable, type Writable } from '../sequences/sequence.ts';
import type { Source } from '../sequences/source.ts';
import { checkInteger, describe } from '../support/errors.ts';
import { seeThroughProxies, unproxied } from '../support/proxies.ts';
import { type Contents, copiesOf, copyOfValues, isList, written } from './contents.ts';
import { call, NO_OPTIONS } from './frame.ts';
import type { Policy, Result } from './policy.ts';
import type { Storage } from './storage.ts';

/** The part of a storage that a view shows. */
interface Window {
  readonly checkParent: (what: string) => void;
  readonly layout: Layout;
  readonly firstColumn: number;
  readonly start: number;
  readonly length: number;
}

type ViewOf<T> = ElementType extends T
  ? TypedArray
  : T extends NumericType
    ? ArrayOf<T>
    : T extends 'bool'
      ? Uint8Array
      : never;
type FieldKey<T> = T extends ScalarType ? never : T extends readonly unknown[] ? number : keyof T | number;
type FieldType<T, K> = T extends ScalarType ? T : K extends keyof T ? Extract<T[K], ElementType> : ElementType;
type BufferOf<P> = P extends { readonly gpuDevice: { createBuffer(descriptor: never): infer B } } ? B : unknown;

/** Elements of type `T` in the memory of policy `P`. Tuples and structs are stored as one column for each scalar. */
export class Vector<T extends ElementType = ElementType, P extends Policy = Policy> extends LazySequence<
  ValueOf<T>,
  Readable & Writable
> {
  /** Only a type. It makes TypeScript compare vectors member by member, so that any of them is a `Vector`. */
  declare readonly '~variance': { [K in keyof T]-?: unknown };
  private layout: Layout;
  private readonly firstColumn: number;
  private readonly start: number;
  private internals: Internals | undefined;
  private isReleased = false;

  /** @internal */
  constructor(
    private storage: Storage,
    private readonly window?: Window,
  ) {
    super();
    this.layout = window?.layout ?? storage.layout;
    this.firstColumn = window?.firstColumn ?? 0;
    this.start = window?.start ?? 0;
  }

  get [INTERNALS](): Internals {
    const { length } = this.window ?? this.storage;
    if (this.internals?.source.length === length) return this.internals;
    const { storage, layout, firstColumn, start } = this;
    const source: Source = {
      length,
      layout: () => layout,
      bind: (binder, from, count) => {
        if (!binder.call) return storage.bind(binder, layout, firstColumn, 0, 0);
        if (this.window) this.checkView(binder.what);
        return storage.bind(binder, layout, firstColumn, start + from, count);
      },
    };
    this.internals = {
      source,
      place: () => placeIn([storage, layout, firstColumn], start),
      owners: () => [storage.policy],
    };
    return this.internals;
  }

  /** The number of elements. */
  get length(): number {
    return (this.window ?? this.storage).length;
  }

  /** The element type. */
  get type(): T {
    return this.layout.type as T;
  }

  /** The policy that made it. */
  get policy(): P {
    return this.storage.policy as P;
  }

  /** On a device, the `GPUBuffer` that holds the elements from `byteOffset` on. Growing the vector replaces it. */
  get buffer(): BufferOf<P> {
    this.check('buffer');
    return this.storage.expose() as BufferOf<P>;
  }

  /** Where the first element lies in `buffer`. */
  get byteOffset(): number {
    return this.storage.byteOffsetOf(this.layout, this.firstColumn, this.start);
  }

  /** The element at position `i`. */
  get(i: number): Result<P, ValueOf<T>> {
    return this.perform('get', () =>
      whenReady(this.read(checkInteger('get: i', i, 0, this.length - 1), 1), (values) => values[0] as ValueOf<T>),
    );
  }

  /** Stores `value` at position `i`. */
  set(i: number, value: Storable<ValueOf<T>>): Result<P, void> {
    return this.perform('set', () => this.write('set: value', checkInteger('set: i', i, 0, this.length - 1), value));
  }

  /** A copy of the elements: a typed array for a numeric type, else an array. */
  toArray(): Result<P, ArrayOf<T>> {
    return this.perform('toArray', () => this.read(0, this.length) as Eventual<ArrayOf<T>>);
  }

  /** On the host, a typed array on the vector's own memory. It is valid until the vector is resized or disposed. */
  view(): ViewOf<T> {
    this.check('view');
    const { storage, layout, length } = this;
    if (!storage.backend.view) throw new TypeError('view: a device vector has no host memory. Use toArray() or buffer');
    if (layout.fields) throw new TypeError('view: each field has a column of its own. Use field(name).view()');
    storage.keepUntilDisposed();
    const view = storage.backend.view(layout.leaves[0], storage.region(this.firstColumn, this.start, length), length);
    return (storage.clamps ? new Uint8ClampedArray(view.buffer, view.byteOffset, length) : view) as never;
  }

  /** A view of one field of every element. */
  field<const K extends FieldKey<T>>(nameOrIndex: K): Vector<FieldType<T, K>, P> {
    this.check('field');
    const { fields, names } = this.layout;
    if (!fields) throw new TypeError(`field: elements of type ${this.layout.key} have no fields`);
    const index = typeof nameOrIndex === 'number' ? nameOrIndex : (names?.indexOf(nameOrIndex as string) ?? -1);
    if (!fields[index])
      throw new RangeError(
        `field: there is no ${describe(nameOrIndex)} among ${(names ?? Object.keys(fields)).join(', ')}`,
      );
    const firstColumn = fields.slice(0, index).reduce((sum, { leaves }) => sum + leaves.length, this.firstColumn);
    return this.viewOf(0, this.length, fields[index], firstColumn);
  }

  /** A view of the elements from `from` up to `to`. Negative positions count from the end. */
  slice(from?: number, to?: number): Vector<T, P> {
    this.check('slice');
    const [start, end] = sliceBounds(this.length, from, to);
    return this.viewOf(start, end - start, this.layout, this.firstColumn);
  }

  /** Changes the length. New elements are `value`, or zeros. */
  resize(n: number, value?: Storable<ValueOf<T>>): void {
    const { storage, length } = this;
    this.checkResizable('resize');
    checkInteger('resize: n', n);
    if (value !== undefined) flattenValue('resize: value', this.layout, value);
    storage.reserve('resize', n);
    if (n > length) storage.fill(length, n, value);
    storage.length = n;
  }

  /** Makes room for `n` elements without changing the length. */
  reserve(n: number): void {
    this.checkResizable('reserve');
    this.storage.reserve('reserve', checkInteger('reserve: n', n));
  }

  /** Appends one element, and gives the new length. */
  push(value: Storable<ValueOf<T>>): number {
    const { storage, length } = this;
    this.checkResizable('push');
    flattenValue('push: value', this.layout, value);
    storage.grow('push', length + 1);
    this.write('push: value', length, value);
    return ++storage.length;
  }

  /**
   * Removes the last element. As Thrust's `pop_back`, it gives nothing, so a device is not waited for.
   *
   * @example
   * const v = host.vector('i32', [1, 2]);
   * v.pop();
   * v.toArray(); // → Int32Array.of(1)
   */
  pop(): void {
    this.checkResizable('pop');
    if (this.length === 0) throw new RangeError('pop: there are no elements');
    this.storage.length--;
  }

  /**
   * Inserts one value, or a sequence of them, before position `i`. The sequence may be made from this vector. Gives `i`.
   *
   * @example
   * const v = host.vector('i32', [1, 5]);
   * v.insert(1, 2);
   * v.insert(2, [3, 4]);
   * v.toArray(); // → Int32Array.of(1, 2, 3, 4, 5)
   */
  insert(i: number, values: Storable<ValueOf<T>> | Contents<ValueOf<T>>): number;
  /** Inserts `n` copies of `value` before position `i`. Gives `i`. */
  insert(i: number, n: number, value: Storable<ValueOf<T>>): number;
  insert(i: number, ...given: unknown[]): number {
    const { storage, layout } = this;
    this.checkResizable('insert');
    checkInteger('insert: i', i, 0, this.length);
    if (given.length === 1 && isList(layout, given[0])) {
      storage.splice('insert', i, i, copyOfValues('insert', storage, given[0]));
    } else {
      const [n, value] = given.length > 1 ? given : [1, given[0]];
      flattenValue('insert: value', layout, value);
      storage.splice('insert', i, i, copiesOf('insert', 'n', storage, n, value));
    }
    return i;
  }

  /**
   * Removes the element at `from`, or those from `from` up to `to`. Gives `from`, where the next element now is.
   *
   * @example
   * const v = host.vector('i32', [1, 2, 3, 4]);
   * v.erase(1, 3);
   * v.toArray(); // → Int32Array.of(1, 4)
   */
  erase(from: number, to?: number): number {
    const { storage, length } = this;
    this.checkResizable('erase');
    checkInteger('erase: from', from, 0, to === undefined ? length - 1 : length);
    storage.splice('erase', from, to === undefined ? from + 1 : checkInteger('erase: to', to, from, length));
    return from;
  }

  /**
   * Replaces the elements with `values`, whose length it takes. They may be made from this vector.
   *
   * @example
   * const v = host.vector('i32', [1, 2, 3]);
   * v.assign(reverseIterator(v.slice(1)));
   * v.toArray(); // → Int32Array.of(3, 2)
   */
  assign(values: Contents<ValueOf<T>>): void;
  /** Replaces the elements with `n` copies of `value`, or zeros. */
  assign(n: number, value?: Storable<ValueOf<T>>): void;
  assign(given: unknown, value?: unknown): void {
    const { storage, length } = this;
    this.checkResizable('assign');
    const incoming =
      typeof given === 'number' || value !== undefined
        ? copiesOf('assign', 'n', storage, given, value)
        : copyOfValues('assign', storage, given);
    storage.splice('assign', 0, length, incoming);
  }

  /**
   * Exchanges its memory with that of a vector of the same type, and copies nothing. Views and iterators follow their
   * elements.
   *
   * @example
   * const [a, b] = [host.vector('i32', [1]), host.vector('i32', [2, 3])];
   * a.swap(b);
   * a.toArray(); // → Int32Array.of(2, 3)
   */
  swap(other: Vector<T, P>): void {
    this.checkResizable('swap');
    if (!(other instanceof Vector)) throw new TypeError(`swap: other must be a vector, got ${describe(other)}`);
    const that = unproxied(other);
    that.storage.check('swap: other');
    that.checkResizable('swap');
    if (that.layout.key !== this.layout.key)
      throw new TypeError(`swap: other holds ${formatType(that.layout)}, not ${formatType(this.layout)}`);
    if (that.storage.backend !== this.storage.backend)
      throw new TypeError('swap: other is in the memory of another backend or device');
    [this.storage, that.storage] = [that.storage, this.storage];
    for (const vector of [this, that]) {
      vector.layout = vector.storage.layout;
      vector.internals = undefined;
    }
  }

  /**
   * A copy in new memory of the same policy. That of a view is a vector of its own.
   *
   * @example
   * const v = host.vector('i32', [1, 2]);
   * const saved = v.clone();
   * v.clear();
   * saved.toArray(); // → Int32Array.of(1, 2)
   */
  clone(): Vector<T, P> {
    const { storage, layout, start, length, firstColumn } = this;
    this.check('clone');
    const model = { policy: storage.policy, layout, clamps: storage.clamps };
    return new Vector(written(model, length, (copy) => copy.copyFrom(storage, start, length, 0, firstColumn)));
  }

  /**
   * Gives the room past the last element back to the pool. A wrapped buffer stays as it is.
   *
   * @example
   * const v = host.vector('i32', 1000);
   * v.resize(1);
   * v.shrinkToFit();
   * v.length; // → 1
   */
  shrinkToFit(): void {
    this.checkResizable('shrinkToFit');
    this.storage.shrinkToFit();
  }

  /** Removes all elements, and keeps the memory. */
  clear(): void {
    this.checkResizable('clear');
    this.storage.length = 0;
  }

  /** An iterator at the first element. */
  begin(): MutableIterator<ValueOf<T>> {
    return new SequenceIterator(this[INTERNALS]);
  }

  /** An iterator just past the last element. */
  end(): MutableIterator<ValueOf<T>> {
    return this.begin().advance(this.length);
  }

  /** An iterator that runs backwards from the last element. */
  rbegin(): MutableIterator<ValueOf<T>> {
    return reverseIterator(this as Vector) as MutableIterator<ValueOf<T>>;
  }

  /** The end of `rbegin()`. */
  rend(): MutableIterator<ValueOf<T>> {
    return this.rbegin().advance(this.length);
  }

  /** Frees the memory. On a view it ends only that view. Work already queued is not affected. */
  dispose(): void {
    if (this.window) this.isReleased = true;
    else this.storage.dispose();
  }

  /** Lets `using` dispose the vector. */
  [Symbol.dispose](): void {
    this.dispose();
  }

  private viewOf<U extends ElementType>(
    from: number,
    length: number,
    layout: Layout,
    firstColumn: number,
  ): Vector<U, P> {
    const checkParent = (what: string) => this.checkView(what);
    return new Vector(this.storage, { checkParent, layout, firstColumn, start: this.start + from, length });
  }

  /** Runs a method that gives a promise on a device. */
  private perform<R>(name: string, body: () => Eventual<R>): Result<P, R> {
    return call(this.policy, name, undefined, NO_OPTIONS, () => {
      this.check(name);
      return body();
    });
  }

  private checkView(what: string): void {
    if (this.isReleased) throw new TypeError(`${what} is a view that has been disposed`);
    this.window?.checkParent(what);
  }

  private check(name: string): void {
    this.checkView(`${name}: this`);
    this.storage.check(`${name}: this`, this.start + this.length);
  }

  private checkResizable(name: string): void {
    this.check(name);
    this.storage.backend.checkUsable();
    if (this.window) throw new TypeError(`${name}: a view cannot change its length. Use the vector that it came from`);
  }

  private read(from: number, count: number): Eventual<ArrayLike<unknown>> {
    const { storage, layout } = this;
    const regions = layout.leaves.map((_, k) => storage.region(this.firstColumn + k, this.start + from, count));
    return readColumns(storage.backend, layout, regions);
  }

  private write(what: string, position: number, value: unknown): void {
    const { storage } = this;
    storage.encode(what, this.layout, value).forEach((column, k) => {
      storage.backend.write(storage.region(this.firstColumn + k, this.start + position, 1), bytesOf(column));
    });
  }
}

seeThroughProxies(Vector);
// WebKit has no Symbol.dispose. There, a compiled `using` looks for this symbol.
Object.assign(Vector.prototype, { [Symbol.for('Symbol.dispose')]: Vector.prototype.dispose });
