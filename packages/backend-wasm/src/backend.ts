/** The host's side of the backend interface. */
import type { ScalarType, TypedArray } from '@impeljs/core';
import type { Address, Backend, Primitive, Program, Region, Usage } from '@impeljs/core/backend';
import { ContendedProgram } from './contended.ts';
import { copyInto } from './copy.ts';
import type { Heap } from './heap.ts';
import { HostProgram } from './program.ts';
import { Runtime } from './runtime.ts';
import { KEPT_BYTES } from './scratch.ts';
import { ThreadPool } from './threads/pool.ts';

export class HostBackend implements Backend {
  readonly isQueued = false;
  readonly sortsSegments = true;
  readonly blockLimits = Object.freeze({ threads: 1024, sharedBytes: 256 * 1024 });
  readonly pool = new ThreadPool(() => this.runtime);
  private started?: Runtime;
  private maxBytes: number | undefined;

  /** Importing the package reserves no memory and compiles nothing. */
  get runtime(): Runtime {
    this.started ??= new Runtime(this.maxBytes);
    return this.started;
  }

  configure(maxBytes: number | undefined): void {
    if (this.started)
      throw new TypeError("configureHost: the heap is already reserved. Call it before the host's first use");
    this.maxBytes = maxBytes ?? this.maxBytes;
  }

  private get heap(): Heap {
    return this.runtime.heap;
  }

  checkUsable(): void {}

  submitted(): void {}

  allocate(byteLength: number): Region {
    return { memory: this.heap, byteOffset: this.heap.allocate(byteLength), byteLength };
  }

  release(allocation: Region): void {
    this.runtime.zeroing.forget(allocation);
    this.heap.free(allocation.byteOffset, allocation.byteLength);
  }

  clear(region: Region): void {
    this.runtime.zeroing.request(region);
  }

  write({ memory, byteOffset }: Address, bytes: Uint8Array): void {
    this.runtime.zeroing.settle({ memory, byteOffset, byteLength: bytes.length });
    copyInto(this.heap.array('u8'), byteOffset, bytes);
  }

  copy(from: Region, { memory, byteOffset }: Address): void {
    this.runtime.zeroing.settle(from);
    this.runtime.zeroing.settle({ memory, byteOffset, byteLength: from.byteLength });
    this.runtime.kernels.copyBytes(byteOffset, from.byteOffset, from.byteLength);
  }

  read(regions: readonly Region[]): ArrayBuffer[] {
    return regions.map((region) => {
      const bytes = new Uint8Array(region.byteLength);
      copyInto(bytes, 0, this.view('u8', region, region.byteLength));
      return bytes.buffer;
    });
  }

  compile(primitive: Primitive, usage: readonly Usage[]): Program {
    const compile = (uses: readonly Usage[]) => new HostProgram(this.runtime, this.pool, primitive, uses);
    const isContended = primitive.kind === 'forEach' && usage.some(({ contended }) => contended);
    return isContended ? new ContendedProgram(primitive, usage, compile) : compile(usage);
  }

  stats(): { liveBytes: number; pooledBytes: number } {
    return { liveBytes: this.heap.liveBytes - KEPT_BYTES, pooledBytes: this.heap.pooledBytes + KEPT_BYTES };
  }

  view(type: ScalarType, { memory, byteOffset }: Address, length: number): TypedArray {
    const view = this.heap.view(type, byteOffset, length);
    this.runtime.zeroing.settle({ memory, byteOffset, byteLength: view.byteLength });
    return view;
  }

  locate({ buffer, byteOffset }: Pick<TypedArray, 'buffer' | 'byteOffset'>): Address | undefined {
    return this.heap.owns(buffer) ? { memory: this.heap, byteOffset } : undefined;
  }
}
