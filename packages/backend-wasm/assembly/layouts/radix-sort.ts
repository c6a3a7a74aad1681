// Routine w lists key word w of the elements at p. q is the side to read. One more routine lists the leading
// key, if that is a float which no column holds.
import { STATE } from '../layout.ts';

export enum RadixParameter {
  /** The one column is its own key word, exclusive-or `KeyFlip`, so there are no routines. */
  SortsColumn,
  /** The column that is the leading key, if that is a float or an integer of up to 32 bits. Otherwise −1. */
  KeyColumn,
  /** For an integer column, exclusive-or with this gives its word. For a float, all bits are set if it descends. */
  KeyFlip,
  KeyWords,
  /** The size of the leading key if it is a float, and otherwise zero. */
  FloatBytes,
  /** The last column starts as the positions, and no other is needed afterwards. */
  OnlyRanks,
}

/** The word in front of word 0: (leading float − FLOAT_BASE) × FLOAT_SCALE, rounded. If exact, it loses nothing. */
export const SCALED = -1;
// These follow the fields that a segmented sort keeps in STATE.
export const FLOAT_BASE = STATE + 8;
export const FLOAT_SCALE = STATE + 16;
export const SCALED_IS_EXACT = STATE + 24;

/** A split counts keys in this many bins, and groups the bins into at most this many buckets. */
export const RADIX_BINS = 4096;
export const RADIX_BUCKETS = 1024;
/** The number of elements that a split handles at a time. */
export const RADIX_STEP = 4096;

/** In a sort of `length` elements, the longest range that is sorted in cache and not split. */
export function leafLength(length: i32): i32 {
  return length > 1 << 21 ? 16384 : length > 8192 ? 8192 : length;
}

// A split is its fields, the bounds of its buckets, a u16 bucket for each bin, and a histogram for each part.
// The shared scratch starts with the split that all threads make together.
export const BUCKET_BOUNDS = 64;
export const BUCKET_OF_BIN = BUCKET_BOUNDS + (RADIX_BUCKETS + 16) * 4;

/** The size of a split of k parts, which is also where the histogram of part k starts. */
export function splitBytes(k: i32): i32 {
  return BUCKET_OF_BIN + RADIX_BINS * 2 + k * RADIX_BINS * 4;
}

// A workspace holds a split of one part, a stack of the ranges that wait to be split, and scratch.
export const RANGE_BYTES = 16;

export function radixScratchOffset(length: i32): i32 {
  return splitBytes(1) + (((length / leafLength(length)) | 0) + 4) * RANGE_BYTES;
}

// During a split the scratch holds the key words of a step, a list such as their bins, their floats, and each column's cursors.
export const STEP_LIST = RADIX_STEP * 4 + 64;
export const STEP_FLOATS = STEP_LIST * 2;
export const CURSORS = STEP_LIST * 4;

// For a leaf of `count` elements it holds the scratch of `sortWords`, which is all that `SortsColumn` needs. Then come
// a key word, an item and a byte that marks ties, for each element.

function wordSortBytes(count: i32): i32 {
  return count * 10 + 384;
}

export function leafKeysOffset(count: i32): i32 {
  return wordSortBytes(count) & ~15;
}

export function leafItemsOffset(count: i32): i32 {
  return leafKeysOffset(count) + ((count * 4 + 31) & ~15);
}

export function leafTiesOffset(count: i32): i32 {
  return leafItemsOffset(count) + count * 4 + 16;
}

export function radixWorkspace(length: i32, columns: i32, sortsColumn: boolean): i32 {
  const count = leafLength(length);
  const forLeaf = sortsColumn ? wordSortBytes(count) : leafTiesOffset(count) + count + 32;
  const forSplit = CURSORS + columns * RADIX_BUCKETS * 4;
  // biome-ignore lint/complexity/useMathMinMax: AssemblyScript's Math.max gives an f64.
  return radixScratchOffset(length) + (forLeaf > forSplit ? forLeaf : forSplit);
}
