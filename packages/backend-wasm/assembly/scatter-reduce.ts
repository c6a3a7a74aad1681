// Folds elements into private tables of bins, and merges those at the end. Which table an element goes to depends only
// on its position, so a float total has the same bits on any number of threads.

import { clearBytes, field, isSet, parameter, routine, sharedScratch, tileColumn, workspace } from './job';
import { CAPACITY, LENGTH } from './layout';
import {
  BATCH,
  PART_LENGTH,
  ScatterReduceParameter,
  ScatterReduceRoutine,
  SET_COUNT,
  SETS,
  SPARE_RECORD,
  TABLE_BYTES,
} from './layouts/scatter-reduce';

/** No record starts here. */
const NONE = -1;

function tableAt(index: i32): usize {
  return sharedScratch() + <usize>index * load<usize>(TABLE_BYTES);
}

/** The record that much of a batch seems to go to, judging by a few elements. */
function crowdedRecord(places: usize): i32 {
  for (let at = places; at < places + BATCH * 2; at += BATCH) {
    const place = load<i32>(at);
    if (place !== load<i32>(at, BATCH)) continue;
    return place === field(SPARE_RECORD) && isSet(ScatterReduceParameter.SkipsSpare) ? NONE : place;
  }
  return NONE;
}

/** With one table, each update of a crowded record would wait for the last. They take turns at the extra records. */
function divert(places: usize, crowded: i32): void {
  const steps = i32x4.mul(i32x4(1, 2, 3, 4), i32x4.splat(parameter(ScatterReduceParameter.RecordBytes)));
  const extras = i32x4.add(i32x4.splat(field(SPARE_RECORD)), steps);
  for (let at = places; at < places + BATCH * 4; at += 16)
    v128.store(at, v128.bitselect(extras, v128.load(at), i32x4.eq(v128.load(at), i32x4.splat(crowded))));
}

function collect(table: usize, crowded: i32): void {
  const bytes = parameter(ScatterReduceParameter.RecordBytes);
  const extras = table + field(SPARE_RECORD) + bytes;
  for (let k = 0; k < SETS; k++) routine(ScatterReduceRoutine.Merge, 0, 1, table + crowded, extras + k * bytes);
  clearBytes(extras, SETS * bytes);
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
    const crowded = field(SET_COUNT) === 1 && count === BATCH ? crowdedRecord(tileColumn(tile, 0)) : NONE;
    if (crowded !== NONE) divert(tileColumn(tile, 0), crowded);
    routine(ScatterReduceRoutine.Accumulate, from, from + count, tile, tables);
    if (crowded !== NONE) collect(tables, crowded);
  }
}

export function finishScatterReduce(): void {
  const tables = ((field(LENGTH) - 1) / field(PART_LENGTH) + 1) * field(SET_COUNT);
  for (let k = 1; k < tables; k++) routine(ScatterReduceRoutine.Merge, 0, field(CAPACITY), tableAt(0), tableAt(k));
  routine(ScatterReduceRoutine.Store, 0, field(CAPACITY), tableAt(0), 0);
}
