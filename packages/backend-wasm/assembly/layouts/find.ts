import { STATE } from '../layout.ts';

export enum FindRoutine {
  /** Sets a bit at p for each element that passes. */
  Test,
}

/** The earliest match so far, or the length. */
export const FIRST_MATCH = STATE;

export const FIND_GRAIN = 8192;
/** The number of elements tested between two looks at FIRST_MATCH. */
export const FIND_STEP = 1024;
/** A workspace holds one bit for each element of a step. */
export const FIND_WORKSPACE = FIND_STEP >> 3;
