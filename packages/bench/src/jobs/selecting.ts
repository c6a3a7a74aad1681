/** Order statistics, against a quickselect on a copy. */
import { kthSmallest, quantiles } from '@impeljs/core';
import { floats } from '../data.ts';
import { defineJob, type Job } from '../job.ts';

const PROBABILITIES = Float64Array.of(0.25, 0.5, 0.75, 0.99);

/** Puts element k of the range in its place, with no larger one before it and no smaller one after. */
function quickselect(x: Float32Array, k: number, first: number): number {
  for (let low = first, high = x.length - 1; low < high; ) {
    const pivot = x[k];
    let i = low;
    let j = high;
    while (i <= j) {
      while (x[i] < pivot) i++;
      while (x[j] > pivot) j--;
      if (i > j) break;
      const held = x[i];
      x[i++] = x[j];
      x[j--] = held;
    }
    if (j < k) low = i;
    if (k < i) high = j;
  }
  return x[k];
}

/** The same result with no branch on the data, which pays where the branches cannot be predicted. */
function branchlessSelect(x: Float32Array, k: number, first: number): number {
  let [low, end] = [first, x.length];
  while (end - low > 64) {
    const pivot = x[k];
    let split = low;
    for (let i = low; i < end; i++) {
      const value = x[i];
      x[i] = x[split];
      x[split] = value;
      split += +(value < pivot);
    }
    // The pivot is the least, perhaps one of many ties.
    if (split === low) break;
    if (k < split) end = split;
    else low = split;
  }
  return quickselect(x.subarray(0, end), k, low);
}

let scratch = new Float32Array();

function copyOf(x: Float32Array): Float32Array {
  if (scratch.length !== x.length) scratch = new Float32Array(x.length);
  scratch.set(x);
  return scratch;
}

/** The probabilities rise, so each search starts where the last one ended. */
function quantilesBy(select: typeof quickselect, x: Float32Array, out: Float64Array): number {
  const copy = copyOf(x);
  let first = 0;
  for (const [j, p] of PROBABILITIES.entries()) {
    const rank = p * (x.length - 1);
    const k = Math.floor(rank);
    const below = select(copy, k, first);
    let above = copy[Math.ceil(rank)];
    for (let i = k + 1; i < copy.length; i++) if (copy[i] < above) above = copy[i];
    out[j] = below + (above - below) * (rank - k);
    first = k;
  }
  return out.length;
}

const median = defineJob({
  name: 'kthSmallest',
  data: (n) => ({ x: floats(n, 1) }),
  outputs: [],
  impel: (policy, { x }) => kthSmallest(policy, x, x.length >> 1),
  javascript: {
    quickselect: ({ x }) => quickselect(copyOf(x), x.length >> 1, 0),
    branchless: ({ x }) => branchlessSelect(copyOf(x), x.length >> 1, 0),
  },
});

const quartiles = defineJob({
  name: 'quantiles',
  data: (n) => ({ x: floats(n, 1), out: new Float64Array(PROBABILITIES.length) }),
  outputs: ['out'],
  impel: (policy, { x, out }) => quantiles(policy, x, PROBABILITIES, out),
  javascript: {
    quickselect: ({ x, out }) => quantilesBy(quickselect, x, out),
    branchless: ({ x, out }) => quantilesBy(branchlessSelect, x, out),
  },
});

export const SELECTING: readonly Job[] = [median, quartiles];
