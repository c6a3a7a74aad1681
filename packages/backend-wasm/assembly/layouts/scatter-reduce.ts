import { STATE } from '../layout.ts';

export enum ScatterReduceRoutine {
  /** Fills the tile at p. Column 0 gets the offset of each element's record in a table, and the others its value. */
  Locate,
  /** Adds the tile at p to the sets of tables from q on. It takes SETS elements at a time. */
  Accumulate,
  /** Adds the table at q to the one at p. */
  Merge,
  /** Stores the bins of the table at p. */
  Store,
}

export enum ScatterReduceParameter {
  RecordBytes,
  /** Set if elements of no bin are left out, and not just added to the spare record. */
  SkipsSpare,
}

// A table has a record for each bin. The elements are cut into parts, and each part has SET_COUNT tables of its own in
// the shared scratch.
export const PART_LENGTH = STATE;
export const TABLE_BYTES = STATE + 4;
export const SET_COUNT = STATE + 8;
/** The offset of one more record, for elements of no bin. SETS more follow it, for a crowded bin. */
export const SPARE_RECORD = STATE + 12;

/** With few bins, neighbours often share one. They take turns at this many tables, so that none waits for another. */
export const SETS = 4;
/** A batch's tile stays in the first-level cache, beside the tables. */
export const BATCH = 512;
