/** The memory of a vector, shared by its views and iterators. */

import type { Access } from '../compiler/frontend/access.ts';
import { type Backend, extentOf, type Region } from '../contract/backend.ts';
import { type Layout, toColumns } from '../elements/layout.ts';
import { bytesOf, SCALARS } from '../elements/scalars.ts';
import type { TypedArray } from '../elements/types.ts';
import type { Binder } from '../runtime/binder.ts';
import { SETTINGS } from '../runtime/engine.ts';
import { bindLayout, clamping, columnOffsets } from '../sequences/memory.ts';
import type { Policy } from './policy.ts';

/** Where the columns of a vector lie. */
export interface Arrangement {
  readonly region: Region;
  /** Of each column's first element, from the start of the region. */
  readonly offsets: readonly number[];
  /** Set if the columns are interleaved. */
  readonly byteStride?: number;
}

/** An allocation, which goes back to the backend when its last holder lets go. */
class Lease {
  holders = 1;

  constructor(
    readonly backend: Backend,
    readonly arrangement: Arrangement,
    readonly isBorrowed: boolean,
  ) {}

  drop(): void {
    if (--this.holders === 0 && !this.isBorrowed) this.backend.release(this.arrangement.region);
  }
}

const forgotten = new FinalizationRegistry<Lease>((lease) => lease.drop());

/** How many elements `fill` writes at a time. */
const PATTERN_LENGTH = 1 << 16;

export class Storage {
  readonly backend: Backend;
  capacity: number;
  disposed = false;
  /** Whether it was made from a Uint8ClampedArray, and so stores as one does. */
  clamps = false;
  private lease: Lease;

  /** With `borrowed`, the memory belongs to the application. */
  constructor(
    readonly policy: Policy,
    readonly layout: Layout,
    public length: number,
    borrowed?: Arrangement,
  ) {
    this.backend = policy[SETTINGS].engine.backend;
    this.backend.checkUsable();
    this.capacity = length;
    this.lease = this.acquire(length, borrowed);
  }

  region(column: number, from: number, count: number): Region {
    const { bytes } = SCALARS[this.layout.leaves[column]];
    const { region, offsets, byteStride: stride = bytes } = this.lease.arrangement;
    return {
      memory: region.memory,
      byteOffset: region.byteOffset + offsets[column] + from * stride,
      byteLength: extentOf(count, bytes, stride),
      interleaving: stride > bytes ? { stride, width: bytes } : undefined,
    };
  }

  /** Where element `i` starts, or one field of it. An interleaved element may start with padding. */
  byteOffsetOf(layout: Layout, first: number, i: number): number {
    const { region, byteStride } = this.lease.arrangement;
    return byteStride && layout === this.layout
      ? region.byteOffset + i * byteStride
      : Math.min(...layout.leaves.map((_, k) => this.region(first + k, i, 0).byteOffset));
  }

  check(what: string, end = 0): void {
    if (this.disposed) throw new TypeError(`${what} is a vector that has been disposed`);
    if (end > this.length)
      throw new RangeError(`${what} reaches element ${end - 1} of a vector that has been resized to ${this.length}`);
  }

  /** `layout` is the whole element or one field, whose columns start at `first`. */
  bind(binder: Binder, layout: Layout, first: number, from: number, count: number): Access {
    const { call } = binder;
    const { backend, lease } = this;
    if (call && (this.disposed || from + count > this.length)) this.check(binder.what, from + count);
    const isForeign = call !== undefined && call.backend !== backend;
    if (isForeign) {
      if (!backend.view) {
        const owner = call.backend.isQueued ? 'another device' : 'a device, which the host cannot reach';
        throw new TypeError(
          `${binder.what} is a vector on ${owner}. Bring it over first, with copy(device, vector, typedArray)`,
        );
      }
      // The device fills this memory later, so it must not be reused before then.
      lease.holders++;
      call.afterwards(() => lease.drop());
    }
    const access = bindLayout(binder, layout, (k) => {
      const at = this.region(first + k, from, count);
      const type = layout.leaves[k];
      const view = isForeign ? backend.view?.(type, at, count) : undefined;
      return view
        ? binder.array(view, 0, count, type)
        : binder.column(type, at.memory, at.byteOffset, count, undefined, at.interleaving);
    });
    return this.clamps ? clamping(binder, access) : access;
  }

  /** One value as a column for each scalar of `layout`, which is the whole element or one field. */
  encode(what: string, layout: Layout, value: unknown): TypedArray[] {
    const columns = toColumns(what, layout, [value]);
    return this.clamps ? [Uint8ClampedArray.of(Number(value))] : columns;
  }

  /** Sets a range to `value`, or to zeros. */
  fill(from: number, to: number, value: unknown): void {
    if (value === undefined) {
      for (const k of this.layout.leaves.keys()) this.backend.clear(this.region(k, from, to - from));
      return;
    }
    const columns = this.encode('value', this.layout, value);
    this.layout.leaves.forEach((type, k) => {
      const pattern = new SCALARS[type].array(Math.min(to - from, PATTERN_LENGTH)).fill(columns[k][0] as never);
      for (let at = from; at < to; at += PATTERN_LENGTH) {
        this.backend.write(this.region(k, at, 0), bytesOf(pattern.subarray(0, to - at)));
      }
    });
  }

  /** Moves to a larger allocation. If that fails, nothing has changed. */
  reserve(what: string, capacity: number): void {
    if (capacity <= this.capacity) return;
    if (this.lease.isBorrowed) throw new TypeError(`${what}: a wrapped buffer cannot grow`);
    this.reallocate(capacity);
  }

  /** As `reserve`, with room to spare, so that growing step by step takes linear time. */
  grow(what: string, length: number): void {
    if (length > this.capacity) this.reserve(what, Math.max(16, length, Math.ceil(this.length * 1.5)));
  }

  shrinkToFit(): void {
    if (this.length < this.capacity && !this.lease.isBorrowed) this.reallocate(this.length);
  }

  /** Sets `count` elements from `at` on to those of other storage, whose columns start at `first`. */
  copyFrom(source: Storage, from: number, count: number, at = 0, first = 0): void {
    if (count === 0) return;
    for (const k of this.layout.leaves.keys())
      this.backend.copy(source.region(first + k, from, count), this.region(k, at, count));
  }

  /** Replaces a range with the elements of `incoming`, which it disposes. If an allocation fails, nothing has changed. */
  splice(what: string, from: number, to: number, incoming?: Storage): void {
    const end = from + (incoming?.length ?? 0);
    const rest = this.length - to;
    let aside: Storage | undefined;
    try {
      // The two sides of a copy must not overlap.
      if (rest > 0 && end !== to) aside = new Storage(this.policy, this.layout, rest);
      aside?.copyFrom(this, to, rest);
      this.grow(what, end + rest);
      if (incoming) this.copyFrom(incoming, 0, incoming.length, from);
      if (aside) this.copyFrom(aside, 0, rest, end);
      this.length = end + rest;
    } finally {
      aside?.dispose();
      incoming?.dispose();
    }
  }

  /** A typed array or GPUBuffer on this memory may outlive every trace of it, so from now on only `dispose` frees it. */
  keepUntilDisposed(): void {
    forgotten.unregister(this.lease);
  }

  expose(): unknown {
    if (this.backend.expose) this.keepUntilDisposed();
    return this.backend.expose?.(this.lease.arrangement.region);
  }

  dispose(): void {
    if (this.disposed) return;
    this.disposed = true;
    forgotten.unregister(this.lease);
    this.lease.drop();
  }

  private reallocate(capacity: number): void {
    const old = this.lease;
    const regions = this.layout.leaves.map((_, k) => this.region(k, 0, this.length));
    this.lease = this.acquire(capacity);
    this.capacity = capacity;
    regions.forEach((region, k) => {
      this.backend.copy(region, this.region(k, 0, 0));
    });
    forgotten.unregister(old);
    old.drop();
  }

  private acquire(capacity: number, borrowed?: Arrangement): Lease {
    const offsets = columnOffsets(this.layout, capacity);
    const arrangement = borrowed ?? { region: this.backend.allocate(offsets[offsets.length - 1]), offsets };
    const lease = new Lease(this.backend, arrangement, borrowed !== undefined);
    forgotten.register(this, lease, lease);
    return lease;
  }
}
