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
  /** The oldest first. */
  private readonly idle = new Set<Memory>();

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
    let memory: Memory | undefined;
    for (const each of this.idle) {
      if (each.size !== size || each.usage !== usage || each.failure || (forDirectWrite && this.hooks.isBusy(each)))
        continue;
      memory = each;
      this.take(each);
      break;
    }
    memory ??= this.create(size, usage);
    memory.used = byteLength;
    memory.contents = new Contents(true);
    this.live.add(memory);
    this.liveBytes += size;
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
    this.pooledBytes += memory.size;
    this.trim(MAX_POOLED_BYTES);
  }

  /** Destroys every buffer. */
  dispose(): void {
    for (const { buffer } of [...this.live, ...this.idle]) buffer.destroy();
    this.live.clear();
    this.idle.clear();
    this.liveBytes = 0;
    this.pooledBytes = 0;
  }

  private take(memory: Memory): void {
    this.idle.delete(memory);
    this.pooledBytes -= memory.size;
  }

  private trim(maxBytes: number): void {
    for (const memory of this.idle) {
      if (this.pooledBytes <= maxBytes && this.idle.size <= MAX_POOLED_BUFFERS) break;
      this.take(memory);
      this.hooks.retire(memory);
    }
  }

  private create(size: number, usage: number): Memory {
    const { device } = this;
    device.pushErrorScope('validation');
    device.pushErrorScope('out-of-memory');
    const memory = new Memory(device.createBuffer({ size, usage }), size, usage);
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
