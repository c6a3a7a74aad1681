export enum SearchRoutine {
  /** Stores a lane mask at q for each needle: whether it belongs after the position that p lists for it. */
  IsPast,
  /** Stores the position that p lists for each needle. */
  Store,
}

export const SEARCH_GRAIN = 256;

// A workspace has three rows, with a word for each needle: its lower bound, its next probe, and the mask from `IsPast`.
export const PROBES = SEARCH_GRAIN * 4;
export const IS_PAST = SEARCH_GRAIN * 8;
export const SEARCH_WORKSPACE = SEARCH_GRAIN * 12;
