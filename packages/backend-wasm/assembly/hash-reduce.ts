// Folds rows of equal keys in hash tables with linear probing. A table that fills up is flushed, and replaced by a larger
// one. All that happens to a row depends only on the rows of its part, so floats repeat on any number of threads.

import {
  clearBytes,
  columnAt,
  columnSize,
  copyBytes,
  field,
  routine,
  sharedScratch,
  tileColumn,
  workspace,
} from './job';
import { COLUMN_COUNT, LENGTH, TARGET } from './layout';
import {
  BATCH,
  FIRST_BITS,
  HashReduceRoutine,
  LEAST_BITS,
  MAX_PROBES,
  MOST_BITS,
  PART_LENGTH,
  SLOT_BYTES,
  SLOTS_OFFSET,
  Spare,
  Table,
} from './layouts/hash-reduce';

function open(table: usize, bits: i32, probes: i32, row: i32): void {
  store<i32>(table + Table.Shift, 32 - bits);
  store<i32>(table + Table.Filled, 0);
  store<i32>(table + Table.Probes, probes);
  store<i32>(table + Table.Since, row);
  clearBytes(spareAt(table, Spare.Absent), <usize>(Spare.Absent + (1 << bits) + MAX_PROBES) * load<usize>(SLOT_BYTES));
}

function replaceIfFull(table: usize, row: i32): void {
  const bits = 32 - field(table + Table.Shift);
  const filled = field(table + Table.Filled);
  if (filled < 5 << (bits - 3)) return;
  routine(HashReduceRoutine.Flush, 0, 0, table, 0);
  // If even the largest table met few keys twice, the rest of the part is left to the sort.
  const isFutile = bits === field(MOST_BITS) && row - field(table + Table.Since) < filled + filled / 2;
  if (isFutile) open(table, LEAST_BITS, 0, row);
  else open(table, min(bits + 2, field(MOST_BITS)), MAX_PROBES, row);
}

function spareAt(table: usize, spare: Spare): usize {
  return table + field(SLOTS_OFFSET) - spare * field(SLOT_BYTES);
}

function padWithAbsent(table: usize, addresses: usize, count: i32): void {
  for (let k = count; k % 32 !== 0; k++) store<usize>(addresses + k * 4, spareAt(table, Spare.Absent));
}

/** A bit for each of the eight addresses at `at` that equals `wanted`. */
function matches(at: usize, wanted: v128): i32 {
  return i16x8.bitmask(i16x8.narrow_i32x4_s(i32x4.eq(v128.load(at), wanted), i32x4.eq(v128.load(at, 16), wanted)));
}

/** Replaces the listed addresses by the numbers of the rows that missed, and counts those. */
function listMissed(table: usize, count: i32): i32 {
  const list = table + Table.List;
  const missed = i32x4.splat(<i32>spareAt(table, Spare.Missed));
  let listed = 0;
  for (let row = 0; row < count; row += 32) {
    const at = list + row * 4;
    const low = matches(at, missed) | (matches(at + 32, missed) << 8);
    let bits = low | (matches(at + 64, missed) << 16) | (matches(at + 96, missed) << 24);
    for (; bits !== 0; bits &= bits - 1) store<i32>(list + listed++ * 4, row + ctz(bits));
  }
  return listed;
}

/** A task lies within one part, and the tasks of a part run in order on one thread. */
export function hashReduceTask(from: i32, to: i32): void {
  const table = workspace();
  const part = from / field(PART_LENGTH);
  if (from % field(PART_LENGTH) === 0) {
    // A part has no more records than rows, so they fit where its rows would.
    store<i32>(table + Table.Next, from);
    open(table, field(FIRST_BITS), MAX_PROBES, from);
  }
  for (; from < to; from += BATCH) {
    const count = min(BATCH, to - from);
    replaceIfFull(table, from);
    routine(HashReduceRoutine.Hash, from, from + count, table, field(table + Table.Shift));
    // The loops take whole groups of rows, and the rows past the end must go nowhere.
    padWithAbsent(table, tileColumn(table + Table.Tile, 0), count);
    routine(HashReduceRoutine.Find, 0, count, table, 0);
    padWithAbsent(table, table + Table.List, count);
    routine(HashReduceRoutine.Add, 0, count, table, 0);
    routine(HashReduceRoutine.Insert, 0, listMissed(table, count), table, 0);
  }
  if (to % field(PART_LENGTH) !== 0 && to !== field(LENGTH)) return;
  routine(HashReduceRoutine.Flush, 0, 0, table, 0);
  store<i32>(sharedScratch() + part * 4, field(table + Table.Next));
}

/** Closes the gaps between the parts' records, and gives their number. */
export function finishHashReduce(): i32 {
  let total = 0;
  for (let part = 0; part <= (field(LENGTH) - 1) / field(PART_LENGTH); part++) {
    const first = part * field(PART_LENGTH);
    const count = field(sharedScratch() + part * 4) - first;
    // The copy runs upwards, so it may overlap a source that lies above its target.
    for (let k = 0; k < field(COLUMN_COUNT) && total < first; k++)
      copyBytes(columnAt(k, TARGET, total), columnAt(k, TARGET, first), count * columnSize(k));
    total += count;
  }
  return total;
}
