import { LIST_BYTES } from '../layout.ts';

export enum SelectParameter {
  /** The kernel packs each column's source into its target, and does not call `Keep`. */
  CopiesColumns,
  /** The elements that fail are stored too, as in a partition. */
  StoresRejects,
}

export enum SelectRoutine {
  /** Sets a bit at p for each element that passes. */
  Test,
  /** For each rank among the elements that pass, stores the one whose position is listed at p. */
  Keep,
  /** The same, for those that fail. */
  Reject,
}

export const SELECT_GRAIN = 16384;

// A workspace holds a list of positions, then one bit for each element of the task.
export const SELECT_BITS = LIST_BYTES;
export const SELECT_WORKSPACE = SELECT_BITS + (SELECT_GRAIN >> 3);
