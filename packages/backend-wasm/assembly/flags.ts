// Flags as bits, and packing the elements whose bit is set.

import { clearBytes, routine } from './job';
import { PACKING } from './layout';

// Each table has 16 bytes for every byte of flags: the shuffles that pack its lower and its upper four 32-bit lanes, and
// the one that packs eight bytes. The last table is for the two 64-bit lanes of a vector.
const LOWER = PACKING;
const UPPER = PACKING + 4096;
const BYTES = PACKING + 8192;
const PAIRS = PACKING + 12288;

function buildShuffle(at: usize, lanes: i32, size: i32): void {
  for (; lanes; lanes &= lanes - 1) {
    for (let byte = 0; byte < size; byte++) store<u8>(at++, <u8>(ctz(lanes) * size + byte));
  }
}

export function buildPackingTables(): void {
  for (let flags = 0; flags < 256; flags++) {
    buildShuffle(LOWER + flags * 16, flags & 15, 4);
    buildShuffle(UPPER + flags * 16, flags >> 4, 4);
    buildShuffle(BYTES + flags * 16, flags, 1);
    if (flags < 4) buildShuffle(PAIRS + flags * 16, flags, 8);
  }
}

/** Turns `count` lane masks into bits, in whole 64-bit words. Gives how many are set. */
export function masksToBits(masks: usize, count: i32, bits: usize): i32 {
  for (let i = count; i & 63; i++) store<i32>(masks + i * 4, 0);
  let total = 0;
  for (let i = 0; i < ((count + 63) & ~63); i += 16) {
    const at = masks + i * 4;
    const low = i16x8.narrow_i32x4_s(v128.load(at), v128.load(at, 16));
    const high = i16x8.narrow_i32x4_s(v128.load(at, 32), v128.load(at, 48));
    const word = i8x16.bitmask(i8x16.narrow_i16x8_s(low, high));
    store<u16>(bits + (i >> 3), <u16>word);
    total += popcnt(word);
  }
  return total;
}

/** Runs the routine `test` on the elements from `from` to `to`. Gives how many pass. */
export function testElements(test: i32, from: i32, to: i32, bits: usize): i32 {
  clearBytes(bits, (to - from + 7) >> 3);
  routine(test, from, to, bits, 0);
  return countBits(bits, to - from);
}

export function countBits(bits: usize, count: i32): i32 {
  let total = 0;
  for (let i = 0; i < count; i += 64) total += <i32>popcnt(load<u64>(bits + (i >> 3)));
  return total;
}

/** The position of the first set bit. There must be one. */
export function firstBit(bits: usize): i32 {
  let word = 0;
  while (load<u64>(bits + word * 8) === 0) word++;
  return word * 64 + <i32>ctz(load<u64>(bits + word * 8));
}

function packEight(to: usize, lower: v128, upper: v128, flags: usize): usize {
  const entry = flags << 4;
  v128.store(to, i8x16.swizzle(lower, v128.load(entry, LOWER)));
  v128.store(to + (popcnt(flags & 15) << 2), i8x16.swizzle(upper, v128.load(entry, UPPER)));
  return to + (popcnt(flags) << 2);
}

function packPair(to: usize, values: v128, lanes: i32): usize {
  v128.store(to, i8x16.swizzle(values, v128.load(lanes << 4, PAIRS)));
  return to + (popcnt(lanes) << 3);
}

/** Packs eight elements of one or two bytes. */
function packNarrow<T>(to: usize, from: usize, flags: i32): usize {
  const lanes = v128.load64_zero(flags << 4, BYTES);
  if (sizeof<T>() === 1) v128.store64_lane(to, i8x16.swizzle(v128.load64_zero(from), lanes), 0);
  else {
    const pairs = i16x8.add(i16x8.mul(i16x8.extend_low_i8x16_u(lanes), i16x8.splat(0x0202)), i16x8.splat(0x0100));
    v128.store(to, i8x16.swizzle(v128.load(from), pairs));
  }
  return to + popcnt(flags) * sizeof<T>();
}

/** Whether so few of `count` elements are kept that it is quicker to visit only those. */
export function isSparse(kept: i32, count: i32): bool {
  return kept * 20 < count;
}

/** Copies the first `kept` elements whose bit is set. Nothing is written past them. If it `skips`, it reads no others. */
export function pack<T>(from: usize, bits: usize, kept: i32, to: usize, skips: bool): void {
  const end = to + kept * sizeof<T>();
  // Whole vectors are stored for as long as they cannot reach past the end.
  for (const safe = end - 16 * sizeof<T>(); !skips && <isize>(safe - to) >= 0; bits += 2, from += 16 * sizeof<T>()) {
    if (sizeof<T>() < 4) {
      to = packNarrow<T>(to, from, load<u8>(bits));
      to = packNarrow<T>(to, from + 8 * sizeof<T>(), load<u8>(bits, 1));
    } else if (sizeof<T>() === 4) {
      to = packEight(to, v128.load(from), v128.load(from, 16), load<u8>(bits));
      to = packEight(to, v128.load(from, 32), v128.load(from, 48), load<u8>(bits, 1));
    } else {
      let word = <i32>load<u16>(bits);
      for (let at = 0; at < 128; at += 32, word >>= 4) {
        to = packPair(to, v128.load(from + at), word & 3);
        to = packPair(to, v128.load(from + at, 16), (word >> 2) & 3);
      }
    }
  }
  for (; to < end; bits += 8, from += 64 * sizeof<T>()) {
    for (let word = load<u64>(bits); word !== 0 && to < end; word &= word - 1, to += sizeof<T>()) {
      store<T>(to, load<T>(from + <usize>ctz(word) * sizeof<T>()));
    }
  }
}

/** Lists `first` plus the position of each of `count` bits that equals `wanted`. It may write 64 bytes too far. */
export function listPositions(bits: usize, count: i32, wanted: bool, first: i32, to: usize): void {
  const step = i32x4.splat(4);
  const invert = wanted ? 0 : 255;
  let lower = i32x4.add(i32x4.splat(first), i32x4(0, 1, 2, 3));
  for (const end = bits + ((count + 7) >> 3); bits < end; bits++) {
    const upper = i32x4.add(lower, step);
    to = packEight(to, lower, upper, <usize>load<u8>(bits) ^ invert);
    lower = i32x4.add(upper, step);
  }
}

/** As `listPositions`, for bits of which few are set. */
export function listFew(bits: usize, count: i32, first: i32, to: usize): void {
  for (const end = bits + ((count + 7) >> 3); bits < end; bits += 8, first += 64) {
    let word = load<u64>(bits);
    const next = to + ((<usize>popcnt(word)) << 2);
    // Three are listed whether or not there are as many, which makes the branch predictable.
    do {
      store<i32>(to, first + <i32>ctz(word));
      word &= word - 1;
      store<i32>(to, first + <i32>ctz(word), 4);
      word &= word - 1;
      store<i32>(to, first + <i32>ctz(word), 8);
      word &= word - 1;
      to += 12;
    } while (word !== 0);
    to = next;
  }
}

/** Removes the negative words of a list, in place. `count` is a multiple of eight. Gives how many are left. */
export function dropNegatives(list: usize, count: i32): i32 {
  let to = list;
  for (let from = list; from < list + count * 4; from += 32) {
    const lower = v128.load(from);
    const upper = v128.load(from, 16);
    to = packEight(to, lower, upper, (i32x4.bitmask(lower) | (i32x4.bitmask(upper) << 4)) ^ 255);
  }
  return <i32>((to - list) >> 2);
}
