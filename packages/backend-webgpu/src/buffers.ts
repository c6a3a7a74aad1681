/** GPU buffers, and the pool that lets a warm call allocate nothing. */
import { OutOfMemoryError } from '@impeljs/core';
import { Contents } from './contents.ts';
import type { Resource } from './tasks.ts';

// The GPUBufferUsage flags. Node has no such global.
export const MAP_READ = 1;
export const COPY_SRC = 4;
export const COPY_DST = 8;
export const UNIFORM = 64;
export const STORAGE = 128;

const MAX_POOLED_BYTES = 2 ** 30;
const MAX_POOLED_BUFFERS = 4096;
/** So little is always worth keeping. */
const MIN_POOLED_BYTES = 2 ** 20;
/** The pool holds at most this many times the peak of the live bytes in the last `RECENT_BATCHES`. */
const PEAK_FACTOR = 4;
const RECENT_BATCHES = 128;
/** How many times too large a buffer may be, if the pool has no room for one that fits. */
const MAX_OVERSIZE = 8;

let serials = 0;

export class Memory implements Resource {
  /** Set if the allocation turns out to have failed. */
  failure?: Error | undefined;
  isConfirmed = false;
  contents = new Contents(false);
  /** The latest batch with work on it. */
  batch = -1;
  /** The bytes that were asked for. What follows is padding. */
  used = Infinity;
  /** The application has seen it, so it is never reused. */
  isExposed = false;
  /** The order of creation. */
  readonly serial = serials++;

  constructor(
    readonly buffer: GPUBuffer,
    readonly size: number,
    readonly usage: number,
  ) {}
}

export const alignUp = (bytes: number, step: number): number => Math.ceil(bytes / step) * step;

/** Sizes go in steps of an eighth, so that buffers can be reused with little waste. */
const sizeClass = (bytes: number) =>
  alignUp(Math.max(bytes, 1), Math.max(256, 2 ** (Math.floor(Math.log2(bytes)) - 3)));

/** Splits items into bins that each fit `limit` bytes, and gives each item's bin and offset. */
export function pack(
  sizes: readonly number[],
  limit: number,
): { totals: number[]; places: { bin: number; offset: number }[] } {
  const totals: number[] = [];
  const places = sizes.map((size) => {
    const next = alignUp(totals.at(-1) ?? Infinity, 16);
    const offset = next + size <= limit ? next : 0;
    if (next + size > limit) totals.push(0);
    totals[totals.length - 1] = offset + size;
    return { bin: totals.length - 1, offset };
  });
  return { totals, places };
}

export interface PoolHooks {
  /** The name that a GPU debugger shows for a buffer that is taken now. */
  label(): string;
  /** Whether a buffer has work that is not submitted yet. */
  isBusy(memory: Memory): boolean;
  /** Gets each allocation's outcome, which WebGPU only reports later. */
  watch(outcome: Promise<void>): void;
  /** Destroys a buffer once its work has been submitted. */
  retire(memory: Memory): void;
}

export class BufferPool {
  /** The most bytes that one buffer can hold and a shader can reach. */
  readonly limit: number;
  liveBytes = 0;
  pooledBytes = 0;
  private readonly live = new Set<Memory>();
  /** The least recently used first. */
  private readonly idle = new Set<Memory>();
  /** The idle buffers of each size, the first created last. */
  private readonly bySize = new Map<number, Memory[]>();
  private readonly evictedSizes = new Set<number>();
  /** The most live bytes in each recent batch, the current one first. */
  private readonly peaks = [0];
  private recentPeak = 0;

  constructor(
    private readonly device: GPUDevice,
    private readonly hooks: PoolHooks,
  ) {
    const { maxBufferSize, maxStorageBufferBindingSize } = device.limits;
    this.limit = Math.floor(Math.min(maxBufferSize, maxStorageBufferBindingSize, 2 ** 32 - 4) / 4) * 4;
  }

  /** With `forDirectWrite`, the buffer has no work waiting, so it can be written at once. */
  acquire(byteLength: number, usage = STORAGE | COPY_SRC | COPY_DST, forDirectWrite = false): Memory {
    if (byteLength > this.limit) {
      throw new OutOfMemoryError(
        `${byteLength} bytes are needed in one buffer, but this device can bind at most ${this.limit}`,
      );
    }
    const size = Math.min(sizeClass(byteLength), this.limit);
    // When there is no room for every size that a loop needs, its calls share the larger buffers.
    const isCrowded = this.liveBytes + this.pooledBytes + size > this.capacity;
    const largest = isCrowded && this.evictedSizes.has(size) ? MAX_OVERSIZE * size : size;
    let memory: Memory | undefined;
    for (let each = size; !memory && each <= largest; each = sizeClass(each + 1))
      // A fixed order gives each step of a loop the same buffer every time, so that its bind groups are reused.
      memory = this.bySize
        .get(each)
        ?.findLast((idle) => idle.usage === usage && !idle.failure && !(forDirectWrite && this.hooks.isBusy(idle)));
    const label = this.hooks.label();
    if (memory) {
      this.take(memory);
      if (memory.buffer.label !== label) memory.buffer.label = label;
    } else {
      // A size that comes back was evicted too soon, and is no sign of growth.
      if (!this.evictedSizes.has(size)) this.evictOutgrown(size);
      memory = this.create(size, usage, label);
    }
    memory.used = byteLength;
    memory.contents = new Contents(true);
    this.live.add(memory);
    this.liveBytes += memory.size;
    this.peaks[0] = Math.max(this.peaks[0], this.liveBytes);
    this.recentPeak = Math.max(this.recentPeak, this.liveBytes);
    return memory;
  }

  release(memory: Memory): void {
    if (!this.live.delete(memory)) return;
    this.liveBytes -= memory.size;
    memory.contents.isReleased = true;
    if (memory.isExposed || memory.failure) {
      this.hooks.retire(memory);
      return;
    }
    this.idle.add(memory);
    const alike = this.bySize.get(memory.size) ?? [];
    alike.splice(alike.findLastIndex(({ serial }) => serial > memory.serial) + 1, 0, memory);
    this.bySize.set(memory.size, alike);
    this.pooledBytes += memory.size;
    this.trim(this.capacity);
  }

  /** Lets the oldest peak expire. */
  endBatch(): void {
    if (this.peaks.unshift(this.liveBytes) > RECENT_BATCHES && this.peaks.pop() === this.recentPeak)
      this.recentPeak = Math.max(...this.peaks);
    this.trim(this.capacity);
  }

  /** Destroys the least recently used of the idle buffers, until at most `maxBytes` are left. */
  trim(maxBytes: number): void {
    for (const memory of this.idle) {
      if (this.pooledBytes <= maxBytes && this.idle.size <= MAX_POOLED_BUFFERS) break;
      this.evict(memory);
    }
  }

  /** Destroys every buffer. */
  dispose(): void {
    for (const { buffer } of [...this.live, ...this.idle]) buffer.destroy();
    this.live.clear();
    this.idle.clear();
    this.bySize.clear();
    this.liveBytes = 0;
    this.pooledBytes = 0;
  }

  private get capacity(): number {
    return Math.min(MAX_POOLED_BYTES, Math.max(MIN_POOLED_BYTES, PEAK_FACTOR * this.recentPeak));
  }

  /** A new size suggests that the data has outgrown the smaller buffers, except those that this batch has used. */
  private evictOutgrown(size: number): void {
    const allowance = Math.max(MIN_POOLED_BYTES, this.liveBytes + size);
    if (this.pooledBytes <= allowance) return;
    const outgrown = [...this.idle].filter((memory) => memory.size < size && !this.hooks.isBusy(memory));
    let bytes = 0;
    for (const memory of outgrown.reverse()) {
      bytes += memory.size;
      if (bytes > allowance) this.evict(memory);
    }
  }

  private evict(memory: Memory): void {
    this.take(memory);
    this.evictedSizes.add(memory.size);
    this.hooks.retire(memory);
  }

  private take(memory: Memory): void {
    const alike = this.bySize.get(memory.size) as Memory[];
    alike.splice(alike.lastIndexOf(memory), 1);
    this.idle.delete(memory);
    this.pooledBytes -= memory.size;
  }

  private create(size: number, usage: number, label: string): Memory {
    const { device } = this;
    device.pushErrorScope('validation');
    device.pushErrorScope('out-of-memory');
    const memory = new Memory(device.createBuffer({ label, size, usage }), size, usage);
    const outcomes = [device.popErrorScope(), device.popErrorScope()].map((scope) => scope.catch(() => null));
    this.hooks.watch(
      Promise.all(outcomes).then(([exhausted, invalid]) => {
        const error = exhausted ?? invalid;
        memory.isConfirmed = !error;
        if (!error) return;
        memory.failure = new OutOfMemoryError(`The device cannot allocate ${size} bytes: ${error.message}`);
        this.trim(0);
      }),
    );
    return memory;
  }
}

/** A wrapped buffer may lack a usage. WebGPU would only say so later, and drop other work with it. */
export function checkUsage({ usage }: Memory, needed: typeof COPY_SRC | typeof COPY_DST): void {
  if (!(usage & needed))
    throw new TypeError(
      `This needs a wrapped GPUBuffer to have the usage ${needed === COPY_SRC ? 'COPY_SRC' : 'COPY_DST'}`,
    );
}
