/** Memory for the length of one job. Small requests come from a bump allocator on an arena that is kept. */
import type { Heap } from './heap.ts';

export const KEPT_BYTES = 768 * 1024;

export class Scratch {
  private readonly kept: number;
  private used = 0;
  private borrowed: [address: number, byteLength: number][] = [];

  constructor(private readonly heap: Heap) {
    this.kept = heap.allocate(KEPT_BYTES);
  }

  take(byteLength: number): number {
    if (this.used + byteLength > KEPT_BYTES) {
      const address = this.heap.allocate(byteLength);
      this.borrowed.push([address, byteLength]);
      return address;
    }
    const address = this.kept + this.used;
    this.used += (byteLength + 63) & ~63;
    return address;
  }

  releaseAll(): void {
    this.used = 0;
    if (this.borrowed.length === 0) return;
    for (const [address, byteLength] of this.borrowed) this.heap.free(address, byteLength);
    this.borrowed = [];
  }
}
