/** Jobs that show how much work a device does. They are counted, or timed there alone. */
import { capture, fill, forEach, histogram, sort, zipIterator } from '@impeljs/core';
import { filled, words } from '../data.ts';
import { type Arrays, defineJob, type Job } from '../job.ts';
import { evenFirst } from './sorting.ts';

const lowHalf = (a: number, b: number) => (a & 0xffff) - (b & 0xffff);

export const MASKED_SORT = defineJob({
  name: 'sort by x & 0xffff',
  data: (n) => ({ keys: words(n, 1) }),
  outputs: ['keys'],
  mutates: ['keys'],
  impel: (policy, { keys }) => sort(policy, keys, { compare: lowHalf }),
  javascript: { 'TypedArray.sort': ({ keys }) => void keys.sort(lowHalf) },
});

const FIELDS = [...'abcdefgh'];

/** The comparator has no key, and reads one field of eight. */
export const WIDE_MERGE_SORT = defineJob<Arrays>({
  name: 'merge sort of 8-word records',
  data: (n) => Object.fromEntries(FIELDS.map((field, k) => [field, new Int32Array(words(n, k + 1, 2 ** 30))])),
  outputs: FIELDS,
  mutates: FIELDS,
  impel: (policy, { a, b, c, d, e, f, g, h }) =>
    sort(policy, zipIterator(a, b, c, d, e, f, g, h), {
      compare: capture(
        { evenFirst },
        ({ evenFirst }) =>
          (p, q) =>
            evenFirst(p[0], q[0]),
      ),
    }),
  javascript: {
    'index sort'(data) {
      const order = filled(new Uint32Array(data.a.length), (i) => i).sort((i, j) => evenFirst(data.a[i], data.a[j]));
      for (const field of FIELDS) data[field].set(Int32Array.from(order, (i) => data[field][i]));
    },
  },
});

/** The width of its bins is no power of two. */
export const BYTE_HISTOGRAM = defineJob({
  name: 'histogram of bytes',
  data: (n) => ({ bytes: new Uint8Array(words(n, 1, 256)), counts: new Uint32Array(100) }),
  outputs: ['counts'],
  impel: (policy, { bytes, counts }) => histogram(policy, bytes, counts, 0, 256),
  javascript: {
    loop({ bytes, counts }) {
      counts.fill(0);
      for (const x of bytes) counts[(x * 100) >> 8]++;
    },
  },
});

/** The same counts, as one would write them without `histogram`. */
export const countAtomically: Job['impel'] = (policy, data) => {
  const counts = data.counts as Uint32Array;
  const count = capture(
    { counts },
    ({ counts }) =>
      (x: number) =>
        void Atomics.add(counts, (x * 100) >> 8, 1),
  );
  return Promise.all([fill(policy, counts, 0), forEach(policy, data.bytes, count)]).then(() => {});
};
