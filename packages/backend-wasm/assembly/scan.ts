// Scans. A block scans its own elements, takes the total so far from the block before it, then folds that in.
import { firstBit, listPositions, masksToBits } from './flags';
import { columnAt, columnKind, exchange, field, hasMode, routine, tileColumn, workspace } from './job';
import {
  ADDS,
  CAPACITY,
  CARRY,
  COLUMN_COUNT,
  EMIT,
  EXCLUSIVE,
  FINISH,
  FLAGS,
  KIND_F32,
  KIND_F64,
  KIND_I64,
  LOAD,
  PREFIX,
  READS_DIRECTLY,
  RUNNING_COUNT,
  RUNS,
  SEGMENTED,
  SHARED,
  THREADS,
  TILE,
  WRITES_DIRECTLY,
} from './layout';
import { prefixSums, segmentedSums } from './prefix-sums';
import { awaitTurn, passTurn } from './threads';

export function scanBlock(from: i32, to: i32): void {
  if (hasMode(WRITES_DIRECTLY) && field(THREADS) === 1) {
    sumColumns(from, to, 0, true);
    passTurn(to);
    return;
  }
  const count = to - from;
  const values = workspace();
  const heads = tileColumn(values, field(COLUMN_COUNT));
  const bits = heads + TILE * 4 + 128;

  // The elements before the first head continue the previous block's segment.
  let open = count;
  let starts = 0;
  if (hasMode(SEGMENTED)) {
    routine(FLAGS, from, to, heads, 0);
    starts = masksToBits(heads, count, bits);
    if (starts > 0) open = firstBit(bits);
  }
  if (from === 0) open = 0;
  if (!hasMode(READS_DIRECTLY)) routine(LOAD, from, to, values, 0);
  if (hasMode(ADDS)) sumColumns(from, to, heads, false);
  else routine(PREFIX, 1, count, values, heads);

  // The last element goes first, so that the next block can go on.
  const carry = load<usize>(SHARED);
  awaitTurn(from);
  exchange(values, -1, carry, false);
  if (open === count) routine(CARRY, --open, count, values, 0);
  exchange(values, count - 1, carry, true);
  const rank = field(RUNNING_COUNT);
  store<i32>(RUNNING_COUNT, rank + starts);
  passTurn(to);
  if (open > 0) routine(CARRY, 0, open, values, 0);

  if (!hasMode(RUNS)) routine(EMIT, from, to, values, heads);
  else if (starts > 0 && rank < field(CAPACITY)) {
    listPositions(bits, count, true, from, heads);
    routine(EMIT, rank, min(rank + starts, field(CAPACITY)), values, heads);
  }
}

/** Each run's total is stored when the next one starts, which leaves the last. */
export function finishRuns(): void {
  const count = field(RUNNING_COUNT);
  exchange(workspace(), 0, load<usize>(SHARED), false);
  if (count <= field(CAPACITY)) routine(FINISH, count - 1, count, workspace(), 0);
}

function sumColumns(from: i32, to: i32, heads: usize, isFinal: bool): void {
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    const kind = columnKind(k);
    if (kind === KIND_F32) sumColumn<f32>(k, from, to, heads, isFinal);
    else if (kind === KIND_F64) sumColumn<f64>(k, from, to, heads, isFinal);
    else if (kind === KIND_I64) sumColumn<i64>(k, from, to, heads, isFinal);
    else sumColumn<i32>(k, from, to, heads, isFinal);
  }
}

/** With one thread the carry is known from the start, so a `final` pass goes straight to the output. */
function sumColumn<T>(k: i32, from: i32, to: i32, heads: usize, isFinal: bool): void {
  const tile = tileColumn(workspace(), k);
  if (isFinal && k === 0 && !hasMode(READS_DIRECTLY)) routine(LOAD, from, to, workspace(), 0);
  const source = hasMode(READS_DIRECTLY) ? columnAt(k, 0, from) : tile;
  const none = isFloat<T>() ? <T>-0.0 : <T>0;
  if (isFinal) {
    const carry = load<usize>(SHARED) + k * 8;
    const target = columnAt(k, 1, from);
    store<T>(carry, prefixSums<T>(source, target, to - from, from === 0 ? none : load<T>(carry), hasMode(EXCLUSIVE)));
    if (from === 0 && hasMode(EXCLUSIVE)) store<T>(target, <T>0);
  } else if (hasMode(SEGMENTED)) segmentedSums<T>(source, tile, to - from, heads);
  else prefixSums<T>(source, tile, to - from, none, false);
}
