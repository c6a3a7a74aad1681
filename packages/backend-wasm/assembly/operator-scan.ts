// Scans with any operator. A task scans its tile in one pass, starting from the carry of the task before it.

import { columnKind, copyBytes, field, isSet, routine, sharedScratch, workspace } from './job';
import { COLUMN_COUNT, ColumnKind, recordBytes } from './layout';
import {
  headsOffset,
  OperatorScanParameter,
  OperatorScanRoutine,
  stateBytes,
  statesOffset,
} from './layouts/operator-scan';
import { markHeads } from './segments';
import { awaitTurn, hasTurn, passTurn } from './threads';

export function operatorScanTask(from: i32, to: i32): void {
  const tile = workspace();
  const carry = sharedScratch();
  if (from === 0) store<i32>(carry, 0);
  if (isSet(OperatorScanParameter.IsSegmented)) routine(OperatorScanRoutine.Heads, from, to, tile, 0);
  if (isSet(OperatorScanParameter.HasBounds)) markHeads<u8>(from, to, tile + headsOffset(field(COLUMN_COUNT)));
  if (isSet(OperatorScanParameter.StagesLoads)) routine(OperatorScanRoutine.Load, from, to, tile, 0);

  let findsTotal = isSet(OperatorScanParameter.Regroups) && !hasTurn(from);
  if (!findsTotal) {
    awaitTurn(from);
    findsTotal = from > 0 && isSet(OperatorScanParameter.CanUnderflow) && hasSubnormal(carry);
  }
  if (findsTotal) {
    const bytes = stateBytes(field(COLUMN_COUNT));
    const total = tile + statesOffset(field(COLUMN_COUNT));
    const start = total + bytes;
    routine(OperatorScanRoutine.Total, from, to, tile, total);
    awaitTurn(from);
    copyBytes(start, carry, bytes);
    routine(OperatorScanRoutine.Join, 0, 1, total, carry);
    passTurn(to);
    routine(OperatorScanRoutine.Prefix, from, to, tile, start);
  } else {
    routine(OperatorScanRoutine.Prefix, from, to, tile, carry);
    passTurn(to);
  }
  if (isSet(OperatorScanParameter.StagesStores)) routine(OperatorScanRoutine.Store, from, to, tile, 0);
}

/**
 * A decaying product, such as that of a filter's weights, sticks at a subnormal, because 0.9 times the smallest float
 * rounds back to it. Arithmetic on those is many times slower. Times a whole tile's total, it reaches zero.
 */
function hasSubnormal(state: usize): bool {
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    const at = state + recordBytes(k + 1);
    if (columnKind(k) === ColumnKind.F32 && load<f32>(at) !== 0 && abs(load<f32>(at)) < f32.MIN_NORMAL_VALUE)
      return true;
    if (columnKind(k) === ColumnKind.F64 && load<f64>(at) !== 0 && abs(load<f64>(at)) < f64.MIN_NORMAL_VALUE)
      return true;
  }
  return false;
}
