// The elements of a launch are its blocks. A workspace holds one block's memory, then the values spilled at barriers.
import { COLUMNS, STATE } from '../layout.ts';

export enum LaunchRoutine {
  /** Runs block `from`, with its block memory at p and its spilled values at q. */
  Block,
}

export const BLOCK_MEMORY_BYTES = STATE;
/** A word for each array of block memory: its offset. A launch has no column table, so these take its place. */
export const ARRAY_OFFSETS = COLUMNS;
