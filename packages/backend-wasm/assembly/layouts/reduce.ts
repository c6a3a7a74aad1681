// A workspace is a tile of running totals. The shared scratch has a record for each task: its total.

export enum ReduceParameter {
  /** The kernel sums the source of column 0, and calls neither `Load` nor `Accumulate`. */
  SumsColumn,
}

export enum ReduceRoutine {
  /** Stores the elements in the tile at p. */
  Load,
  /** Combines the elements with the totals in the tile at p. */
  Accumulate,
  /** Combines the totals from `from` to `to` in the tile at p with those from 0 on. */
  Fold,
  /** Turns total 0 of the tile at p into results, in the OUTBOX. */
  Finish,
}

export const REDUCE_GRAIN = 32768;
