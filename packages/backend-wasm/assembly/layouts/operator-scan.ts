import { recordBytes, TILE, tileOffset } from '../layout.ts';

export enum OperatorScanParameter {
  /** `Heads` tells where segments start. */
  IsSegmented,
  /** The job's bounds tell that. */
  HasBounds,
  /** The elements reach the loop through the tile, from `Load`. */
  StagesLoads,
  /** The results leave the loop through the tile, for `Store`. */
  StagesStores,
  /** Every grouping gives the same bits, so a task may find its own total while it waits for the carry. */
  Regroups,
  /** The operator multiplies or divides floats. */
  CanUnderflow,
}

/** Unless it says otherwise, p is the workspace. A *state* is a record of the number of heads, and then a total. */
export enum OperatorScanRoutine {
  /** Stores a byte for each element: whether a segment starts there. */
  Heads,
  /** Stores the elements in the tile. */
  Load,
  /** Scans the elements, starting from the state at q, which it updates. */
  Prefix,
  /** Stores the state of these elements alone at q. */
  Total,
  /** Appends the state at p to that at q. */
  Join,
  /** Stores the results from the tile. */
  Store,
}

// A workspace holds a tile of values, the heads, and two states. The shared scratch is the carry, as a state.

export function stateBytes(columns: i32): i32 {
  return recordBytes(columns + 1);
}

export function headsOffset(columns: i32): i32 {
  return tileOffset(columns);
}

export function statesOffset(columns: i32): i32 {
  return headsOffset(columns) + TILE + 64;
}

export function operatorScanWorkspace(columns: i32): i32 {
  return statesOffset(columns) + 2 * stateBytes(columns);
}
