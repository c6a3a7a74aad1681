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
  const transfers: Transfer[] = [];
  for (let slot = 0; slot < columns.length; slot++) {
    const { array, memory, byteOffset, byteLength } = columns[slot];
    const { read, written } = usage[slot];
    if (!array || !(read || written)) continue;
    const next: Transfer = { buffer: memory as ArrayBufferLike, byteOffset, byteLength, slots: [slot], written };
    for (let k = 0; written && k < transfers.length; k++) if (absorb(next, transfers[k])) transfers.splice(k--, 1);
    transfers.push(next);
  }
  return transfers;
}

/** Extends an output's transfer over another that it overlaps. Gives whether it did. */
function absorb(next: Transfer, other: Transfer): boolean {
  const end = next.byteOffset + next.byteLength;
  const otherEnd = other.byteOffset + other.byteLength;
  const isApart = end <= other.byteOffset || otherEnd <= next.byteOffset;
  if (!other.written || isApart || !isSameMemory(other.buffer, next.buffer)) return false;
  next.byteOffset = Math.min(next.byteOffset, other.byteOffset);
  next.byteLength = Math.max(end, otherEnd) - next.byteOffset;
  // Of two buffers on one memory, the longer reaches both ranges.
  if (other.buffer.byteLength > next.buffer.byteLength) next.buffer = other.buffer;
  next.slots.push(...other.slots);
  return true;
}
