/** Sorts, as someone who needs speed from plain JavaScript would write them. Like Impel, they keep their scratch. */
import type { Numbers } from './job.ts';

const kept: ArrayBuffer[] = [];

/** `length` words with any contents. Slots 0 to 3 belong to this file, and the others to the jobs. */
export function scratch(slot: number, length: number): Int32Array<ArrayBuffer> {
  if (!kept[slot] || kept[slot].byteLength < 4 * length) kept[slot] = new ArrayBuffer(4 * length);
  return new Int32Array(kept[slot], 0, length);
}

/** An array's bits as signed words, which the engine keeps as integers. */
export const wordsOf = ({ buffer, byteOffset, byteLength }: ArrayBufferView): Int32Array =>
  new Int32Array(buffer, byteOffset, byteLength / 4);

/** A float's bits as a word whose unsigned order is the float's. */
export const toOrdered = (bits: number): number => bits ^ ((bits >> 31) | (1 << 31));
export const fromOrdered = (key: number): number => key ^ ((~key >> 31) | (1 << 31));

const DIGIT_BITS = 11;
const DIGITS = 1 << DIGIT_BITS;
const counts = new Int32Array(3 * DIGITS);

function countDigits(keys: Int32Array, mask: number): void {
  counts.fill(0);
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i] & mask;
    counts[key & (DIGITS - 1)]++;
    counts[DIGITS + ((key >>> DIGIT_BITS) & (DIGITS - 1))]++;
    counts[2 * DIGITS + (key >>> (2 * DIGIT_BITS))]++;
  }
}

/** Turns counts into the position at which each digit starts. */
export function countsToStarts(next: Int32Array): void {
  for (let digit = 0, at = 0; digit < next.length; digit++) {
    const count = next[digit];
    next[digit] = at;
    at += count;
  }
}

function scatterKeys(from: Int32Array, to: Int32Array, next: Int32Array, shift: number, mask: number): void {
  for (let i = 0; i < from.length; i++) {
    const key = from[i];
    to[next[(key >>> shift) & mask]++] = key;
  }
}

type Pairs = readonly [keys: Int32Array, values: Int32Array];

function scatterPairs(from: Pairs, to: Pairs, next: Int32Array, shift: number, mask: number): void {
  const [[keys, values], [keysTo, valuesTo]] = [from, to];
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    const at = next[(key >>> shift) & mask]++;
    keysTo[at] = key;
    valuesTo[at] = values[i];
  }
}

/** A stable sort by the bits in `mask`, read as unsigned. It skips a digit that all keys share. */
export function radixSort(keys: Int32Array, values?: Int32Array, mask = -1): void {
  let from: Pairs = [keys, values ?? keys];
  let to: Pairs = [scratch(0, keys.length), scratch(values ? 1 : 0, keys.length)];
  countDigits(keys, mask);
  for (let pass = 0; pass < 3; pass++) {
    const shift = pass * DIGIT_BITS;
    const digitMask = (mask >>> shift) & (DIGITS - 1);
    const next = counts.subarray(pass * DIGITS, (pass + 1) * DIGITS);
    if (next[(keys[0] >>> shift) & digitMask] === keys.length) continue;
    countsToStarts(next);
    if (values) scatterPairs(from, to, next, shift, digitMask);
    else scatterKeys(from[0], to[0], next, shift, digitMask);
    [from, to] = [to, from];
  }
  if (from[0] === keys) return;
  keys.set(from[0]);
  values?.set(from[1]);
}

export function radixSortFloats(floats: Float32Array): void {
  const keys = wordsOf(floats);
  for (let i = 0; i < keys.length; i++) keys[i] = toOrdered(keys[i]);
  radixSort(keys);
  for (let i = 0; i < keys.length; i++) keys[i] = fromOrdered(keys[i]);
}

/** Sorts by the high words. That leaves only near neighbours out of order, which insertion then puts right. */
export function radixSortDoubles(doubles: Float64Array): void {
  const [halves, high, low] = [wordsOf(doubles), scratch(2, doubles.length), scratch(3, doubles.length)];
  for (let i = 0; i < doubles.length; i++) {
    low[i] = halves[2 * i];
    high[i] = toOrdered(halves[2 * i + 1]);
  }
  radixSort(high, low);
  for (let i = 0; i < doubles.length; i++) {
    halves[2 * i] = low[i];
    halves[2 * i + 1] = fromOrdered(high[i]);
    const value = doubles[i];
    let at = i;
    for (; at > 0 && doubles[at - 1] > value; at--) doubles[at] = doubles[at - 1];
    doubles[at] = value;
  }
}

const tallies = new Int32Array(65536);

/** Counts integers that lie in `size` values from `least` on. */
function tally(keys: Numbers, least: number, size: number): Int32Array {
  tallies.fill(0, 0, size);
  for (let i = 0; i < keys.length; i++) tallies[(keys[i] - least) | 0]++;
  return tallies.subarray(0, size);
}

/** Writes such integers back from their counts. */
export function countingSort(keys: Numbers, least: number, size: number): void {
  const found = tally(keys, least, size);
  for (let digit = 0, at = 0; digit < size; digit++) {
    const end = at + found[digit];
    if (end - at > 64) keys.fill(least + digit, at, end);
    else for (; at < end; at++) keys[at] = least + digit;
    at = end;
  }
}

/** Looks for integers in a narrow range, as Impel does, and counts them. */
export function sortNarrowDoubles(keys: Float64Array): void {
  let [least, greatest, areIntegers] = [Infinity, -Infinity, true];
  for (let i = 0; i < keys.length; i++) {
    const key = keys[i];
    if (key < least) least = key;
    if (key > greatest) greatest = key;
    if (key !== Math.floor(key)) areIntegers = false;
  }
  if (areIntegers && greatest - least < tallies.length) countingSort(keys, least, greatest - least + 1);
  else radixSortDoubles(keys);
}

export function countingArgsort(keys: Uint16Array, order: Uint32Array): void {
  const next = tally(keys, 0, 65536);
  countsToStarts(next);
  for (let i = 0; i < keys.length; i++) order[next[keys[i]]++] = i;
}

/** Takes linear time if no key is far from its place. */
export function insertionSort(keys: Float64Array): void {
  for (let i = 1; i < keys.length; i++) {
    const key = keys[i];
    let at = i;
    for (; at > 0 && keys[at - 1] > key; at--) keys[at] = keys[at - 1];
    keys[at] = key;
  }
}

/** Looks for unsigned keys that ascend or descend, as Impel does, before it sorts. */
export function sortUnlessMonotonic(keys: Uint32Array): void {
  let i = 1;
  while (i < keys.length && keys[i - 1] <= keys[i]) i++;
  if (i === keys.length) return;
  for (i = 1; i < keys.length && keys[i - 1] >= keys[i]; ) i++;
  if (i === keys.length) keys.reverse();
  else radixSort(wordsOf(keys));
}

export function fillWithPositions(order: Int32Array): Int32Array {
  for (let i = 0; i < order.length; i++) order[i] = i;
  return order;
}

/** Sorts the positions in `order` by their floats, and keeps the order of ties. */
export function sortPositions(order: Int32Array, floats: Float32Array): Int32Array {
  const [bits, keys] = [wordsOf(floats), scratch(2, order.length)];
  for (let i = 0; i < order.length; i++) keys[i] = toOrdered(bits[order[i]]);
  radixSort(keys, order);
  return order;
}

/** Rearranges an array of four-byte elements, so that element i is the one that was at `order[i]`. */
export function permute(array: ArrayBufferView, order: Int32Array): void {
  const [words, before] = [wordsOf(array), scratch(0, order.length)];
  before.set(words);
  for (let i = 0; i < order.length; i++) words[i] = before[order[i]];
}

/** Spreads each short segment by its top byte, and finishes by insertion. The keys are unsigned. */
export function sortSegments(keys: Int32Array, offsets: Uint32Array): void {
  const [spread, next] = [scratch(0, keys.length), counts.subarray(0, 256)];
  for (let j = 1; j < offsets.length; j++) {
    const start = offsets[j - 1] | 0;
    const end = offsets[j] | 0;
    next.fill(0);
    for (let i = start; i < end; i++) next[keys[i] >>> 24]++;
    countsToStarts(next);
    for (let i = start; i < end; i++) spread[next[keys[i] >>> 24]++] = keys[i];
    for (let i = start; i < end; i++) {
      const key = spread[i - start];
      let at = i;
      for (; at > start && keys[at - 1] >>> 0 > key >>> 0; at--) keys[at] = keys[at - 1];
      keys[at] = key;
    }
  }
}

type Compare = (a: number, b: number) => number;

function mergeRuns(from: Int32Array, to: Int32Array, width: number, compare: Compare): void {
  for (let start = 0; start < from.length; start += 2 * width) {
    const middle = start + width;
    const end = middle + width;
    let [i, j, at] = [start, middle, start];
    while (i < middle && j < end) {
      const a = from[i];
      const b = from[j];
      const takesB = +(compare(a, b) > 0);
      to[at++] = a ^ ((a ^ b) & -takesB);
      i += 1 - takesB;
      j += takesB;
    }
    while (i < middle) to[at++] = from[i++];
    while (j < end) to[at++] = from[j++];
  }
}

/** The engine can inline `compare` here, but not in `TypedArray.sort`. The length must be a power of two. */
export function mergeSort(keys: Int32Array, compare: Compare): void {
  let [from, to]: Int32Array[] = [keys, scratch(0, keys.length)];
  for (let width = 1; width < keys.length; width *= 2, [from, to] = [to, from]) mergeRuns(from, to, width, compare);
  if (from !== keys) keys.set(from);
}
