import { LIST_BYTES, TILE, tileOffset } from '../layout.ts';

export enum ScanParameter {
  /** The operator is a sum, so the kernel does not call `Prefix`. */
  Adds,
  /** The kernel reads each column's source, and does not call `Load`. */
  ReadsColumns,
  /** On one thread the kernel writes each column's target, and does not call `Store`. */
  WritesColumns,
  IsSegmented,
  IsExclusive,
  /** Only the total of each segment is stored. */
  StoresRuns,
}

export enum ScanRoutine {
  /** Stores a lane mask at p for each element: whether a segment starts there. */
  Heads,
  /** Stores the elements in the tile at p. */
  Load,
  /** Scans the tile at p in place. q has the heads. */
  Prefix,
  /** Combines the carry, which is element −1 of the tile at p, with the elements from `from` to `to`. */
  Carry,
  /** Stores the results from the tile at p. q has the heads, or with `StoresRuns` their positions. */
  Store,
  /** Stores element 0 of the tile at p as the total of run `from`. */
  StoreLastRun,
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
