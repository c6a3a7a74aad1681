import { TILE } from '../layout.ts';

export enum HistogramRoutine {
  /** Lists the elements' bins at p. */
  Bins,
}

// A workspace holds a tile of bins, then the thread's counters. The source of column 0 gets their sums.
export const COUNTERS = TILE * 4;

/** Elements of no bin go to one more counter, and counters are cleared four at a time. */
export function histogramWorkspace(bins: i32): i32 {
  return COUNTERS + (bins + 4) * 4;
}
