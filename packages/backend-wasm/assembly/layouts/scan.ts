import { LIST_BYTES, TILE, tileOffset } from '../layout.ts';

export enum ScanParameter {
  /** The kernel reads each column's source, and does not call `Load`. */
  ReadsColumns,
  /** With the carry at hand, the kernel writes each column's target, and does not call `Store`. */
  WritesColumns,
  /** The size of the source's and the target's elements, if that is one or two bytes. The kernel calls no routine. */
  NarrowBytes,
  /** `Heads` tells where segments start. */
  IsSegmented,
  /** The job's bounds tell that. */
  HasBounds,
  IsExclusive,
}

export enum ScanRoutine {
  /** Stores a lane mask at p for each element: whether a segment starts there. */
  Heads,
  /** Stores the elements in the tile at p. */
  Load,
  /** Combines the carry, which is element −1 of the tile at p, with the elements from `from` to `to`. */
  Carry,
  /** Stores the results from the tile at p. q has the heads. */
  Store,
}

// A workspace holds a tile of values, the heads as lane masks, and the heads as bits. The shared scratch is the carry,
// as a record.

export function headMasksOffset(columns: i32): i32 {
  return tileOffset(columns);
}

export function headBitsOffset(columns: i32): i32 {
  return headMasksOffset(columns) + LIST_BYTES;
}

export function scanWorkspace(columns: i32): i32 {
  return headBitsOffset(columns) + (TILE >> 3);
}
