// Sorts in one pass when the last key word has few enough values to give each a counter. A column that is the key itself
// does not move: it is written from the counts, and its spare side holds the counters.

import { countKeys, placePositions, rankKeys } from './counting';
import { scatterColumn } from './gather';
import { clearBytes, columnAt, columnSize, field, isSet, parameter } from './job';
import { COLUMN_COUNT, HOME, LENGTH, SPARE, TaskKind } from './layout';
import {
  FLOAT_BASE,
  leafLength,
  RADIX_BINS,
  RADIX_STEP,
  RadixParameter,
  SCALED,
  STEP_LIST,
} from './layouts/radix-sort';
import { prefixSums } from './prefix-sums';
import { runPhase } from './radix';
import { isColumnWord, isLastWord, scaledFlip } from './radix-keys';
import { copyHome, firstWanted, flipOf, keysAt, Split, scratch } from './radix-split';

/** Beyond this the counters leave the cache. */
const MAX_COUNTERS: u32 = 1 << 18;
/** Scattering to more than RADIX_BINS places at once only pays while all that moves stays in the last cache. */
const MAX_SCATTERED_BYTES: i64 = 1 << 23;
/** Threads that each write fewer elements of a key than this would contend for cache lines. */
const SHORTEST_RUN = 32;

function countersOf(split: Split, part: i32): usize {
  return split.counters + part * split.counterBytes;
}

function movesColumns(split: Split): bool {
  return field(COLUMN_COUNT) > <i32>(split.countedColumn >= 0);
}

/** Counts the keys of the step that starts at `at`, or else moves its elements to where the counters point. */
function visit<T>(split: Split, keys: usize, at: i32, count: i32, flip: u32, table: usize, moves: bool): void {
  if (!moves) countKeys<T>(keys, count, flip, table);
  else if (isSet(RadixParameter.OnlyRanks))
    placePositions<T>(keys, count, flip, table, at, columnAt(firstWanted(), HOME, 0));
  else {
    const ranks = scratch() + STEP_LIST;
    rankKeys<T>(keys, count, flip, table, ranks);
    for (let k = 0; k < field(COLUMN_COUNT); k++) {
      if (k !== split.countedColumn)
        scatterColumn(columnAt(k, HOME, at), columnAt(k, SPARE, 0), columnSize(k), ranks, count);
    }
  }
}

function visitPart(split: Split, part: i32, moves: bool): void {
  const table = countersOf(split, part) - split.base * 4;
  const column = parameter(RadixParameter.KeyColumn);
  const size = isColumnWord(split.word) ? columnSize(column) : 4;
  const flip = parameter(RadixParameter.KeyFlip);
  for (let at = split.start(part), to = split.start(part + 1); at < to; at += RADIX_STEP) {
    const count = min(RADIX_STEP, to - at);
    if (size === 1) visit<u8>(split, columnAt(column, HOME, at), at, count, flip, table, moves);
    else if (size === 2) visit<u16>(split, columnAt(column, HOME, at), at, count, flip, table, moves);
    else visit<u32>(split, keysAt(split.word, HOME, at, count), at, count, flipOf(split.word), table, moves);
  }
}

/** Turns each count into the position where those elements start, or where they end if none will move. */
function sumCounts(split: Split): void {
  const wantsStarts = movesColumns(split);
  if (split.parts === 1) {
    prefixSums<i32>(split.counters, split.counters, split.buckets, split.from, wantsStarts);
    return;
  }
  for (let digit = 0, position = split.from; digit < split.buckets; digit++) {
    for (let part = 0; part < split.parts; part++) {
      const counter = countersOf(split, part) + digit * 4;
      const start = position;
      position += load<i32>(counter);
      store<i32>(counter, wantsStarts ? start : position);
    }
  }
}

/** The key that has this word, in every lane. */
function keyLanes(word: u32, size: i32, isFloat: bool, flip: u32): v128 {
  const key = word ^ flip;
  if (!isFloat) return i32x4.splat(key * (size === 1 ? 0x01010101 : size === 2 ? 0x10001 : 1));
  const value = load<f64>(FLOAT_BASE) + <f64>key;
  return size === 4 ? f32x4.splat(<f32>value) : f64x2.splat(value);
}

function writeKeys(split: Split, from: i32, to: i32): void {
  const size = columnSize(split.countedColumn);
  const isFloat = isSet(RadixParameter.FloatBytes);
  const flip = isFloat ? scaledFlip() : <u32>parameter(RadixParameter.KeyFlip);
  const column = columnAt(split.countedColumn, HOME, 0);
  const limit = column + to * size;
  const lanes = scratch();
  let ends = countersOf(split, split.parts - 1);
  for (let at = column + from * size, word = split.base; at < limit; ends += 4, word++) {
    const end = min(limit, column + load<i32>(ends) * size);
    if (end <= at) continue;
    const keys = keyLanes(word, size, isFloat, flip);
    // Later keys overwrite what this stores too many.
    for (; at < end && at + 64 <= limit; at += 64) {
      v128.store(at, keys);
      v128.store(at, keys, 16);
      v128.store(at, keys, 32);
      v128.store(at, keys, 48);
    }
    if (at < end) v128.store(lanes, keys);
    for (let byte = 0; at < end; at++, byte++) store<u8>(at, load<u8>(lanes + (byte & 15)));
    at = end;
  }
}

export function countingTask(split: Split, kind: TaskKind, part: i32): void {
  if (kind === TaskKind.CountingCount) clearBytes(countersOf(split, part), split.buckets * 4);
  if (kind !== TaskKind.CountingFinish) {
    visitPart(split, part, kind === TaskKind.CountingScatter);
    return;
  }
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    if (k === split.countedColumn) writeKeys(split, split.start(part), split.start(part + 1));
    else copyHome(k, split.start(part), split.start(part + 1));
  }
}

/** Sorts the first split, whose words lie from `low` to `high`. False if another method suits it better. */
export function sortByCounting(split: Split, low: u32, high: u32): bool {
  const count = split.to - split.from;
  if (!isLastWord(split.word) || high - low >= min(MAX_COUNTERS, <u32>count / 2)) return false;
  const digits = <i32>(high - low) + 1;
  const column = split.word === SCALED || isColumnWord(split.word) ? parameter(RadixParameter.KeyColumn) : -1;
  split.countedColumn = column;
  // A sort that is one leaf has no spare side.
  if (count <= leafLength(field(LENGTH)) && movesColumns(split) && !isSet(RadixParameter.OnlyRanks)) return false;
  split.counters = split.histogram(0);
  split.counterBytes = RADIX_BINS * 4;
  let parts = split.parts;
  if (movesColumns(split)) parts = min(parts, max(1, count / digits / SHORTEST_RUN));
  if (digits > RADIX_BINS) {
    if (column < 0) return false;
    let moved: i64 = 0;
    for (let k = 0; k < field(COLUMN_COUNT); k++) moved += k === column ? 0 : <i64>count * columnSize(k);
    const bytes = (digits * 4 + 63) & ~63;
    const room = <i32>((<u32>count * columnSize(column)) / bytes);
    if (moved > MAX_SCATTERED_BYTES || room === 0) return false;
    split.counters = columnAt(column, SPARE, split.from);
    split.counterBytes = bytes;
    parts = min(parts, room);
  }
  // Buckets cost about twice as much, but keep every thread busy.
  if (movesColumns(split) && parts * 3 < split.parts) return false;
  split.parts = parts;
  split.base = low;
  split.buckets = digits;
  runPhase(split, TaskKind.CountingCount);
  sumCounts(split);
  if (movesColumns(split)) runPhase(split, TaskKind.CountingScatter);
  if (!isSet(RadixParameter.OnlyRanks)) runPhase(split, TaskKind.CountingFinish);
  return true;
}
