/** The host's memory: one shared wasm memory, so that views survive growth and threads can join. */
import type { ScalarType, TypedArray } from '@impeljs/core';
import { OutOfMemoryError } from '@impeljs/core';
import { aliasBuffer, SCALARS } from '@impeljs/core/backend';
import { HEAP_START } from '../assembly/layout.ts';

const PAGE = 65536;
const ALIGNMENT = 64;
/** Vector loads may read a little past the end of a column. */
const GUARD = 4096;
export const MIN_HEAP_BYTES = 2 ** 21;
export const MAX_HEAP_BYTES = 2 ** 32;

function createMemory(pages: number): { memory: WebAssembly.Memory; maximum: number } {
  // Some systems cannot reserve the whole 4 GiB of addresses.
  for (let maximum = pages; ; maximum >>= 1) {
    try {
      return { memory: new WebAssembly.Memory({ initial: MIN_HEAP_BYTES / PAGE, maximum, shared: true }), maximum };
    } catch (cause) {
      if (maximum > 1024) continue;
      throw new OutOfMemoryError(
        `The host cannot reserve its heap (${cause}). Ask for less with configureHost({ maxBytes }). Under ulimit -v, raise the limit or run node --disable-wasm-trap-handler`,
        { cause },
      );
    }
  }
}

const sizeClass = (size: number) => 31 - Math.clz32(size / ALIGNMENT);

export class Heap {
  readonly memory: WebAssembly.Memory;
  liveBytes = 0;
  data: DataView;
  words: Int32Array;
  private readonly limit: number;
  private arrays: Partial<Record<ScalarType, TypedArray>> = {};
  /** Each growth makes a new buffer object on the same memory. */
  private readonly buffers = new WeakSet<object>();
  /** Everything from here on is free. Below it, the free ranges are indexed by both ends and by size. */
  private top = HEAP_START;
  private readonly endOf = new Map<number, number>();
  private readonly startOf = new Map<number, number>();
  private readonly bySize = Array.from({ length: 27 }, () => new Set<number>());

  constructor(private readonly maxBytes?: number) {
    const { memory, maximum } = createMemory(Math.floor((maxBytes ?? MAX_HEAP_BYTES) / PAGE));
    this.memory = memory;
    this.limit = maximum * PAGE - GUARD;
    this.data = new DataView(memory.buffer);
    this.words = new Int32Array(memory.buffer);
    this.buffers.add(memory.buffer);
  }

  get pooledBytes(): number {
    return this.data.byteLength - HEAP_START - this.liveBytes;
  }

  owns(buffer: object): boolean {
    return this.buffers.has(buffer);
  }

  /** The whole heap as an array. */
  array(type: ScalarType): TypedArray {
    this.arrays[type] ??= this.view(type, 0, this.data.byteLength / SCALARS[type].bytes);
    return this.arrays[type];
  }

  view(type: ScalarType, address: number, length: number): TypedArray {
    return new SCALARS[type].array(this.data.buffer, address, length);
  }

  bytes(address: number, length: number): Uint8Array {
    return new Uint8Array(this.data.buffer, address, length);
  }

  allocate(byteLength: number): number {
    const size = aligned(byteLength);
    const address = (this.endOf.size > 0 && size < this.limit ? this.reuse(size) : undefined) ?? this.extend(size);
    this.liveBytes += size;
    return address;
  }

  free(address: number, byteLength: number): void {
    const size = aligned(byteLength);
    this.liveBytes -= size;
    const start = this.startOf.get(address) ?? address;
    const end = this.endOf.get(address + size) ?? address + size;
    if (start < address) this.unlist(start, address);
    if (end > address + size) this.unlist(address + size, end);
    if (end === this.top) this.top = start;
    else this.list(start, end);
  }

  private reuse(size: number): number | undefined {
    for (let k = sizeClass(size); k < this.bySize.length; k++) {
      if (this.bySize[k].size === 0) continue;
      for (const start of this.bySize[k]) {
        const end = this.endOf.get(start) as number;
        if (end - start < size) continue;
        this.unlist(start, end);
        if (start + size < end) this.list(start + size, end);
        return start;
      }
    }
    return undefined;
  }

  private extend(size: number): number {
    const address = this.top;
    const missing = address + size + GUARD - this.data.byteLength;
    if (missing > 0) {
      const needed = Math.ceil(missing / PAGE);
      // Growing in larger steps keeps many small allocations cheap.
      const generous = Math.max(needed, Math.min(this.data.byteLength / PAGE, 1024));
      if (address + size > this.limit || !(this.grow(generous) || this.grow(needed))) {
        const cap = this.maxBytes ? `. configureHost set maxBytes to ${this.maxBytes}` : '';
        throw new OutOfMemoryError(
          `The host cannot allocate ${size} bytes: ${this.liveBytes} of its ${this.limit + GUARD} are in use${cap}`,
        );
      }
    }
    this.top += size;
    return address;
  }

  private grow(pages: number): boolean {
    try {
      this.memory.grow(pages);
    } catch {
      return false;
    }
    const { buffer } = this.memory;
    aliasBuffer(buffer, this.data.buffer);
    this.data = new DataView(buffer);
    this.words = new Int32Array(buffer);
    this.arrays = {};
    this.buffers.add(buffer);
    return true;
  }

  private list(start: number, end: number): void {
    this.endOf.set(start, end);
    this.startOf.set(end, start);
    this.bySize[sizeClass(end - start)].add(start);
  }

  private unlist(start: number, end: number): void {
    this.endOf.delete(start);
    this.startOf.delete(end);
    this.bySize[sizeClass(end - start)].delete(start);
  }
}

const aligned = (byteLength: number) => Math.max(1, Math.ceil(byteLength / ALIGNMENT)) * ALIGNMENT;
