// Stable radix sort. Passes on the leading bits split the elements between their columns (side 0) and one spare copy
// (side 1), until each bucket fits the cache. BLOCK is the size of such a leaf, and EXTRA the number of key words.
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
import { highest, lowest, measure, sortLeaf } from './radix-leaf';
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
    measure<u32>(keysAt(split, at, count), count, flipOf());
    low = min(low, lowest);
    high = max(high, highest);
  }
  store<u32>(split.histogram(part), low);
  store<u32>(split.histogram(part), high, 4);
}

/** Lists twice the bin of each key. */
function binsAt(split: Split, at: i32, count: i32): usize {
  const keys = keysAt(split, at, count);
  const bins = scratch();
  const flip = i32x4.splat(flipOf());
  const base = i32x4.splat(split.base);
  const shift = split.shift;
  for (let i = 0; i < count * 4; i += 16) {
    v128.store(bins + i, i32x4.shl(i32x4.shr_u(i32x4.sub(v128.xor(v128.load(keys + i), flip), base), shift), 1));
  }
  return bins;
}

function increment(counter: usize): void {
  store<u32>(counter, load<u32>(counter) + 1);
}

function countPart(split: Split, part: i32): void {
  const histogram = split.histogram(part);
  clearBytes(histogram, RADIX_BINS * 4);
  for (let at = split.start(part), to = split.start(part + 1); at < to; at += STEP) {
    const count = min(STEP, to - at);
    let bins = binsAt(split, at, count);
    const end = bins + count * 4;
    for (; end - bins >= 16; bins += 16) {
      increment(histogram + load<u32>(bins) * 2);
      increment(histogram + load<u32>(bins, 4) * 2);
      increment(histogram + load<u32>(bins, 8) * 2);
      increment(histogram + load<u32>(bins, 12) * 2);
    }
    for (; bins < end; bins += 4) increment(histogram + load<u32>(bins) * 2);
  }
}

/**
 * Groups neighbouring bins into buckets of about equal size, so that skewed keys such as floats split evenly too.
 * Each part's histogram becomes its next position in each bucket.
 */
function planBuckets(split: Split): void {
  const target = max(SMALLEST_BUCKET, (split.to - split.from) / (RADIX_BUCKETS / 2 - 2) + 1);
  let bucket = 0;
  let position = split.from;
  for (let first = 0; first < RADIX_BINS; bucket++) {
    let last = first;
    for (let size = 0; last < RADIX_BINS; last++) {
      let more = 0;
      for (let part = 0; part < split.parts; part++) more += load<i32>(split.histogram(part) + last * 4);
      if (size > 0 && more > 0 && size + more > target) break;
      size += more;
      store<u16>(split.bucketOfBin() + last * 2, <u16>(bucket * 4));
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

/** Takes the next position in the bucket of a bin. */
function claim(bin: u32, bucketOfBin: usize, cursors: usize): u32 {
  const cursor = cursors + load<u16>(bucketOfBin + bin);
  const position = load<u32>(cursor);
  store<u32>(cursor, position + 1);
  return position;
}

/** The first column turns each bin into a position as it goes, and the others follow those. */
function scatter<T>(
  from: usize,
  to: usize,
  bins: usize,
  count: i32,
  bucketOfBin: usize,
  cursors: usize,
  isFirst: bool,
): void {
  const end = bins + count * 4;
  if (isFirst) {
    for (; bins < end; bins += 4, from += sizeof<T>()) {
      const position = claim(load<u32>(bins), bucketOfBin, cursors);
      store<u32>(bins, position);
      store<T>(to + position * sizeof<T>(), load<T>(from));
    }
  } else for (; bins < end; bins += 4, from += sizeof<T>()) store<T>(to + load<u32>(bins) * sizeof<T>(), load<T>(from));
}

function scatterPart(split: Split, part: i32): void {
  const table = split.bucketOfBin();
  const cursors = split.histogram(part);
  for (let at = split.start(part), end = split.start(part + 1); at < end; at += STEP) {
    const count = min(STEP, end - at);
    const bins = binsAt(split, at, count);
    for (let k = 0; k < field(COLUMN_COUNT); k++) {
      const from = columnAt(k, split.side, at);
      const to = columnAt(k, split.side ^ 1, 0);
      const size = columnSize(k);
      if (size === 4) scatter<u32>(from, to, bins, count, table, cursors, k === 0);
      else if (size === 8) scatter<u64>(from, to, bins, count, table, cursors, k === 0);
      else if (size === 2) scatter<u16>(from, to, bins, count, table, cursors, k === 0);
      else scatter<u8>(from, to, bins, count, table, cursors, k === 0);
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

/** Sorts a bucket at once if it is a leaf. Otherwise it pushes it at `top`. Gives the new top. */
function takeBucket(split: Split, bucket: i32, top: usize): usize {
  const from = load<i32>(split.bound(bucket));
  const to = load<i32>(split.bound(bucket + 1));
  if (to - from > field(BLOCK)) {
    v128.store(top, i32x4(from, to, split.side ^ 1, split.word));
    return top + 16;
  }
  sortLeaf(from, to, split.side ^ 1, split.word, scratch());
  return top;
}

export function radixTask(task: i32, index: i32): void {
  const first = changetype<Split>(load<usize>(SHARED));
  if (task !== RADIX_BUCKET) {
    runPart(first, task, index);
    return;
  }
  const split = changetype<Split>(workspace());
  for (let top = takeBucket(first, index, pending()); top > pending(); ) {
    top -= 16;
    v128.store(changetype<usize>(split), v128.load(top));
    split.parts = 1;
    runSplit(split);
    for (let bucket = 0; bucket < split.buckets; bucket++) top = takeBucket(split, bucket, top);
  }
}

export function radixSort(): void {
  if (field(LENGTH) <= field(BLOCK)) {
    sortLeaf(0, field(LENGTH), 0, 0, scratch());
    return;
  }
  const split = changetype<Split>(load<usize>(SHARED));
  v128.store(changetype<usize>(split), i32x4(0, field(LENGTH), 0, 0));
  split.parts = field(THREADS);
  runSplit(split);
  parallel(RADIX_BUCKET, split.buckets);
}
