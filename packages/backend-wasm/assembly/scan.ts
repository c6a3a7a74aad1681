// Prefix sums, as a chained scan. A task scans its own tile, takes the carry from the task before it, then combines that with its results.

import { firstBit, masksToBits } from './flags';
import {
  columnAt,
  columnKind,
  field,
  isSet,
  parameter,
  recordToTile,
  routine,
  sharedScratch,
  tileColumn,
  tileToRecord,
  workspace,
} from './job';
import { COLUMN_COUNT, ColumnKind, recordBytes, SOURCE, TARGET } from './layout';
import { headBitsOffset, headMasksOffset, ScanParameter, ScanRoutine } from './layouts/scan';
import { narrowPrefixSums, prefixSums, segmentedSums } from './prefix-sums';
import { awaitTurn, hasTurn, passTurn } from './threads';

export function scanTask(from: i32, to: i32): void {
  const narrowBytes = parameter(ScanParameter.NarrowBytes);
  if (narrowBytes > 0) {
    if (narrowBytes === 1) sumNarrow<u8>(from, to);
    else sumNarrow<u16>(from, to);
    return;
  }
  if (isSet(ScanParameter.WritesColumns) && hasTurn(from)) {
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
  if (isSet(ScanParameter.IsSegmented)) {
    routine(ScanRoutine.Heads, from, to, heads, 0);
    if (masksToBits(heads, count, bits) > 0) continuing = firstBit(bits);
  }
  if (from === 0) continuing = 0;
  if (!isSet(ScanParameter.ReadsColumns)) routine(ScanRoutine.Load, from, to, values, 0);
  sumColumns(from, to, heads, false);

  // The last element is the next task's carry, so it is finished first and the turn passed on early.
  const carry = sharedScratch();
  awaitTurn(from);
  recordToTile(values, -1, carry);
  if (continuing === count) routine(ScanRoutine.Carry, --continuing, count, values, 0);
  tileToRecord(values, count - 1, carry);
  passTurn(to);
  if (continuing > 0) routine(ScanRoutine.Carry, 0, continuing, values, 0);

  routine(ScanRoutine.Store, from, to, values, heads);
}

function sumNarrow<T>(from: i32, to: i32): void {
  const carry = sharedScratch();
  const start = from === 0 ? <T>0 : load<T>(carry);
  const exclusive = isSet(ScanParameter.IsExclusive);
  store<T>(
    carry,
    narrowPrefixSums<T>(columnAt(0, SOURCE, from), columnAt(0, TARGET, from), to - from, start, exclusive),
  );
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

/** If the carry is known from the start, a single pass goes straight to the output. */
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
