// Stable MSD radix sort. Each split moves a range between ping-pong buffers, into buckets by its leading bits, until a
// bucket is a leaf that fits the cache. The buffers are the columns themselves (HOME) and one copy (SPARE).

import { countDigits, distribute, highest, listDigits, lowest, measure } from './counting';
import {
  clearBytes,
  columnAt,
  columnSize,
  copyBytes,
  field,
  isSet,
  parameter,
  routine,
  sharedScratch,
  workspace,
} from './job';
import { COLUMN_COUNT, HOME, LENGTH, SPARE, TaskKind, THREADS } from './layout';
import {
  BUCKET_BOUNDS,
  BUCKET_OF_BIN,
  CURSORS,
  leafLength,
  RADIX_BINS,
  RADIX_BUCKETS,
  RADIX_STEP,
  RANGE_BYTES,
  RadixParameter,
  radixScratchOffset,
  STEP_BINS,
  splitBytes,
} from './layouts/radix-sort';
import { sortLeaf } from './radix-leaf';
import { parallel } from './threads';

const SMALLEST_BUCKET = 4096;

/** One pass over a range, cut into a part for each thread. The first four fields are the range, as the stack holds it. */
@unmanaged
class Split {
  from!: i32;
  to!: i32;
  side!: i32;
  word!: i32;
  parts!: i32;
  base!: u32;
  shift!: u32;
  buckets!: i32;
  isGrouped!: bool;

  bound(bucket: i32): usize {
    return changetype<usize>(this) + BUCKET_BOUNDS + bucket * 4;
  }

  bucketOfBin(): usize {
    return changetype<usize>(this) + BUCKET_OF_BIN;
  }

  histogram(part: i32): usize {
    return changetype<usize>(this) + splitBytes(part);
  }

  start(part: i32): i32 {
    return this.from + <i32>((<i64>(this.to - this.from) * part) / this.parts);
  }
}

/** The bottom of this thread's stack of ranges that wait to be split. */
function pending(): usize {
  return workspace() + splitBytes(1);
}

function scratch(): usize {
  return workspace() + radixScratchOffset(field(LENGTH));
}

function flipOf(): u32 {
  return isSet(RadixParameter.SortsColumn) ? parameter(RadixParameter.KeyFlip) : 0;
}

function keysAt(split: Split, at: i32, count: i32): usize {
  if (isSet(RadixParameter.SortsColumn)) return columnAt(0, split.side, at);
  routine(split.word, at, at + count, scratch(), split.side);
  return scratch();
}

function measurePart(split: Split, part: i32): void {
  let low = u32.MAX_VALUE;
  let high: u32 = 0;
  for (let at = split.start(part), to = split.start(part + 1); at < to; at += RADIX_STEP) {
    const count = min(RADIX_STEP, to - at);
    measure(keysAt(split, at, count), count, flipOf());
    low = min(low, lowest);
    high = max(high, highest);
  }
  store<u32>(split.histogram(part), low);
  store<u32>(split.histogram(part), high, 4);
}

/** Lists the bin of each key. */
function binsAt(split: Split, at: i32, count: i32): usize {
  const bins = scratch() + STEP_BINS;
  listDigits(keysAt(split, at, count), count, flipOf(), split.base, split.shift, bins);
  return bins;
}

function countPart(split: Split, part: i32): void {
  clearBytes(split.histogram(part), RADIX_BINS * 4);
  for (let at = split.start(part), to = split.start(part + 1); at < to; at += RADIX_STEP) {
    const count = min(RADIX_STEP, to - at);
    countDigits(binsAt(split, at, count), count, split.histogram(part), 1);
  }
}

function binSize(split: Split, bin: i32): i32 {
  let size = 0;
  for (let part = 0; part < split.parts; part++) size += load<i32>(split.histogram(part) + bin * 4);
  return size;
}

/** Whether buckets of `width` bins each are all about as small as `target`. */
function isEven(split: Split, width: i32, target: i32): bool {
  for (let bin = 0, size = 0; bin < RADIX_BINS; bin++) {
    size = (bin & (width - 1) ? size : 0) + binSize(split, bin);
    if (size > 2 * target || size === split.to - split.from) return false;
  }
  return true;
}

/**
 * Evenly spread keys get buckets of a fixed number of bins, which a shift finds. Skewed keys, such as floats, get a table that
 * groups bins into buckets of about equal size. Each part's histogram becomes its first position in each bucket.
 */
function planBuckets(split: Split): void {
  const count = split.to - split.from;
  const target = max(SMALLEST_BUCKET, count / (RADIX_BUCKETS / 2 - 2) + 1);
  const widthBits = clz(count / target) - clz(RADIX_BINS);
  split.isGrouped = !isEven(split, 1 << widthBits, target);
  if (!split.isGrouped) split.shift += widthBits;
  let bucket = 0;
  let position = split.from;
  for (let first = 0; first < RADIX_BINS; bucket++) {
    let last = split.isGrouped ? first : first + (1 << widthBits);
    for (let size = 0; split.isGrouped && last < RADIX_BINS; last++) {
      const more = binSize(split, last);
      if (size > 0 && more > 0 && size + more > target) break;
      size += more;
      store<u16>(split.bucketOfBin() + last * 2, <u16>bucket);
    }
    store<i32>(split.bound(bucket), position);
    for (let part = 0; part < split.parts; part++) {
      const start = position;
      for (let bin = first; bin < last; bin++) position += load<i32>(split.histogram(part) + bin * 4);
      store<i32>(split.histogram(part) + bucket * 4, start);
    }
    first = last;
  }
  store<i32>(split.bound(bucket), position);
  split.buckets = bucket;
}

/** Turns bins into buckets. It works four at a time. */
function lookUp(bins: usize, count: i32, table: usize): void {
  for (const end = bins + count * 2; bins < end; bins += 8) {
    store<u16>(bins, load<u16>(table + <usize>load<u16>(bins) * 2));
    store<u16>(bins, load<u16>(table + <usize>load<u16>(bins, 2) * 2), 2);
    store<u16>(bins, load<u16>(table + <usize>load<u16>(bins, 4) * 2), 4);
    store<u16>(bins, load<u16>(table + <usize>load<u16>(bins, 6) * 2), 6);
  }
}

/** Each column has its own cursors: for every bucket, the address of this part's next element. */
function scatterPart(split: Split, part: i32): void {
  const cursors = scratch() + CURSORS;
  const stride = split.buckets * 4;
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    for (let at = 0; at < stride; at += 4)
      store<usize>(cursors + k * stride + at, columnAt(k, split.side ^ 1, load<i32>(split.histogram(part) + at)));
  }
  for (let at = split.start(part), end = split.start(part + 1); at < end; at += RADIX_STEP) {
    const count = min(RADIX_STEP, end - at);
    const buckets = binsAt(split, at, count);
    if (split.isGrouped) lookUp(buckets, count, split.bucketOfBin());
    for (let k = 0; k < field(COLUMN_COUNT); k++) {
      const from = columnAt(k, split.side, at);
      const size = columnSize(k);
      if (size === 4) distribute<u32>(from, buckets, count, cursors + k * stride);
      else if (size === 8) distribute<u64>(from, buckets, count, cursors + k * stride);
      else if (size === 2) distribute<u16>(from, buckets, count, cursors + k * stride);
      else distribute<u8>(from, buckets, count, cursors + k * stride);
    }
  }
}

function runPart(split: Split, kind: TaskKind, part: i32): void {
  if (kind === TaskKind.RadixRange) measurePart(split, part);
  else if (kind === TaskKind.RadixCount) countPart(split, part);
  else scatterPart(split, part);
}

function runPhase(split: Split, kind: TaskKind): void {
  if (split.parts > 1) parallel(kind, split.parts);
  else runPart(split, kind, 0);
}

/** Moves the range to the other side, in buckets. If all its keys are equal, it goes HOME and makes no buckets. */
function runSplit(split: Split): void {
  split.buckets = 0;
  for (; split.word < parameter(RadixParameter.KeyWords); split.word++) {
    runPhase(split, TaskKind.RadixRange);
    let low = u32.MAX_VALUE;
    let high: u32 = 0;
    for (let part = 0; part < split.parts; part++) {
      low = min(low, load<u32>(split.histogram(part)));
      high = max(high, load<u32>(split.histogram(part), 4));
    }
    if (low >= high) continue;
    split.base = low;
    split.shift = max(0, 20 - <i32>clz(high - low));
    runPhase(split, TaskKind.RadixCount);
    planBuckets(split);
    runPhase(split, TaskKind.RadixScatter);
    return;
  }
  for (let k = 0; split.side === SPARE && k < field(COLUMN_COUNT); k++) {
    copyBytes(columnAt(k, HOME, split.from), columnAt(k, SPARE, split.from), (split.to - split.from) * columnSize(k));
  }
}

/** Sorts a range at once if it is a leaf. Otherwise it pushes it at `top`. Gives the new top. */
function takeRange(from: i32, to: i32, side: i32, word: i32, top: usize): usize {
  if (to - from > leafLength(field(LENGTH))) {
    v128.store(top, i32x4(from, to, side, word));
    return top + RANGE_BYTES;
  }
  if (to > from) sortLeaf(from, to, side, word, scratch());
  return top;
}

function takeBucket(split: Split, bucket: i32, top: usize): usize {
  return takeRange(load<i32>(split.bound(bucket)), load<i32>(split.bound(bucket + 1)), split.side ^ 1, split.word, top);
}

function sortPending(top: usize): void {
  const split = changetype<Split>(workspace());
  while (top > pending()) {
    top -= RANGE_BYTES;
    v128.store(changetype<usize>(split), v128.load(top));
    split.parts = 1;
    runSplit(split);
    for (let bucket = 0; bucket < split.buckets; bucket++) top = takeBucket(split, bucket, top);
  }
}

export function radixTask(kind: TaskKind, index: i32): void {
  const first = changetype<Split>(sharedScratch());
  if (kind === TaskKind.RadixBucket) sortPending(takeBucket(first, index, pending()));
  else runPart(first, kind, index);
}

/** Sorts a range on this thread. */
export function sortAlone(from: i32, to: i32): void {
  sortPending(takeRange(from, to, HOME, 0, pending()));
}

/** Sorts a range on all threads. */
export function radixSort(from: i32, to: i32): void {
  if (to - from <= leafLength(field(LENGTH))) {
    sortLeaf(from, to, HOME, 0, scratch());
    return;
  }
  const split = changetype<Split>(sharedScratch());
  v128.store(changetype<usize>(split), i32x4(from, to, HOME, 0));
  split.parts = field(THREADS);
  runSplit(split);
  parallel(TaskKind.RadixBucket, split.buckets);
}
