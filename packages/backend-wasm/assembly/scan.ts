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
import { bound, markHeads, segmentFrom } from './segments';
import { awaitTurn, hasTurn, passTurn } from './threads';

/** From this mean length on, a tile's segments are summed one by one. Shorter ones take head flags, which need no branch. */
const LONG_SEGMENT = 24;

function areShort(segments: i32, count: i32): bool {
  return segments > count / LONG_SEGMENT;
}

export function scanTask(from: i32, to: i32): void {
  const narrowBytes = parameter(ScanParameter.NarrowBytes);
  if (narrowBytes > 0) {
    if (narrowBytes === 1) sumNarrow<u8>(from, to);
    else sumNarrow<u16>(from, to);
    return;
  }
  const count = to - from;
  // The segments from `first` up to `stop` start in this tile.
  const hasBounds = isSet(ScanParameter.HasBounds);
  const first = hasBounds ? segmentFrom(bound(0) + from) : 0;
  const stop = hasBounds ? segmentFrom(bound(0) + to) : 0;
  const isSinglePass = isSet(ScanParameter.WritesColumns) && hasTurn(from);
  const values = workspace();
  const heads = values + headMasksOffset(field(COLUMN_COUNT));
  const bits = values + headBitsOffset(field(COLUMN_COUNT));
  const storesHeads = hasBounds && !isSinglePass && isSet(ScanParameter.IsExclusive);
  if (storesHeads || areShort(stop - first, count)) markHeads<i32>(from, to, heads);
  if (isSinglePass) {
    sumColumns(from, to, first, stop, heads, true);
    passTurn(to);
    return;
  }

  // The elements before the first head continue the previous task's segment, so they need the carry.
  let continuing = first < stop ? bound(first) - bound(0) - from : count;
  if (isSet(ScanParameter.IsSegmented)) {
    routine(ScanRoutine.Heads, from, to, heads, 0);
    if (masksToBits(heads, count, bits) > 0) continuing = firstBit(bits);
  }
  if (from === 0) continuing = 0;
  if (!isSet(ScanParameter.ReadsColumns)) routine(ScanRoutine.Load, from, to, values, 0);
  sumColumns(from, to, first, stop, heads, false);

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

function sumColumns(from: i32, to: i32, first: i32, stop: i32, heads: usize, isSinglePass: bool): void {
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    const kind = columnKind(k);
    if (kind === ColumnKind.F32) sumColumn<f32>(k, from, to, first, stop, heads, isSinglePass);
    else if (kind === ColumnKind.F64) sumColumn<f64>(k, from, to, first, stop, heads, isSinglePass);
    else if (kind === ColumnKind.I64) sumColumn<i64>(k, from, to, first, stop, heads, isSinglePass);
    else sumColumn<i32>(k, from, to, first, stop, heads, isSinglePass);
  }
}

/** If the carry is known from the start, a single pass goes straight to the output. */
function sumColumn<T>(k: i32, from: i32, to: i32, first: i32, stop: i32, heads: usize, isSinglePass: bool): void {
  const tile = tileColumn(workspace(), k);
  if (isSinglePass && k === 0 && !isSet(ScanParameter.ReadsColumns))
    routine(ScanRoutine.Load, from, to, workspace(), 0);
  const source = isSet(ScanParameter.ReadsColumns) ? columnAt(k, SOURCE, from) : tile;
  if (isSet(ScanParameter.IsSegmented)) {
    segmentedSums<T>(source, tile, to - from, heads, false);
    return;
  }
  const identity = isFloat<T>() ? <T>-0.0 : <T>0;
  const carry = sharedScratch() + recordBytes(k);
  const target = isSinglePass ? columnAt(k, TARGET, from) : tile;
  const exclusive = isSinglePass && isSet(ScanParameter.IsExclusive);
  let total = isSinglePass && from > 0 ? load<T>(carry) : identity;
  // The first piece continues a segment, and each of the others starts one.
  for (let j = first, start = 0; j <= stop; j++) {
    const end = (j < stop ? bound(j) - bound(0) : to) - from;
    if (start === end) continue;
    const at = <usize>start * sizeof<T>();
    if (j > first && areShort(stop - first, to - from)) {
      total = segmentedSums<T>(source + at, target + at, to - from - start, heads + start * 4, exclusive);
      break;
    }
    const isHead = j > first || from === 0;
    total = prefixSums<T>(source + at, target + at, end - start, isHead ? identity : total, exclusive);
    if (isHead && exclusive) store<T>(target + at, <T>0);
    start = end;
  }
  if (isSinglePass) store<T>(carry, total);
}
