// Sorts u32 words that fit the cache. One counting pass puts each within a few places of where it belongs, and a
// sorting network in SIMD does the rest.

import { countDigits, distribute, highest, listDigits, lowest, measure } from './counting';
import { clearBytes, copyBytes } from './job';
import { prefixSums } from './prefix-sums';

const INSERTION_LIMIT = 12;
const ROUNDS = 4;

function insertionSort(from: usize, to: usize, count: i32, flip: u32): void {
  for (let i = 0; i < count; i++) {
    const word = load<u32>(from + i * 4);
    let at = to + i * 4;
    for (; at > to && (load<u32>(at - 4) ^ flip) > (word ^ flip); at -= 4) store<u32>(at, load<u32>(at - 4));
    store<u32>(at, word);
  }
}

/**
 * Four rounds of odd-even transposition in one sweep, eight words at a time. Each round pairs every even word with the
 * odd one before it, and so moves the stream by one place. The stores move it back. It overwrites four words before `from`.
 */
function sweep(from: usize, count: i32, flip: u32): void {
  const end = from + (count + ROUNDS) * 4;
  const flips = i32x4.splat(flip);
  let carry0 = i32x4.splat(0);
  let carry1 = carry0;
  let carry2 = carry0;
  let carry3 = carry0;
  do {
    const lower = v128.xor(v128.load(from), flips);
    const upper = v128.xor(v128.load(from, 16), flips);
    let even = v128.shuffle<u32>(lower, upper, 0, 2, 4, 6);
    let odd = v128.shuffle<u32>(lower, upper, 1, 3, 5, 7);
    let shifted: v128;
    shifted = v128.shuffle<u32>(carry0, odd, 3, 4, 5, 6);
    carry0 = odd;
    odd = i32x4.max_u(shifted, even);
    even = i32x4.min_u(shifted, even);
    shifted = v128.shuffle<u32>(carry1, odd, 3, 4, 5, 6);
    carry1 = odd;
    odd = i32x4.max_u(shifted, even);
    even = i32x4.min_u(shifted, even);
    shifted = v128.shuffle<u32>(carry2, odd, 3, 4, 5, 6);
    carry2 = odd;
    odd = i32x4.max_u(shifted, even);
    even = i32x4.min_u(shifted, even);
    shifted = v128.shuffle<u32>(carry3, odd, 3, 4, 5, 6);
    carry3 = odd;
    odd = i32x4.max_u(shifted, even);
    even = i32x4.min_u(shifted, even);
    v128.store(from - ROUNDS * 4, v128.xor(v128.shuffle<u32>(even, odd, 0, 4, 1, 5), flips));
    v128.store(from, v128.xor(v128.shuffle<u32>(even, odd, 2, 6, 3, 7), flips));
    from += 32;
  } while (from < end);
}

/** Copies words, and tells whether they are in order. The word before `from` must be the smallest possible. */
function copyIfSorted(from: usize, to: usize, count: i32, flip: u32): bool {
  const end = from + count * 4;
  const signs = i32x4.splat(flip ^ 0x80000000);
  let descents = i32x4.splat(0);
  for (const last = end - 16; from <= last; from += 16, to += 16) {
    const words = v128.load(from);
    descents = v128.or(descents, i32x4.gt_s(v128.xor(v128.load(from - 4), signs), v128.xor(words, signs)));
    v128.store(to, words);
  }
  let isSorted = !v128.any_true(descents);
  for (; from < end; from += 4, to += 4) {
    isSorted = isSorted && (load<u32>(from - 4) ^ flip) <= (load<u32>(from) ^ flip);
    store<u32>(to, load<u32>(from));
  }
  return isSorted;
}

/** Sorts by `word ^ flip`. `from` may be `to`. The radix sort's layout gives the size of `scratch`. */
export function sortWords(from: usize, to: usize, count: i32, flip: u32, scratch: usize): void {
  if (count <= INSERTION_LIMIT) {
    insertionSort(from, to, count, flip);
    return;
  }
  measure(from, count, flip);
  const base = lowest;
  const span = highest - base;
  if (span === 0) {
    if (from !== to) copyBytes(to, from, count * 4);
    return;
  }
  // The shift leaves one or two words for each digit, on average.
  let shift: i32 = max(0, <i32>clz(count) - <i32>clz(span));
  if (span >> shift >= <u32>count) shift++;
  const digitCount = <i32>(span >> shift) + 1;
  const spare = scratch + 64;
  const digits = spare + ((count * 4 + 127) & ~15);
  const counters = digits + ((count * 2 + 47) & ~15);
  clearBytes(counters, digitCount * 4);
  listDigits(from, count, flip, base, shift, digits);
  countDigits(digits, count, counters, 4);
  prefixSums<i32>(counters, counters, digitCount, <i32>spare, true);
  distribute<u32>(from, digits, count, counters);

  // Padding with the largest possible word flushes the last real words out of the network.
  for (let k = 0; k < 4; k++) v128.store(spare + count * 4 + k * 16, i32x4.splat(~flip));
  if (shift > 0) {
    sweep(spare, count, flip);
    sweep(spare, count, flip);
  }
  store<u32>(spare - 4, flip);
  if (!copyIfSorted(spare, to, count, flip)) sortClusters(to, to + count * 4, flip, base, shift, scratch);
}

/** Where neighbours are still out of order, many words share a digit. Sorts each such cluster by itself. */
function sortClusters(first: usize, end: usize, flip: u32, base: u32, shift: i32, scratch: usize): void {
  for (let at = first + 4; at < end; at += 4) {
    const key = load<u32>(at) ^ flip;
    if ((load<u32>(at - 4) ^ flip) <= key) continue;
    const digit = (key - base) >> shift;
    let start = at - 4;
    while (start > first && ((load<u32>(start - 4) ^ flip) - base) >> shift === digit) start -= 4;
    while (at < end && ((load<u32>(at) ^ flip) - base) >> shift === digit) at += 4;
    sortWords(start, start, <i32>((at - start) >> 2), flip, scratch);
  }
}
