import { STATE } from '../layout.ts';

export enum ExtremesParameter {
  /** The kernel reads the source of column 0, and does not call `Keys`. */
  ReadsColumn,
}

export enum ExtremesRoutine {
  /** Lists the elements' keys at p, in the type of column 0. */
  Keys,
}

/** The positions that were found. */
export const SMALLEST = STATE;
export const LARGEST = STATE + 4;

export const EXTREMES_GRAIN = 32768;
export const EXTREMES_STEP = 2048;

// A workspace holds the thread's two candidates, and then the keys of one step.
/** A candidate is a key as an f64, and then its position, which is negative until there is one. */
export const CANDIDATE_BYTES = 16;
export const EXTREMES_KEYS = 64;
export const EXTREMES_WORKSPACE = EXTREMES_KEYS + EXTREMES_STEP * 8;
