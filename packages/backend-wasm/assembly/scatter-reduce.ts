// Folds elements into private tables of bins, and merges those at the end. Which table an element goes to depends only
// on its position, so a float total has the same bits on any number of threads.

import { clearBytes, field, routine, sharedScratch, tileColumn, workspace } from './job';
import { CAPACITY, LENGTH } from './layout';
import {
  BATCH,
  PART_LENGTH,
  ScatterReduceRoutine,
  SET_COUNT,
  SETS,
  SPARE_RECORD,
  TABLE_BYTES,
} from './layouts/scatter-reduce';

function tableAt(index: i32): usize {
  return sharedScratch() + <usize>index * load<usize>(TABLE_BYTES);
}

/** A task lies within one part, and the tasks of a part run in order. */
export function scatterReduceTask(from: i32, to: i32): void {
  const tile = workspace();
  const tables = tableAt((from / field(PART_LENGTH)) * field(SET_COUNT));
  if (from % field(PART_LENGTH) === 0) clearBytes(tables, <usize>field(SET_COUNT) * load<usize>(TABLE_BYTES));
  for (; from < to; from += BATCH) {
    const count = min(BATCH, to - from);
    routine(ScatterReduceRoutine.Locate, from, from + count, tile, 0);
    // The last group is filled up with elements of no bin.
    for (let k = count; k % SETS !== 0; k++) store<i32>(tileColumn(tile, 0) + k * 4, field(SPARE_RECORD));
    routine(ScatterReduceRoutine.Accumulate, from, from + count, tile, tables);
  }
}

export function finishScatterReduce(): void {
  const tables = ((field(LENGTH) - 1) / field(PART_LENGTH) + 1) * field(SET_COUNT);
  for (let k = 1; k < tables; k++) routine(ScatterReduceRoutine.Merge, 0, field(CAPACITY), tableAt(0), tableAt(k));
  routine(ScatterReduceRoutine.Store, 0, field(CAPACITY), tableAt(0), 0);
}
