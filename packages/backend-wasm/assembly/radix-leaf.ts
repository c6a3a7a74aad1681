// Sorts a range that fits the cache. Each element becomes a u32 item: the leading bits of its key, above its position.
// Sorting the items is therefore stable, and only elements whose leading bits tie need another look.

import { highest, lowest, measure } from './counting';
import { gatherColumn } from './gather';
import { columnAt, columnSize, copyBytes, field, isSet, parameter, routine } from './job';
import { COLUMN_COUNT, HOME, SPARE } from './layout';
import { leafItemsOffset, leafKeysOffset, leafTiesOffset, RadixParameter } from './layouts/radix-sort';
import { sortWords } from './word-sort';

// The leaf being sorted.
let positionBits: i32 = 0;
let keys: usize = 0;
let scratch: usize = 0;

function keyOf(item: usize): u32 {
  return load<u32>(keys + (load<u32>(item) & ((1 << positionBits) - 1)) * 4);
}

/** How far keys from `low` to `high` must be shifted to fit above a position. */
function shiftFor(low: u32, high: u32): i32 {
  return max(0, positionBits - <i32>clz(high - low));
}

function sortAll(items: usize, count: i32): void {
  measure(keys, count, 0);
  const shift = shiftFor(lowest, highest);
  const base = i32x4.splat(lowest);
  const step = i32x4.splat(4);
  const bits = positionBits;
  let positions = i32x4(0, 1, 2, 3);
  let at: usize = 0;
  do {
    v128.store(
      items + at,
      v128.or(i32x4.shl(i32x4.shr_u(i32x4.sub(v128.load(keys + at), base), shift), bits), positions),
    );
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
  if (low === high) return;
  const shift = shiftFor(low, high);
  for (let at = first; at < end; at += 4)
    store<u32>(at, (((keyOf(at) - low) >> shift) << positionBits) | (load<u32>(at) & ((1 << positionBits) - 1)));
  sortItems(first, end, shift);
}

function sortItems(first: usize, end: usize, shift: i32): void {
  sortWords(first, first, <i32>((end - first) >> 2), 0, scratch);
  const bits = positionBits;
  for (let at = first + 4; shift > 0 && at < end; ) {
    const ties = i32x4.bitmask(i32x4.eq(i32x4.shr_u(v128.load(at - 4), bits), i32x4.shr_u(v128.load(at), bits)));
    at += ctz(ties | 16) * 4;
    if (ties === 0 || at >= end) continue;
    const start = at - 4;
    while (at < end && (load<u32>(at) ^ load<u32>(start)) >> bits === 0) at += 4;
    sortRun(start, at);
    at += 4;
  }
}

/** Marks each item whose key still ties with that of the one before. False if none does. */
function markTies(items: usize, count: i32, tied: usize, isFirst: bool): bool {
  let any = 0;
  for (let i = 1, previous = keyOf(items); i < count; i++) {
    const key = keyOf(items + i * 4);
    const isTied = <i32>(key === previous) & (isFirst ? 1 : <i32>load<u8>(tied + i));
    store<u8>(tied + i, <u8>isTied);
    any |= isTied;
    previous = key;
  }
  return any !== 0;
}

/** Sorts the elements from `from` to `to` on `side` by their key words from `word` on, and leaves them on the HOME side. */
export function sortLeaf(from: i32, to: i32, side: i32, word: i32, memory: usize): void {
  const count = to - from;
  if (isSet(RadixParameter.SortsColumn)) {
    sortWords(columnAt(0, side, from), columnAt(0, HOME, from), count, parameter(RadixParameter.KeyFlip), memory);
    return;
  }
  positionBits = 32 - clz(count);
  scratch = memory;
  keys = memory + leafKeysOffset(count);
  const items = memory + leafItemsOffset(count);
  const tied = memory + leafTiesOffset(count);
  routine(word, from, to, keys, side);
  sortAll(items, count);

  // Each further word only orders the runs that all the earlier ones left tied.
  for (
    let next = word + 1;
    next < parameter(RadixParameter.KeyWords) && markTies(items, count, tied, next === word + 1);
    next++
  ) {
    routine(next, from, to, keys, side);
    for (let i = 1; i < count; i++) {
      if (!load<bool>(tied + i)) continue;
      const start = i - 1;
      while (i < count && load<bool>(tied + i)) i++;
      sortRun(items + start * 4, items + i * 4);
    }
  }
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    const size = columnSize(k);
    if (side === HOME) copyBytes(memory, columnAt(k, HOME, from), count * size);
    gatherColumn(
      side === HOME ? memory : columnAt(k, SPARE, from),
      columnAt(k, HOME, from),
      size,
      items,
      count,
      (1 << positionBits) - 1,
    );
  }
}
