// What the passes of a radix sort share: a range that is cut into a part for each thread, and read a step at a time.

import { columnAt, columnSize, copyBytes, field, isSet, parameter, workspace } from './job';
import { COLUMN_COUNT, HOME, LENGTH, SPARE } from './layout';
import {
  BUCKET_BOUNDS,
  BUCKET_OF_BIN,
  RadixParameter,
  radixScratchOffset,
  STEP_FLOATS,
  splitBytes,
} from './layouts/radix-sort';
import { isColumnWord, listWord } from './radix-keys';

/** One pass over a range. The first four fields are the range, as the stack holds it. */
@unmanaged
export class Split {
  from!: i32;
  to!: i32;
  side!: i32;
  word!: i32;
  parts!: i32;
  base!: u32;
  shift!: u32;
  buckets!: i32;
  isGrouped!: bool;
  // For a counting sort: the first part's counters, the bytes to the next part's, and the column that they stand for or −1.
  counters!: usize;
  counterBytes!: i32;
  countedColumn!: i32;

  bound(bucket: i32): usize {
    return changetype<usize>(this) + BUCKET_BOUNDS + bucket * 4;
  }

  bucketOfBin(): usize {
    return changetype<usize>(this) + BUCKET_OF_BIN;
  }

  histogram(part: i32): usize {
    return changetype<usize>(this) + splitBytes(part);
  }

  start(part: i32): i32 {
    return this.from + <i32>((<i64>(this.to - this.from) * part) / this.parts);
  }
}

export function scratch(): usize {
  return workspace() + radixScratchOffset(field(LENGTH));
}

function isInColumn(word: i32): bool {
  return isColumnWord(word) && columnSize(parameter(RadixParameter.KeyColumn)) === 4;
}

/** Exclusive-or with this turns what `keysAt` gives into the word. */
export function flipOf(word: i32): u32 {
  return isInColumn(word) ? parameter(RadixParameter.KeyFlip) : 0;
}

/** The address of a u32 for each element of a step. */
export function keysAt(word: i32, side: i32, at: i32, count: i32): usize {
  if (isInColumn(word)) return columnAt(parameter(RadixParameter.KeyColumn), side, at);
  listWord(word, at, count, side, scratch(), scratch() + STEP_FLOATS);
  return scratch();
}

/** The first of the columns that must end up sorted. */
export function firstWanted(): i32 {
  return isSet(RadixParameter.OnlyRanks) ? field(COLUMN_COUNT) - 1 : 0;
}

export function copyHome(k: i32, from: i32, to: i32): void {
  copyBytes(columnAt(k, HOME, from), columnAt(k, SPARE, from), (to - from) * columnSize(k));
}
