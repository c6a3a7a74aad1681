/** Positions that pass, and scans and sorts of segments. */
import { findAll, segmentedExclusiveScan, segmentedInclusiveScan, segmentedSortByKey } from '@impeljs/core';
import { floats, offsetsInto, words } from '../data.ts';
import { defineJob, type Job } from '../job.ts';
import { countsToStarts, scratch, wordsOf } from '../sorts.ts';

const passing = defineJob({
  name: 'findAll',
  data: (n) => ({ x: floats(n, 1), indices: new Uint32Array(n) }),
  outputs: ['indices'],
  impel: (policy, { x, indices }) => findAll(policy, x, indices, (value) => value > 0.5),
  javascript: {
    loop({ x, indices }) {
      let count = 0;
      for (let i = 0; i < x.length; i++) if (x[i] > 0.5) indices[count++] = i;
      return count;
    },
    branchless({ x, indices }) {
      let count = 0;
      for (let i = 0; i < x.length; i++) {
        indices[count] = i;
        count += +(x[i] > 0.5);
      }
      return count;
    },
  },
});

const longScans = defineJob({
  name: 'segmented scan, long',
  data: (n) => ({ x: floats(n, 1), offsets: offsetsInto(n, 512), sums: new Float32Array(n) }),
  outputs: ['sums'],
  tolerance: 1e-5,
  impel: (policy, { x, offsets, sums }) => segmentedInclusiveScan(policy, x, offsets, sums),
  javascript: {
    loop({ x, offsets, sums }) {
      for (let j = 1; j < offsets.length; j++) {
        let total = 0;
        for (let i = offsets[j - 1] | 0, end = offsets[j] | 0; i < end; i++) sums[i] = total += x[i];
      }
    },
    unrolled({ x, offsets, sums }) {
      for (let j = 1; j < offsets.length; j++) {
        const end = offsets[j] | 0;
        let total = 0;
        let i = offsets[j - 1] | 0;
        for (; i < end - 3; i += 4) {
          const pair = x[i] + x[i + 1];
          const triple = pair + x[i + 2];
          sums[i] = total + x[i];
          sums[i + 1] = total + pair;
          sums[i + 2] = total + triple;
          sums[i + 3] = total += triple + x[i + 3];
        }
        for (; i < end; i++) sums[i] = total += x[i];
      }
    },
  },
});

const shortScans = defineJob({
  name: 'segmented scan, short',
  data: (n) => ({ x: Int32Array.from(words(n, 1, 1000)), offsets: offsetsInto(n, 16), sums: new Int32Array(n) }),
  outputs: ['sums'],
  impel: (policy, { x, offsets, sums }) => segmentedExclusiveScan(policy, x, offsets, sums),
  javascript: {
    loop({ x, offsets, sums }) {
      for (let j = 1; j < offsets.length; j++) {
        for (let i = offsets[j - 1] | 0, end = offsets[j] | 0, total = 0; i < end; i++) {
          sums[i] = total;
          total = (total + x[i]) | 0;
        }
      }
    },
    'head flags'({ x, offsets, sums }) {
      const continues = scratch(0, x.length + 1).fill(-1);
      for (let j = 0; j < offsets.length; j++) continues[offsets[j]] = 0;
      for (let i = 0, total = 0; i < x.length; i++) {
        sums[i] = total &= continues[i];
        total = (total + x[i]) | 0;
      }
    },
  },
});

/** Spreads each segment by its keys' top byte, which leaves little for an insertion sort to do. */
function sortSegmentPairs(keys: Int32Array, values: Int32Array, offsets: Uint32Array): void {
  const [spread, followers, next] = [scratch(0, keys.length), scratch(1, keys.length), scratch(2, 256)];
  for (let j = 1; j < offsets.length; j++) {
    const start = offsets[j - 1] | 0;
    const end = offsets[j] | 0;
    next.fill(0);
    for (let i = start; i < end; i++) next[keys[i] >>> 24]++;
    countsToStarts(next);
    for (let i = start; i < end; i++) {
      const at = next[keys[i] >>> 24]++;
      spread[at] = keys[i];
      followers[at] = values[i];
    }
    for (let i = start; i < end; i++) {
      const key = spread[i - start];
      let at = i;
      for (; at > start && keys[at - 1] >>> 0 > key >>> 0; at--) {
        keys[at] = keys[at - 1];
        values[at] = values[at - 1];
      }
      keys[at] = key;
      values[at] = followers[i - start];
    }
  }
}

const pairSorts = defineJob({
  name: 'segmentedSortByKey',
  data: (n) => ({ keys: words(n, 1), values: words(n, 3), offsets: offsetsInto(n, 512) }),
  outputs: ['keys', 'values'],
  mutates: ['keys', 'values'],
  impel: (policy, { keys, values, offsets }) => segmentedSortByKey(policy, keys, values, offsets),
  javascript: { radix: ({ keys, values, offsets }) => sortSegmentPairs(wordsOf(keys), wordsOf(values), offsets) },
});

export const SEGMENTS: readonly Job[] = [passing, longScans, shortScans, pairSorts];
