/** Ranking, and work on segments. */
import { argsort, segmentedReduce, segmentedSort, topK } from '@impeljs/core';
import { floats, offsetsInto, words } from '../data.ts';
import { defineJob, type Job } from '../job.ts';
import { sumOf } from '../loops.ts';
import { fillWithPositions, sortPositions, sortSegments, wordsOf } from '../sorts.ts';
import { sortedPositions } from './sorting.ts';

const K = 100;

/** The first position from `start` on whose element exceeds `least`, or else the length. It is unrolled. */
function nextAbove(x: Float32Array, start: number, least: number): number {
  let i = start;
  while (i < x.length - 3 && x[i] <= least && x[i + 1] <= least && x[i + 2] <= least && x[i + 3] <= least) i += 4;
  while (i < x.length && x[i] <= least) i++;
  return i;
}

const ranks = defineJob({
  name: 'argsort',
  data: (n) => ({ keys: floats(n, 1), order: new Uint32Array(n) }),
  outputs: ['order'],
  impel: (policy, { keys, order }) => argsort(policy, keys, order),
  javascript: {
    'index sort'({ keys, order }) {
      order.set(sortedPositions(keys));
      return keys.length;
    },
    radix: ({ keys, order }) => sortPositions(fillWithPositions(wordsOf(order)), keys).length,
  },
});

const largest = defineJob({
  name: 'topK',
  data: (n) => ({ x: floats(n, 1), best: new Float32Array(K) }),
  outputs: ['best'],
  impel: (policy, { x, best }) => topK(policy, x, K, best),
  javascript: {
    heap({ x, best: heap }) {
      heap.fill(-Infinity);
      for (let i = 0; i < x.length; i = nextAbove(x, i + 1, heap[0])) {
        let at = 0;
        for (let child = 1; child < K; at = child, child = 2 * at + 1) {
          if (child + 1 < K && heap[child + 1] < heap[child]) child++;
          if (heap[child] >= x[i]) break;
          heap[at] = heap[child];
        }
        heap[at] = x[i];
      }
      return heap.sort().reverse().length;
    },
  },
});

const segmentSums = defineJob({
  name: 'segmentedReduce',
  data: (n) => ({
    x: floats(n, 1),
    offsets: offsetsInto(n, 512),
    sums: new Float32Array(offsetsInto(n, 512).length - 1),
  }),
  outputs: ['sums'],
  tolerance: 1e-5,
  impel: (policy, { x, offsets, sums }) => segmentedReduce(policy, x, offsets, sums),
  javascript: {
    loop({ x, offsets, sums }) {
      for (let j = 0; j < sums.length; j++) {
        let total = 0;
        for (let i = offsets[j] | 0, end = offsets[j + 1] | 0; i < end; i++) total += x[i];
        sums[j] = total;
      }
    },
    unrolled({ x, offsets, sums }) {
      for (let j = 0; j < sums.length; j++) sums[j] = sumOf(x, offsets[j] | 0, offsets[j + 1] | 0);
    },
  },
});

const segmentSorts = defineJob({
  name: 'segmentedSort',
  data: (n) => ({ keys: words(n, 1), offsets: offsetsInto(n, 512) }),
  outputs: ['keys'],
  mutates: ['keys'],
  impel: (policy, { keys, offsets }) => segmentedSort(policy, keys, offsets),
  javascript: {
    'TypedArray.sort'({ keys, offsets }) {
      for (let j = 1; j < offsets.length; j++) keys.subarray(offsets[j - 1], offsets[j]).sort();
    },
    radix: ({ keys, offsets }) => sortSegments(wordsOf(keys), offsets),
  },
});

export const GROUPING: readonly Job[] = [ranks, largest, segmentSums, segmentSorts];
