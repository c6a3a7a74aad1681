import { TILE } from '../layout.ts';

export enum HistogramRoutine {
  /** Lists the elements' bins at p. */
  Bins,
}

// A workspace holds a tile of bins, then the thread's counters. The source of column 0 gets their sums.
export const COUNTERS = TILE * 4;

/** Elements of no bin go to one more counter, and counters are cleared four at a time. */
export function counterBytes(bins: i32): i32 {
  return (bins + 4) * 4;
}

/** With few bins, neighbours often share one. They get separate sets of counters, so that none waits for another's update. */
export function counterSets(bins: i32, length: i32): i32 {
  return bins <= 1024 && length >= 64 * bins ? 4 : 1;
}

export function histogramWorkspace(bins: i32, length: i32): i32 {
  return COUNTERS + counterSets(bins, length) * counterBytes(bins);
}
