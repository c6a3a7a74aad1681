// Reduction. The bounds of the tasks depend only on the length, so a float total has the same bits on any number of threads.

import {
  columnAt,
  columnKind,
  field,
  isSet,
  recordToTile,
  routine,
  sharedScratch,
  tileToRecord,
  workspace,
} from './job';
import { COLUMN_COUNT, ColumnKind, GRAIN, LENGTH, recordBytes, SOURCE } from './layout';
import { ReduceParameter, ReduceRoutine } from './layouts/reduce';

/** The number of running totals that a task keeps side by side. */
const WIDTH = 1024;

function totalOf(task: i32): usize {
  return sharedScratch() + task * recordBytes(field(COLUMN_COUNT));
}

export function reduceTask(from: i32, to: i32): void {
  const record = totalOf(from / field(GRAIN));
  if (isSet(ReduceParameter.SumsColumn)) {
    const kind = columnKind(0);
    // The column's size is that of the total, which for integers is wider than the elements.
    const source = columnAt(0, SOURCE, 0) + from * (kind === ColumnKind.F64 ? 8 : 4);
    if (kind === ColumnKind.F32) store<f32>(record, sumFloats<f32>(source, to - from));
    else if (kind === ColumnKind.F64) store<f64>(record, sumFloats<f64>(source, to - from));
    else store<i64>(record, sumIntegers(source, to - from, kind === ColumnKind.I32));
    return;
  }
  const totals = workspace();
  const width = min(WIDTH, to - from);
  routine(ReduceRoutine.Load, from, from + width, totals, 0);
  for (let at = from + width; at < to; at += width)
    routine(ReduceRoutine.Accumulate, at, min(at + width, to), totals, 0);
  foldTile(totals, width);
  tileToRecord(totals, 0, record);
}

/** Folds the upper half onto the lower until one value is left. */
function foldTile(tile: usize, count: i32): void {
  for (; count > 1; count = (count + 1) >> 1) routine(ReduceRoutine.Fold, (count + 1) >> 1, count, tile, 0);
}

export function finishReduce(): void {
  const tile = workspace();
  const tasks = (field(LENGTH) - 1) / field(GRAIN) + 1;
  for (let task = 0; task < tasks; task++) recordToTile(tile, task, totalOf(task));
  foldTile(tile, tasks);
  routine(ReduceRoutine.Finish, 0, 1, tile, 0);
}

/** Short runs are summed apart and then added up, which keeps the rounding error small. */
function sumFloats<T>(from: usize, count: i32): T {
  const end = from + count * sizeof<T>();
  const zero = v128.splat<T>(<T>-0.0);
  let total = zero;
  while (end - from >= 128) {
    const stop = from + min<usize>(4096, (end - from) & ~127);
    let a = zero;
    let b = zero;
    let c = zero;
    let d = zero;
    for (; from < stop; from += 128) {
      a = v128.add<T>(a, v128.add<T>(v128.load(from), v128.load(from, 64)));
      b = v128.add<T>(b, v128.add<T>(v128.load(from, 16), v128.load(from, 80)));
      c = v128.add<T>(c, v128.add<T>(v128.load(from, 32), v128.load(from, 96)));
      d = v128.add<T>(d, v128.add<T>(v128.load(from, 48), v128.load(from, 112)));
    }
    total = v128.add<T>(total, v128.add<T>(v128.add<T>(a, b), v128.add<T>(c, d)));
  }
  let rest = <T>-0.0;
  for (; from < end; from += sizeof<T>()) rest = <T>(rest + load<T>(from));
  if (sizeof<T>() === 4) total = v128.add<T>(total, v128.shuffle<u32>(total, total, 2, 3, 0, 1));
  return <T>(v128.extract_lane<T>(total, 0) + v128.extract_lane<T>(total, 1) + rest);
}

/** Exact. It sums the upper 16 bits apart, and recovers the sum of the lower 16 from the wrapped sum. */
function sumIntegers(from: usize, count: i32, isSigned: bool): i64 {
  const end = from + count * 4;
  const bias = i32x4.splat(isSigned ? i32.MIN_VALUE : 0);
  let total: i64 = 0;
  while (end - from >= 32) {
    const stop = from + min<usize>(65536, (end - from) & ~31);
    if (isSigned) total -= (<i64>(stop - from)) << 29;
    let wrapped = i32x4.splat(0);
    let upper = wrapped;
    for (; from < stop; from += 32) {
      const a = v128.xor(v128.load(from), bias);
      const b = v128.xor(v128.load(from, 16), bias);
      wrapped = i32x4.add(wrapped, i32x4.add(a, b));
      upper = i32x4.add(upper, i32x4.add(i32x4.shr_u(a, 16), i32x4.shr_u(b, 16)));
    }
    total += (laneSum(upper) << 16) + laneSum(i32x4.sub(wrapped, i32x4.shl(upper, 16)));
  }
  for (; from < end; from += 4) total += isSigned ? <i64>load<i32>(from) : <i64>load<u32>(from);
  return total;
}

function laneSum(lanes: v128): i64 {
  const pairs = i64x2.add(i64x2.extend_low_i32x4_u(lanes), i64x2.extend_high_i32x4_u(lanes));
  return i64x2.extract_lane(pairs, 0) + i64x2.extract_lane(pairs, 1);
}
