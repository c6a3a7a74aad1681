// Sorts a range that fits the cache. Each element becomes a u32 item: the leading bits of its key, above its position.
// Sorting the items is therefore stable, and only elements whose leading bits tie need another look.

import { countKeys, highest, lowest, measure, rankKeys } from './counting';
import { gatherColumn, scatterColumn } from './gather';
import { clearBytes, columnAt, columnSize, copyBytes, field, isSet, parameter } from './job';
import { COLUMN_COUNT, HOME, SPARE } from './layout';
import { leafItemsOffset, leafKeysOffset, leafTiesOffset, RadixParameter } from './layouts/radix-sort';
import { prefixSums } from './prefix-sums';
import { hasSingles, isLastWord, listWord, wordAfter } from './radix-keys';
import { copyHome, firstWanted } from './radix-split';
import { sortWords } from './word-sort';

const SINGLE_INFINITY: u32 = 0x7f800000;
/** The bits of f32 are spread evenly enough over this span, which is two exponents. */
const EVEN_SPAN: u32 = 1 << 24;

// The leaf being sorted.
let positionBits: i32 = 0;
let keys: usize = 0;
let items: usize = 0;
let scratch: usize = 0;
/** A byte for each item, set if its word ties with that of the one before. Zero while the word is the last. */
let tied: usize = 0;
let tiedCount = 0;

function keyOf(item: usize): u32 {
  return load<u32>(keys + (load<u32>(item) & ((1 << positionBits) - 1)) * 4);
}

/** How far keys from `low` to `high` must be shifted to fit above a position. */
function shiftFor(low: u32, high: u32): i32 {
  return max(0, positionBits - <i32>clz(high - low));
}

/** Sorts all items, once their keys have been measured. */
function sortAll(count: i32): void {
  const shift = shiftFor(lowest, highest);
  const base = i32x4.splat(lowest);
  const step = i32x4.splat(4);
  const bits = positionBits;
  const from = keys;
  const to = items;
  let positions = i32x4(0, 1, 2, 3);
  let at: usize = 0;
  do {
    v128.store(to + at, v128.or(i32x4.shl(i32x4.shr_u(i32x4.sub(v128.load(from + at), base), shift), bits), positions));
    positions = i32x4.add(positions, step);
    at += 16;
  } while (at < <usize>count * 4);
  sortItems(items, items + count * 4, shift);
}

/** Sorts a run of tied items again, by the range of key bits in which they differ. */
function sortRun(first: usize, end: usize): void {
  let low = u32.MAX_VALUE;
  let high: u32 = 0;
  for (let at = first; at < end; at += 4) {
    low = min(low, keyOf(at));
    high = max(high, keyOf(at));
  }
  if (low === high) {
    for (let at = first + 4; tied && at < end; at += 4) store<bool>(tied + ((at - items) >> 2), true);
    tiedCount += <i32>((end - first) >> 2);
    return;
  }
  const shift = shiftFor(low, high);
  for (let at = first; at < end; at += 4)
    store<u32>(at, (((keyOf(at) - low) >> shift) << positionBits) | (load<u32>(at) & ((1 << positionBits) - 1)));
  sortItems(first, end, shift);
}

function sortItems(first: usize, end: usize, shift: i32): void {
  sortWords(first, first, <i32>((end - first) >> 2), 0, scratch);
  const bits = positionBits;
  for (let at = first + 4; (shift > 0 || tied) && at < end; ) {
    const ties = i32x4.bitmask(i32x4.eq(i32x4.shr_u(v128.load(at - 4), bits), i32x4.shr_u(v128.load(at), bits)));
    // A branch, because adding a count of lanes would make each load wait for the last.
    if (ties === 0) {
      at += 16;
      continue;
    }
    at += ctz(ties) * 4;
    if (at >= end) break;
    const start = at - 4;
    while (at < end && (load<u32>(at) ^ load<u32>(start)) >> bits === 0) at += 4;
    sortRun(start, at);
    at += 4;
  }
}

/** Sorts each marked run by `word`. If the ties are few, only their words are listed. */
function sortTies(marks: usize, from: i32, count: i32, side: i32, word: i32): void {
  const areFew = tiedCount * 32 < count;
  if (!areFew) listWord(word, from, count, side, keys, scratch);
  tiedCount = 0;
  for (let i = 1; i < count; ) {
    const marked = i8x16.bitmask(i8x16.ne(v128.load(marks + i), i8x16.splat(0)));
    i += ctz(marked | 0x10000);
    if (marked === 0 || i >= count) continue;
    const start = i - 1;
    for (; i < count && load<bool>(marks + i); i++) store<bool>(marks + i, false);
    for (let k = start; areFew && k < i; k++) {
      const position = load<i32>(items + k * 4) & ((1 << positionBits) - 1);
      listWord(word, from + position, 1, side, keys + position * 4, scratch);
    }
    sortRun(items + start * 4, items + i * 4);
  }
}

/** Lists the items in order, by the measured `word` and then those after it. */
function orderItems(from: i32, count: i32, side: i32, word: i32): void {
  const marks = scratch + leafTiesOffset(count);
  tied = isLastWord(word) ? 0 : marks;
  if (tied) clearBytes(marks, count);
  tiedCount = 0;
  sortAll(count);
  while (tiedCount > 0 && tied) {
    word = wordAfter(word);
    if (isLastWord(word)) tied = 0;
    sortTies(marks, from, count, side, word);
  }
}

/** Lists where each element belongs, by a counting sort of the measured keys. */
function rankItems(count: i32): void {
  const digits = <i32>(highest - lowest) + 1;
  const table = scratch - lowest * 4;
  clearBytes(scratch, digits * 4);
  countKeys<u32>(keys, count, 0, table);
  prefixSums<i32>(scratch, scratch, digits, 0, true);
  rankKeys<u32>(keys, count, 0, table, items);
}

/** Bare f32 of one sign, without NaN, tie only if their bits do, and so can be sorted as words. False for any others. */
function sortSingles(from: usize, to: usize, count: i32): bool {
  measure(from, count, 0);
  if (highest - lowest > EVEN_SPAN || (highest & 0x7fffffff) > SINGLE_INFINITY || <i32>(highest ^ lowest) < 0)
    return false;
  sortWords(from, to, count, parameter(RadixParameter.KeyFlip) ^ (<i32>lowest >> 31), scratch);
  return true;
}

/** Sorts the elements from `from` to `to` on `side` by their key words from `word` on, and leaves them on the HOME side. */
export function sortLeaf(from: i32, to: i32, side: i32, word: i32, memory: usize): void {
  const count = to - from;
  if (isSet(RadixParameter.SortsColumn)) {
    sortWords(columnAt(0, side, from), columnAt(0, HOME, from), count, parameter(RadixParameter.KeyFlip), memory);
    return;
  }
  scratch = memory;
  const isBare = field(COLUMN_COUNT) === 1 && parameter(RadixParameter.KeyColumn) === 0;
  if (isBare && hasSingles() && sortSingles(columnAt(0, side, from), columnAt(0, HOME, from), count)) return;
  positionBits = 32 - clz(count);
  keys = memory + leafKeysOffset(count);
  items = memory + leafItemsOffset(count);
  do {
    listWord(word, from, count, side, keys, memory);
    measure(keys, count, 0);
    if (lowest === highest) word = wordAfter(word);
  } while (lowest === highest && word < parameter(RadixParameter.KeyWords));
  if (lowest === highest) {
    for (let k = firstWanted(); side === SPARE && k < field(COLUMN_COUNT); k++) copyHome(k, from, to);
    return;
  }
  const isDense = isLastWord(word) && highest - lowest < <u32>count * 2;
  if (isDense) rankItems(count);
  else orderItems(from, count, side, word);
  for (let k = firstWanted(); k < field(COLUMN_COUNT); k++) {
    const size = columnSize(k);
    const home = columnAt(k, HOME, from);
    // Reading in order brings a column into the cache sooner than gathering from it would.
    copyBytes(memory, columnAt(k, side, from), count * size);
    if (isDense) scatterColumn(memory, home, size, items, count);
    else gatherColumn(memory, home, size, items, count, (1 << positionBits) - 1);
  }
}
