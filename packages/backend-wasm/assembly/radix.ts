// Stable MSD radix sort. Each split moves a range between ping-pong buffers, into buckets by its leading bits, until a
// bucket is a leaf that fits the cache. The buffers are the columns themselves (HOME) and one copy (SPARE).

import {
  comeInRuns,
  countDigits,
  countRuns,
  distribute,
  distributeRuns,
  highest,
  listDigits,
  lowest,
  measure,
} from './counting';
import { countingTask, sortByCounting } from './counting-sort';
import { clearBytes, columnAt, columnSize, field, isSet, parameter, sharedScratch, workspace } from './job';
import { COLUMN_COUNT, HOME, LENGTH, SPARE, TaskKind, THREADS } from './layout';
import {
  CURSORS,
  leafLength,
  RADIX_BINS,
  RADIX_BUCKETS,
  RADIX_STEP,
  RANGE_BYTES,
  RadixParameter,
  SCALED,
  STEP_FLOATS,
  STEP_LIST,
  splitBytes,
} from './layouts/radix-sort';
import { sortIfMonotonic } from './presorted';
import {
  chooseScale,
  FloatSurvey,
  floatsAt,
  hasSingles,
  isColumnWord,
  scaledFlip,
  surveyFloats,
  wordAfter,
} from './radix-keys';
import { sortLeaf } from './radix-leaf';
import { copyHome, flipOf, keysAt, Split, scratch } from './radix-split';
import { parallel } from './threads';

const SMALLEST_BUCKET = 4096;
/** A shorter range is not worth a look at its keys first. */
const SHORTEST_SURVEYED = 128;

/** The bottom of this thread's stack of ranges that wait to be split. */
function pending(): usize {
  return workspace() + splitBytes(1);
}

function surveyPart(split: Split, part: i32): void {
  const survey = changetype<FloatSurvey>(split.histogram(part));
  survey.clear();
  for (let at = split.start(part), to = split.start(part + 1); at < to; at += RADIX_STEP) {
    const count = min(RADIX_STEP, to - at);
    const floats = floatsAt(at, count, HOME, scratch() + STEP_FLOATS);
    if (hasSingles()) surveyFloats<f32>(floats, count, survey);
    else surveyFloats<f64>(floats, count, survey);
  }
}

function measurePart(split: Split, part: i32): void {
  let low = u32.MAX_VALUE;
  let high: u32 = 0;
  for (let at = split.start(part), to = split.start(part + 1); at < to; at += RADIX_STEP) {
    const count = min(RADIX_STEP, to - at);
    measure(keysAt(split.word, split.side, at, count), count, flipOf(split.word));
    low = min(low, lowest);
    high = max(high, highest);
  }
  store<u32>(split.histogram(part), low);
  store<u32>(split.histogram(part), high, 4);
}

/** Lists the bin of each key. */
function binsAt(split: Split, at: i32, count: i32): usize {
  const bins = scratch() + STEP_LIST;
  listDigits(keysAt(split.word, split.side, at, count), count, flipOf(split.word), split.base, split.shift, bins);
  return bins;
}

function countPart(split: Split, part: i32): void {
  clearBytes(split.histogram(part), RADIX_BINS * 4);
  for (let at = split.start(part), to = split.start(part + 1); at < to; at += RADIX_STEP) {
    const count = min(RADIX_STEP, to - at);
    const bins = binsAt(split, at, count);
    if (comeInRuns(bins, count)) countRuns(bins, count, split.histogram(part));
    else countDigits(bins, count, split.histogram(part), 1);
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

/** Whether so few bins are in use that each can have a bucket, which then often holds a single key. */
function isSparse(split: Split): bool {
  const most = min(RADIX_BUCKETS / 2, (split.to - split.from) >> 8);
  for (let bin = 0, used = 0; bin < RADIX_BINS; bin++) {
    used += <i32>(binSize(split, bin) > 0);
    if (used > most) return false;
  }
  return true;
}

/**
 * Evenly spread keys get buckets of a fixed number of bins, which a shift finds. Skewed keys, such as floats, get a table that
 * groups bins into buckets of about equal size. Each part's histogram becomes its first position in each bucket.
 */
function planBuckets(split: Split): void {
  const count = split.to - split.from;
  const target = isSparse(split) ? 1 : max(SMALLEST_BUCKET, count / (RADIX_BUCKETS / 2 - 2) + 1);
  const widthBits = clz(count / target) - clz(RADIX_BINS);
  split.isGrouped = target === 1 || !isEven(split, 1 << widthBits, target);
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
    const hasRuns = comeInRuns(buckets, count);
    for (let k = 0; k < field(COLUMN_COUNT); k++) {
      const from = columnAt(k, split.side, at);
      const size = columnSize(k);
      if (hasRuns && size === 4) distributeRuns<u32>(from, buckets, count, cursors + k * stride);
      else if (hasRuns && size === 8) distributeRuns<u64>(from, buckets, count, cursors + k * stride);
      else if (size === 4) distribute<u32>(from, buckets, count, cursors + k * stride);
      else if (size === 8) distribute<u64>(from, buckets, count, cursors + k * stride);
      else if (size === 2) distribute<u16>(from, buckets, count, cursors + k * stride);
      else distribute<u8>(from, buckets, count, cursors + k * stride);
    }
  }
}

function runPart(split: Split, kind: TaskKind, part: i32): void {
  if (kind < TaskKind.RadixSurvey) countingTask(split, kind, part);
  else if (kind === TaskKind.RadixSurvey) surveyPart(split, part);
  else if (kind === TaskKind.RadixRange) measurePart(split, part);
  else if (kind === TaskKind.RadixCount) countPart(split, part);
  else scatterPart(split, part);
}

export function runPhase(split: Split, kind: TaskKind): void {
  if (split.parts > 1) parallel(kind, split.parts);
  else runPart(split, kind, 0);
}

/** Moves the range, whose words lie from `low` to `high`, to the other side in buckets. */
function splitBetween(split: Split, low: u32, high: u32): void {
  split.base = low;
  split.shift = max(0, 20 - <i32>clz(high - low));
  runPhase(split, TaskKind.RadixCount);
  planBuckets(split);
  runPhase(split, TaskKind.RadixScatter);
  // Within a bucket the bits of an f32 are spread well enough, and they leave no ties to look at.
  if (split.word === SCALED && hasSingles()) split.word = 0;
}

/** Splits by the first word that varies. If none does, or counting sorts it, the range ends HOME and makes no buckets. */
function runSplit(split: Split): void {
  split.buckets = 0;
  for (; split.word < parameter(RadixParameter.KeyWords); split.word = wordAfter(split.word)) {
    runPhase(split, TaskKind.RadixRange);
    let low = u32.MAX_VALUE;
    let high: u32 = 0;
    for (let part = 0; part < split.parts; part++) {
      low = min(low, load<u32>(split.histogram(part)));
      high = max(high, load<u32>(split.histogram(part), 4));
    }
    if (low >= high) continue;
    if (changetype<usize>(split) === sharedScratch() && sortByCounting(split, low, high)) split.buckets = 0;
    else splitBetween(split, low, high);
    return;
  }
  for (let k = 0; split.side === SPARE && k < field(COLUMN_COUNT); k++) copyHome(k, split.from, split.to);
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
  if (to - from >= SHORTEST_SURVEYED && sortIfMonotonic(from, to)) return;
  sortPending(takeRange(from, to, HOME, 0, pending()));
}

/** As `chooseScale`, from a survey of all the split's floats. */
function scaleFloats(split: Split): u32 {
  runPhase(split, TaskKind.RadixSurvey);
  const all = changetype<FloatSurvey>(split.histogram(0));
  for (let part = 1; part < split.parts; part++) {
    const survey = changetype<FloatSurvey>(split.histogram(part));
    all.include(survey.least, survey.greatest, survey.areIntegers);
  }
  return chooseScale(all, split.from, split.to, scratch());
}

/** Sorts a range on all threads. */
export function radixSort(from: i32, to: i32): void {
  const count = to - from;
  if (count >= SHORTEST_SURVEYED && sortIfMonotonic(from, to)) return;
  const isLeaf = count <= leafLength(field(LENGTH));
  const split = changetype<Split>(isLeaf ? workspace() : sharedScratch());
  v128.store(changetype<usize>(split), i32x4(from, to, HOME, 0));
  split.parts = isLeaf ? 1 : field(THREADS);
  const span = count >= SHORTEST_SURVEYED && isSet(RadixParameter.FloatBytes) ? scaleFloats(split) : 0;
  if (span > 0) split.word = SCALED;
  // Scaled floats and narrow integers have bounds without being measured.
  const size = isColumnWord(0) ? columnSize(parameter(RadixParameter.KeyColumn)) : 4;
  const low = span > 0 ? min(scaledFlip(), span ^ scaledFlip()) : 0;
  const high = low + (span > 0 ? span : u32.MAX_VALUE >> (32 - size * 8));
  if (sortByCounting(split, low, high)) return;
  if (isLeaf) {
    sortLeaf(from, to, HOME, split.word, scratch());
    return;
  }
  if (span > 0) splitBetween(split, low, high);
  else runSplit(split);
  parallel(TaskKind.RadixBucket, split.buckets);
}
