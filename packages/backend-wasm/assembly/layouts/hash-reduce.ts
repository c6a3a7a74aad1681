import { STATE } from '../layout.ts';

/** For each, p is the address of a thread's `Table`. */
export enum HashReduceRoutine {
  /** Fills the tile. Column 0 gets the address of each row's first slot. q is the table's `Shift`. */
  Hash,
  /** Lists the address of each row's first slot if its key is there, and otherwise that of a `Spare`. */
  Find,
  /** Adds each row at its listed address. */
  Add,
  /** Finds or takes a slot for each row whose number is listed. A row that runs out of probes becomes a record by itself. */
  Insert,
  /** Makes a record of each filled slot. */
  Flush,
}

/** The offsets in a thread's workspace: some words, the list, and the tile. The slots follow at SLOTS_OFFSET. */
export enum Table {
  /** A key's first slot is its hash shifted right by this. */
  Shift = 0,
  Filled = 4,
  /** How many slots a row may try. */
  Probes = 8,
  /** The position of the next record in the output. */
  Next = 12,
  /** The first row since the last flush. */
  Since = 16,
  List = 64,
  Tile = 2176,
}

/** The slots that lie this many before the first take the sums of rows that have none. */
export enum Spare {
  Missed = 1,
  Absent = 2,
}

// The rows are cut into parts, each with a table of its own. The shared scratch has the end of each part's records.
export const PART_LENGTH = STATE;
export const SLOT_BYTES = STATE + 4;
export const SLOTS_OFFSET = STATE + 8;
/** The logarithms of the slots that a table starts with, and may grow to. */
export const FIRST_BITS = STATE + 12;
export const MOST_BITS = STATE + 16;

/** A table of this size stays below its load limit plus one batch. */
export const LEAST_BITS = 11;
export const BATCH = 512;
/** Probes do not wrap, so a table has this many more slots at its end. */
export const MAX_PROBES = 32;
