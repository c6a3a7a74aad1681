// Sorts a range that fits the cache. An item is a bare u32 key, or a u64 with the key above its position.
import { clearBytes, columnAt, columnSize, copyBytes, field, hasMode, routine } from './job';
import { BLOCK, COLUMN_COUNT, EXTRA, OPTION, RADIX_BINS, READS_DIRECTLY } from './layout';
import { prefixSums } from './prefix-sums';

const INSERTION_LIMIT = 20;
const COUNTER_BYTES = RADIX_BINS * 8;

/** Set by `measure`. */
export let lowest: u32 = 0;
export let highest: u32 = 0;

function keyOf<T>(item: T, flip: u32): u32 {
  return sizeof<T>() === 8 ? <u32>(<u64>item >> 32) : <u32>item ^ flip;
}

/** Finds the smallest and the largest key. */
export function measure<T>(items: usize, count: i32, flip: u32): void {
  const end = items + count * sizeof<T>();
  const flips = i32x4.splat(sizeof<T>() === 8 ? 0 : flip);
  let low = i32x4.splat(-1);
  let high = i32x4.splat(0);
  for (; end - items >= 32; items += 32) {
    const a = v128.xor(v128.load(items), flips);
    const b = v128.xor(v128.load(items, 16), flips);
    low = i32x4.min_u(low, i32x4.min_u(a, b));
    high = i32x4.max_u(high, i32x4.max_u(a, b));
  }
  if (sizeof<T>() === 4) {
    low = i32x4.min_u(low, i64x2.shl(low, 32));
    high = i32x4.max_u(high, i64x2.shl(high, 32));
  }
  let least = min<u32>(i32x4.extract_lane(low, 1), i32x4.extract_lane(low, 3));
  let most = max<u32>(i32x4.extract_lane(high, 1), i32x4.extract_lane(high, 3));
  for (; items < end; items += sizeof<T>()) {
    least = min(least, keyOf<T>(load<T>(items), flip));
    most = max(most, keyOf<T>(load<T>(items), flip));
  }
  lowest = least;
  highest = most;
}

function insertionSort<T>(from: usize, to: usize, count: i32, flip: u32): void {
  for (let i = 0; i < count; i++) {
    const item = load<T>(from + i * sizeof<T>());
    let at = to + i * sizeof<T>();
    for (; at > to && keyOf<T>(load<T>(at - sizeof<T>()), flip) > keyOf<T>(item, flip); at -= sizeof<T>()) {
      store<T>(at, load<T>(at - sizeof<T>()));
    }
    store<T>(at, item);
  }
}

/** The offset of the counter for one digit of an item. */
function counterOf<T>(item: T, flip: u32, base: u32, shift: u32, mask: u32): usize {
  return (((keyOf<T>(item, flip) - base) >> shift) & mask) << 2;
}

function place<T>(item: T, counter: usize): void {
  const target = load<usize>(counter);
  store<usize>(counter, target + sizeof<T>());
  store<T>(target, item);
}

/** One counting pass. The counters hold addresses. */
function distribute<T>(from: usize, end: usize, counters: usize, flip: u32, base: u32, shift: u32, mask: u32): void {
  for (; end - from >= 4 * sizeof<T>(); from += 4 * sizeof<T>()) {
    const a = load<T>(from);
    const b = load<T>(from, sizeof<T>());
    const c = load<T>(from, 2 * sizeof<T>());
    const d = load<T>(from, 3 * sizeof<T>());
    place<T>(a, counters + counterOf<T>(a, flip, base, shift, mask));
    place<T>(b, counters + counterOf<T>(b, flip, base, shift, mask));
    place<T>(c, counters + counterOf<T>(c, flip, base, shift, mask));
    place<T>(d, counters + counterOf<T>(d, flip, base, shift, mask));
  }
  for (; from < end; from += sizeof<T>())
    place<T>(load<T>(from), counters + counterOf<T>(load<T>(from), flip, base, shift, mask));
}

/**
 * Two counting passes sort by the leading bits in which the keys differ, about twice as many as it takes to number
 * the items. That leaves few ties, which are sorted in turn. `from` may be `to`.
 */
function sortItems<T>(from: usize, to: usize, count: i32, flip: u32, scratch: usize): void {
  if (count <= INSERTION_LIMIT) {
    insertionSort<T>(from, to, count, flip);
    return;
  }
  measure<T>(from, count, flip);
  const base = lowest;
  const bits = 32 - <i32>clz(highest - base);
  const bytes = count * sizeof<T>();
  if (bits === 0) {
    if (from !== to) copyBytes(to, from, bytes);
    return;
  }
  const width = max(2, min(min(12, 33 - clz(count)), (bits + 1) >> 1));
  const shift: u32 = max(0, bits - 2 * width);
  const mask: u32 = (1 << width) - 1;
  const lower = scratch;
  const upper = scratch + (4 << width);
  const spare = scratch + COUNTER_BYTES;
  clearBytes(lower, 8 << width);
  for (let at = from; at < from + bytes; at += sizeof<T>()) {
    const digits = (keyOf<T>(load<T>(at), flip) - base) >> shift;
    const first = lower + ((digits & mask) << 2);
    const second = upper + ((digits >> width) << 2);
    store<u32>(first, load<u32>(first) + sizeof<T>());
    store<u32>(second, load<u32>(second) + sizeof<T>());
  }
  prefixSums<i32>(lower, lower, 1 << width, <i32>spare, true);
  prefixSums<i32>(upper, upper, 1 << width, <i32>to, true);
  distribute<T>(from, from + bytes, lower, flip, base, shift, mask);
  distribute<T>(spare, spare + bytes, upper, flip, base, shift + width, mask);
  if (shift > 0) sortTies<T>(to, to + bytes, flip, base, shift, scratch);
}

/** Where two neighbours are still out of order, sorts the run of items that share their leading bits. */
function sortTies<T>(first: usize, end: usize, flip: u32, base: u32, shift: u32, scratch: usize): void {
  const size = sizeof<T>();
  for (let at = first + size; at < end; at += size) {
    const key = keyOf<T>(load<T>(at), flip);
    if (keyOf<T>(load<T>(at - size), flip) <= key) continue;
    const leading = (key - base) >> shift;
    let start = at - size;
    while (start > first && (keyOf<T>(load<T>(start - size), flip) - base) >> shift === leading) start -= size;
    while (at < end && (keyOf<T>(load<T>(at), flip) - base) >> shift === leading) at += size;
    sortItems<T>(start, start, <i32>((at - start) / size), flip, scratch);
  }
}

/** Sorts the elements from `from` to `to` on `side` by their key words from `word` on, and leaves them on side 0. */
export function sortLeaf(from: i32, to: i32, side: i32, word: i32, scratch: usize): void {
  const count = to - from;
  if (hasMode(READS_DIRECTLY)) {
    sortItems<u32>(columnAt(0, side, from), columnAt(0, 0, from), count, field(OPTION), scratch);
    return;
  }
  const keys = scratch + COUNTER_BYTES;
  const items = keys + field(BLOCK) * 8 + 64;
  const tied = items + field(BLOCK) * 8 + 64;
  routine(word, from, to, keys, side);
  let positions = i32x4(0, 1, 2, 3);
  for (let i = 0; i < count; i += 4) {
    const four = v128.load(keys + i * 4);
    v128.store(items + i * 8, v128.shuffle<u32>(positions, four, 0, 4, 1, 5));
    v128.store(items + i * 8, v128.shuffle<u32>(positions, four, 2, 6, 3, 7), 16);
    positions = i32x4.add(positions, i32x4.splat(4));
  }
  sortItems<u64>(items, items, count, 0, scratch);

  // Each further word only orders the runs that all the earlier ones left tied.
  for (let next = word + 1; next < field(EXTRA) && markTies(items, count, tied, next === word + 1); next++) {
    routine(next, from, to, keys, side);
    for (let at = items; at < items + count * 8; at += 8) store<u32>(at, load<u32>(keys + load<u32>(at) * 4), 4);
    for (let i = 1; i < count; i++) {
      if (!load<bool>(tied + i)) continue;
      const start = i - 1;
      while (i < count && load<bool>(tied + i)) i++;
      sortItems<u64>(items + start * 8, items + start * 8, i - start, 0, scratch);
    }
  }
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    const size = columnSize(k);
    if (side === 0) copyBytes(keys, columnAt(k, 0, from), count * size);
    gatherColumn(side === 0 ? keys : columnAt(k, 1, from), columnAt(k, 0, from), size, items, count, 8);
  }
}

/** Marks each item that still ties with the one before it. False if none does. */
function markTies(items: usize, count: i32, tied: usize, isFirst: bool): bool {
  let any = 0;
  for (let i = 1; i < count; i++) {
    const isTied =
      <i32>(load<u32>(items + i * 8, 4) === load<u32>(items + i * 8 - 4)) & (isFirst ? 1 : <i32>load<u8>(tied + i));
    store<u8>(tied + i, <u8>isTied);
    any |= isTied;
  }
  return any !== 0;
}

function gather<T>(from: usize, to: usize, positions: usize, count: i32, stride: usize): void {
  const end = to + count * sizeof<T>();
  for (; end - to >= 2 * sizeof<T>(); to += 2 * sizeof<T>(), positions += 2 * stride) {
    store<T>(to, load<T>(from + load<u32>(positions) * sizeof<T>()));
    store<T>(to, load<T>(from + load<u32>(positions + stride) * sizeof<T>()), sizeof<T>());
  }
  if (to < end) store<T>(to, load<T>(from + load<u32>(positions) * sizeof<T>()));
}

/** `to[i] = from[positions[i]]`, where the positions lie `stride` bytes apart. */
export function gatherColumn(from: usize, to: usize, size: i32, positions: usize, count: i32, stride: usize): void {
  if (size === 4) gather<u32>(from, to, positions, count, stride);
  else if (size === 8) gather<u64>(from, to, positions, count, stride);
  else if (size === 2) gather<u16>(from, to, positions, count, stride);
  else gather<u8>(from, to, positions, count, stride);
}
