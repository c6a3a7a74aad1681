// Finishes a radix sort at once if its keys already ascend or descend. Other keys show that within a few elements.

import { columnAt, columnSize, field, isSet, parameter } from './job';
import { COLUMN_COUNT, HOME } from './layout';
import { RADIX_STEP, RadixParameter, STEP_LIST } from './layouts/radix-sort';
import { flipOf, keysAt, scratch } from './radix-split';

const RISES = 1;
const FALLS = 2;
const TIES = 4;
const FIRST_STEP = 16;

function verdict(rises: v128, falls: v128, ties: v128): i32 {
  return (v128.any_true(rises) ? RISES : 0) | (v128.any_true(falls) ? FALLS : 0) | (v128.any_true(ties) ? TIES : 0);
}

/** As `compareNeighbours`, for a whole step of keys that have one word. It lists nothing. */
function compareWords(from: i32): i32 {
  const signs = i32x4.splat(flipOf(0) ^ 0x80000000);
  let rises = i32x4.splat(0);
  let falls = rises;
  let ties = rises;
  let keys = keysAt(0, HOME, from, RADIX_STEP + 1);
  const end = keys + RADIX_STEP * 4;
  do {
    const a = v128.xor(v128.load(keys), signs);
    const b = v128.xor(v128.load(keys, 4), signs);
    const c = v128.xor(v128.load(keys, 16), signs);
    const d = v128.xor(v128.load(keys, 20), signs);
    rises = v128.or(rises, v128.or(i32x4.gt_s(b, a), i32x4.gt_s(d, c)));
    falls = v128.or(falls, v128.or(i32x4.gt_s(a, b), i32x4.gt_s(c, d)));
    ties = v128.or(ties, v128.or(i32x4.eq(a, b), i32x4.eq(c, d)));
    keys += 32;
  } while (keys < end);
  return verdict(rises, falls, ties);
}

/** Tells which ways `count` elements stand to the next ones. It lists a u32 for each, which is not zero for a tie. */
function compareNeighbours(from: i32, count: i32): i32 {
  const tied = scratch() + STEP_LIST;
  const bytes = <usize>count * 4;
  const none = i32x4.splat(0);
  let rises = none;
  let falls = none;
  let ties = v128.not(none);
  for (let word = 0; word < parameter(RadixParameter.KeyWords) && v128.any_true(ties); word++) {
    const keys = keysAt(word, HOME, from, count + 1);
    const signs = i32x4.splat(flipOf(word) ^ 0x80000000);
    const last = v128.lt<i32>(i32x4(0, 1, 2, 3), i32x4.splat(((count - 1) & 3) + 1));
    ties = none;
    for (let at: usize = 0; at < bytes; at += 16) {
      let open = v128.not(none);
      if (word > 0) open = v128.load(tied + at);
      else if (at + 16 >= bytes) open = last;
      const a = v128.xor(v128.load(keys + at), signs);
      const b = v128.xor(v128.load(keys + at, 4), signs);
      rises = v128.or(rises, v128.and(open, i32x4.gt_s(b, a)));
      falls = v128.or(falls, v128.and(open, i32x4.gt_s(a, b)));
      open = v128.and(open, i32x4.eq(a, b));
      ties = v128.or(ties, open);
      v128.store(tied + at, open);
    }
  }
  return verdict(rises, falls, ties);
}

function reverse(from: i32, to: i32): void {
  for (let k = 0; k < field(COLUMN_COUNT); k++) {
    const size = columnSize(k);
    // Byte j of a reversed vector is byte j ^ (16 − size).
    const order = v128.xor(i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15), i8x16.splat(<i8>(16 - size)));
    let low = columnAt(k, HOME, from);
    let high = columnAt(k, HOME, to);
    for (; high - low >= 32; low += 16) {
      high -= 16;
      const first = v128.load(low);
      v128.store(low, v128.swizzle(v128.load(high), order));
      v128.store(high, v128.swizzle(first, order));
    }
    for (high -= size; low < high; high -= 2 * size) {
      for (const end = low + size; low < end; low++, high++) {
        const byte = load<u8>(low);
        store<u8>(low, load<u8>(high));
        store<u8>(high, byte);
      }
    }
  }
}

/** Reverses each run of equal keys, so that reversing the whole leaves them in their first order. */
function reverseTies(from: i32, to: i32): void {
  const tied = scratch() + STEP_LIST;
  let start = from;
  for (let at = from; at < to - 1; at += RADIX_STEP) {
    const count = min(RADIX_STEP, to - 1 - at);
    compareNeighbours(at, count);
    for (let i = 0; i < count; i++) {
      if (load<u32>(tied + i * 4)) continue;
      if (at + i > start) reverse(start, at + i + 1);
      start = at + i + 1;
    }
  }
  reverse(start, to);
}

/** False if the keys both rise and fall, and then nothing has moved. */
export function sortIfMonotonic(from: i32, to: i32): bool {
  let seen = 0;
  for (let at = from, step = FIRST_STEP; at < to - 1; at += step, step = RADIX_STEP) {
    const count = min(step, to - 1 - at);
    seen |=
      count === RADIX_STEP && parameter(RadixParameter.KeyWords) === 1
        ? compareWords(at)
        : compareNeighbours(at, count);
    if (seen & RISES && seen & FALLS) return false;
  }
  if (!(seen & FALLS)) return true;
  if (seen & TIES && !isSet(RadixParameter.SortsColumn)) reverseTies(from, to);
  reverse(from, to);
  return true;
}
