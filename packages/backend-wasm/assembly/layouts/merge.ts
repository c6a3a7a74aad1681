// For merges and set operations of two sorted sequences, a and b. The merge sort has the same scratch and `Compare`.
import { STATE } from '../layout.ts';

export enum MergeParameter {
  /** The column table lists each column twice, with its source in a and then in b. The kernel does not call `Store`. */
  CopiesColumns,
  /** `Walk` moves those columns' elements itself, and lists nothing. Only for a merge, whose ranks it can tell. */
  WalkMoves,
  /** Equal keys of a and b pair off. */
  IsSetOperation,
  /** Whether the elements that have no partner are kept, as all are in a merge. */
  KeepsUnpairedA,
  KeepsUnpairedB,
}

export enum MergeRoutine {
  /** In the workspace at p, sets B_FIRST from the probes, and for a set operation A_FIRST. q is a sort's side. */
  Compare,
  /** For each rank, stores the element whose position is listed at p. Positions in b follow those in a. */
  Store,
  /**
   * Advances the first WALKS lanes of the workspace at p, until one has used up its a or b. The step from (a, b) puts the
   * position that it keeps, or −1, in word q + a + b of the heap.
   */
  Walk,
}

/** The side that the current pass of a merge sort reads. */
export const PASS_SIDE = STATE;

/** A task merges MERGE_TILE elements: as WALKS pieces side by side, or in a sort as LANES pieces of MERGE_STEPS. */
export const WALKS = 3;
export const LANES = 32;
export const MERGE_STEPS = 256;
export const MERGE_TILE = 8192;

// A workspace is made of rows, with a word for each lane.
export const ROW = LANES * 4;
/** The positions to compare. */
export const PROBE_A = 0;
export const PROBE_B = ROW;
/** Lane masks: whether the element of b goes strictly first, and whether that of a does. */
export const B_FIRST = 2 * ROW;
export const A_FIRST = 3 * ROW;
/** What is left of each lane's piece. */
export const NEXT_A = 4 * ROW;
export const NEXT_B = 5 * ROW;
export const END_A = 6 * ROW;
export const END_B = 7 * ROW;
/** A row for each step: the position that each lane took. */
export const TAKEN = 8 * ROW;
/** The same positions, lane after lane. A set operation's tile can be a little longer. */
export const ORDER = TAKEN + MERGE_STEPS * ROW;
export const MERGE_WORKSPACE = ORDER + (MERGE_STEPS + 1) * ROW;

/** The shared scratch starts with a cut for each tile: its start and end in a, and in b. */
export const CUT_BYTES = 16;
