/** Plans how typed arrays get into a backend's memory and back. */
import { type Column, isSameMemory, type Usage } from './backend.ts';

/** A range of host memory that a job needs in the backend's memory. */
export interface Transfer {
  buffer: ArrayBufferLike;
  byteOffset: number;
  byteLength: number;
  /** The columns that lie in it. */
  readonly slots: number[];
  readonly written: boolean;
}

/** Outputs that overlap, such as two strided views of one array, share a transfer so that neither undoes the other. */
export function planTransfers(columns: readonly Column[], usage: readonly Usage[]): Transfer[] {
  let transfers: Transfer[] = [];
  columns.forEach(({ array, memory, byteOffset, byteLength }, slot) => {
    const { read, written } = usage[slot];
    if (!array || !(read || written)) return;
    const next: Transfer = { buffer: memory as ArrayBufferLike, byteOffset, byteLength, slots: [slot], written };
    transfers = transfers.filter((other) => {
      const [end, otherEnd] = [next.byteOffset + next.byteLength, other.byteOffset + other.byteLength];
      if (
        !written ||
        !other.written ||
        !isSameMemory(other.buffer, memory) ||
        end <= other.byteOffset ||
        otherEnd <= next.byteOffset
      )
        return true;
      next.byteOffset = Math.min(next.byteOffset, other.byteOffset);
      next.byteLength = Math.max(end, otherEnd) - next.byteOffset;
      // Of two buffers on one memory, the longer reaches both ranges.
      if (other.buffer.byteLength > next.buffer.byteLength) next.buffer = other.buffer;
      next.slots.push(...other.slots);
      return false;
    });
    transfers.push(next);
  });
  return transfers;
}
