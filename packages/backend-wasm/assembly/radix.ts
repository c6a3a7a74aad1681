// Stable radix sort. Passes on the leading bits split the elements between their columns (side 0) and one spare copy
// (side 1), until each bucket fits the cache. BLOCK is the size of such a leaf, and EXTRA the number of key words.

import { countDigits, distribute, highest, listDigits, lowest, measure } from './counting';
import { clearBytes, columnAt, columnSize, copyBytes, field, hasMode, routine, workspace } from './job';
import {
  BLOCK,
  COLUMN_COUNT,
  EXTRA,
  LENGTH,
  OPTION,
  RADIX_BINS,
  RADIX_BUCKET,
  RADIX_BUCKETS,
  RADIX_COUNT,
  RADIX_RANGE,
  RADIX_SCATTER,
  READS_DIRECTLY,
  SHARED,
  THREADS,
} from './layout';
import { sortLeaf } from './radix-leaf';
import { parallel } from './threads';

const STEP = 1024;
const SMALLEST_BUCKET = 4096;

/** One pass. It is followed by its bucket bounds, its table from bins to buckets, and a histogram for each part. */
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
    return changetype<usize>(this) + 64 + bucket * 4;
  }

  bucketOfBin(): usize {
    return this.bound(RADIX_BUCKETS + 16);
  }

  histogram(part: i32): usize {
    return this.bucketOfBin() + RADIX_BINS * 2 + part * RADIX_BINS * 4;
  }

  start(part: i32): i32 {
    return this.from + <i32>((<i64>(this.to - this.from) * part) / this.parts);
  }
}

// A thread's workspace holds a split of its own, the ranges that wait to be split, and the scratch of a leaf.
function pending(): usize {
  return changetype<Split>(workspace()).histogram(1);
}

function scratch(): usize {
  return pending() + (field(LENGTH) / field(BLOCK) + 4) * 16;
}

function flipOf(): u32 {
  return hasMode(READS_DIRECTLY) ? field(OPTION) : 0;
}

function keysAt(split: Split, at: i32, count: i32): usize {
  if (hasMode(READS_DIRECTLY)) return columnAt(0, split.side, at);
  routine(split.word, at, at + count, scratch(), split.side);
  return scratch();
}

function measurePart(split: Split, part: i32): void {
  let low = u32.MAX_VALUE;
  let high: u32 = 0;
  for (let at = split.start(part), to = split.start(part + 1); at < to; at += STEP) {
    const count = min(STEP, to - at);
    measure(keysAt(split, at, count), count, flipOf());
    low = min(low, lowest);
    high = max(high, highest);
  }
  store<u32>(split.histogram(part), low);
  store<u32>(split.histogram(part), high, 4);
}

/** Lists the bin of each key. */
function binsAt(split: Split, at: i32, count: i32): usize {
  const bins = scratch() + STEP * 4;
  listDigits(keysAt(split, at, count), count, flipOf(), split.base, split.shift, bins);
  return bins;
}

function countPart(split: Split, part: i32): void {
  clearBytes(split.histogram(part), RADIX_BINS * 4);
  for (let at = split.start(part), to = split.start(part + 1); at < to; at += STEP) {
    const count = min(STEP, to - at);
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
 * Even keys get buckets of a fixed number of bins, which a shift finds. Skewed keys, such as floats, get a table that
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
  const cursors = scratch() + STEP * 8;
  const stride = split.buckets * 4;
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    for (let at = 0; at < stride; at += 4)
      store<usize>(cursors + k * stride + at, columnAt(k, split.side ^ 1, load<i32>(split.histogram(part) + at)));
  }
  for (let at = split.start(part), end = split.start(part + 1); at < end; at += STEP) {
    const count = min(STEP, end - at);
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

function runPart(split: Split, task: i32, part: i32): void {
  if (task === RADIX_RANGE) measurePart(split, part);
  else if (task === RADIX_COUNT) countPart(split, part);
  else scatterPart(split, part);
}

function runPhase(split: Split, task: i32): void {
  if (split.parts > 1) parallel(task, split.parts);
  else runPart(split, task, 0);
}

/** Moves the range to the other side, in buckets. If all its keys are equal, it goes to side 0 and there are none. */
function runSplit(split: Split): void {
  split.buckets = 0;
  for (; split.word < field(EXTRA); split.word++) {
    runPhase(split, RADIX_RANGE);
    let low = u32.MAX_VALUE;
    let high: u32 = 0;
    for (let part = 0; part < split.parts; part++) {
      low = min(low, load<u32>(split.histogram(part)));
      high = max(high, load<u32>(split.histogram(part), 4));
    }
    if (low >= high) continue;
    split.base = low;
    split.shift = max(0, 20 - <i32>clz(high - low));
    runPhase(split, RADIX_COUNT);
    planBuckets(split);
    runPhase(split, RADIX_SCATTER);
    return;
  }
  for (let k = 0; split.side === 1 && k < field(COLUMN_COUNT); k++) {
    copyBytes(columnAt(k, 0, split.from), columnAt(k, 1, split.from), (split.to - split.from) * columnSize(k));
  }
}

/** Sorts a range at once if it is a leaf. Otherwise it pushes it at `top`. Gives the new top. */
function takeRange(from: i32, to: i32, side: i32, word: i32, top: usize): usize {
  if (to - from > field(BLOCK)) {
    v128.store(top, i32x4(from, to, side, word));
    return top + 16;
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
    top -= 16;
    v128.store(changetype<usize>(split), v128.load(top));
    split.parts = 1;
    runSplit(split);
    for (let bucket = 0; bucket < split.buckets; bucket++) top = takeBucket(split, bucket, top);
  }
}

export function radixTask(task: i32, index: i32): void {
  const first = changetype<Split>(load<usize>(SHARED));
  if (task === RADIX_BUCKET) sortPending(takeBucket(first, index, pending()));
  else runPart(first, task, index);
}

/** Sorts a range on this thread. */
export function sortAlone(from: i32, to: i32): void {
  sortPending(takeRange(from, to, 0, 0, pending()));
}

/** Sorts a range on all threads. */
export function radixSort(from: i32, to: i32): void {
  if (to - from <= field(BLOCK)) {
    sortLeaf(from, to, 0, 0, scratch());
    return;
  }
  const split = changetype<Split>(load<usize>(SHARED));
  v128.store(changetype<usize>(split), i32x4(from, to, 0, 0));
  split.parts = field(THREADS);
  runSplit(split);
  parallel(RADIX_BUCKET, split.buckets);
}
