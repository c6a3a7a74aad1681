import { STATE } from '../layout.ts';

export enum ExtremesRoutine {
  /** Lists the elements' key words at p. */
  Words,
}

// Each is a u64: a position, and above it a word. The largest word is inverted, so that the lesser u64 wins in both.
export const SMALLEST = STATE;
export const LARGEST = STATE + 8;

export const EXTREMES_GRAIN = 32768;
export const EXTREMES_STEP = 2048;
/** A workspace holds the words of one step. */
export const EXTREMES_WORKSPACE = EXTREMES_STEP * 4;
