import { LIST_BYTES, TILE, tileOffset } from '../layout.ts';

// A task's elements fall into pieces. Piece 0 continues the run of the task before, and may be empty. Each of the
// others starts a run. In all routines but `Heads`, p is the workspace.

export enum ReduceRunsRoutine {
  /** Sets a bit at p for each element that starts a run. */
  Heads,
  /** Stores the total of each of the q pieces that is not empty. */
  FoldPieces,
  /** Combines the carry, which is total −1, with total 0. */
  Carry,
  /** For each rank, stores the key of that run and the total of the run before. */
  Store,
  /** Stores total `q` as that of run `from`. */
  StoreLast,
}

// A workspace holds the bounds of the pieces, the heads as bits, a tile of totals, and the scratch of `FoldPieces`.
// The shared scratch is the carry, as a record.
export const RUN_BITS = LIST_BYTES;
export const RUN_TOTALS = RUN_BITS + (TILE >> 3);

export function foldScratchOffset(columns: i32): i32 {
  return RUN_TOTALS + tileOffset(columns);
}
