// Chained scan. A task scans its own tile, takes the carry from the task before it, then combines that with its results.

import { firstBit, listPositions, masksToBits } from './flags';
import {
  columnAt,
  columnKind,
  field,
  isSet,
  recordToTile,
  routine,
  sharedScratch,
  tileColumn,
  tileToRecord,
  workspace,
} from './job';
import { CAPACITY, COLUMN_COUNT, ColumnKind, RUNNING_COUNT, recordBytes, SOURCE, TARGET, THREADS } from './layout';
import { headBitsOffset, headMasksOffset, ScanParameter, ScanRoutine } from './layouts/scan';
import { prefixSums, segmentedSums } from './prefix-sums';
import { awaitTurn, passTurn } from './threads';

export function scanTask(from: i32, to: i32): void {
  if (isSet(ScanParameter.WritesColumns) && field(THREADS) === 1) {
    sumColumns(from, to, 0, true);
    passTurn(to);
    return;
  }
  const count = to - from;
  const values = workspace();
  const heads = values + headMasksOffset(field(COLUMN_COUNT));
  const bits = values + headBitsOffset(field(COLUMN_COUNT));

  // The elements before the first head continue the previous task's segment, so they need the carry.
  let continuing = count;
  let starts = 0;
  if (isSet(ScanParameter.IsSegmented)) {
    routine(ScanRoutine.Heads, from, to, heads, 0);
    starts = masksToBits(heads, count, bits);
    if (starts > 0) continuing = firstBit(bits);
  }
  if (from === 0) continuing = 0;
  if (!isSet(ScanParameter.ReadsColumns)) routine(ScanRoutine.Load, from, to, values, 0);
  if (isSet(ScanParameter.Adds)) sumColumns(from, to, heads, false);
  else routine(ScanRoutine.Prefix, 1, count, values, heads);

  // The last element is the next task's carry, so it is finished first and the turn passed on early.
  const carry = sharedScratch();
  awaitTurn(from);
  recordToTile(values, -1, carry);
  if (continuing === count) routine(ScanRoutine.Carry, --continuing, count, values, 0);
  tileToRecord(values, count - 1, carry);
  const rank = field(RUNNING_COUNT);
  store<i32>(RUNNING_COUNT, rank + starts);
  passTurn(to);
  if (continuing > 0) routine(ScanRoutine.Carry, 0, continuing, values, 0);

  if (!isSet(ScanParameter.StoresRuns)) routine(ScanRoutine.Store, from, to, values, heads);
  else if (starts > 0 && rank < field(CAPACITY)) {
    listPositions(bits, count, true, from, heads);
    routine(ScanRoutine.Store, rank, min(rank + starts, field(CAPACITY)), values, heads);
  }
}

/** Stores the total of the last run. Each of the others was stored when the next one started. */
export function finishRuns(): void {
  const count = field(RUNNING_COUNT);
  recordToTile(workspace(), 0, sharedScratch());
  if (count <= field(CAPACITY)) routine(ScanRoutine.StoreLastRun, count - 1, count, workspace(), 0);
}

function sumColumns(from: i32, to: i32, heads: usize, isSinglePass: bool): void {
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    const kind = columnKind(k);
    if (kind === ColumnKind.F32) sumColumn<f32>(k, from, to, heads, isSinglePass);
    else if (kind === ColumnKind.F64) sumColumn<f64>(k, from, to, heads, isSinglePass);
    else if (kind === ColumnKind.I64) sumColumn<i64>(k, from, to, heads, isSinglePass);
    else sumColumn<i32>(k, from, to, heads, isSinglePass);
  }
}

/** With one thread the carry is known from the start, so a single pass goes straight to the output. */
function sumColumn<T>(k: i32, from: i32, to: i32, heads: usize, isSinglePass: bool): void {
  const tile = tileColumn(workspace(), k);
  if (isSinglePass && k === 0 && !isSet(ScanParameter.ReadsColumns))
    routine(ScanRoutine.Load, from, to, workspace(), 0);
  const source = isSet(ScanParameter.ReadsColumns) ? columnAt(k, SOURCE, from) : tile;
  const identity = isFloat<T>() ? <T>-0.0 : <T>0;
  if (isSinglePass) {
    const carry = sharedScratch() + recordBytes(k);
    const target = columnAt(k, TARGET, from);
    store<T>(
      carry,
      prefixSums<T>(
        source,
        target,
        to - from,
        from === 0 ? identity : load<T>(carry),
        isSet(ScanParameter.IsExclusive),
      ),
    );
    if (from === 0 && isSet(ScanParameter.IsExclusive)) store<T>(target, <T>0);
  } else if (isSet(ScanParameter.IsSegmented)) segmentedSums<T>(source, tile, to - from, heads);
  else prefixSums<T>(source, tile, to - from, identity, false);
}
