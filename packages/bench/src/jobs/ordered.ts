/** Jobs on sorted input. */
import { lowerBoundEach, merge, reduceByKey, setIntersection, uniqueCopy } from '@impeljs/core';
import { runs, words } from '../data.ts';
import { defineJob, type Job } from '../job.ts';

const unique = defineJob({
  name: 'unique',
  data: (n) => ({ a: runs(n, 1, 4), out: new Uint32Array(n) }),
  outputs: ['out'],
  bytesPerElement: 5,
  impel: (policy, { a, out }) => uniqueCopy(policy, a, out),
  javascript: {
    loop({ a, out }) {
      let count = 0;
      for (let i = 0; i < a.length; i++) if (i === 0 || a[i] !== a[i - 1]) out[count++] = a[i];
      return count;
    },
  },
});

const byKey = defineJob({
  name: 'reduceByKey',
  data: (n) => ({ a: runs(n, 1, 16), b: words(n, 2, 100), out: new Uint32Array(n), totals: new Uint32Array(n) }),
  outputs: ['out', 'totals'],
  impel: (policy, { a, b, out, totals }) => reduceByKey(policy, a, b, out, totals),
  javascript: {
    loop({ a, b, out, totals }) {
      let count = 0;
      for (let i = 0; i < a.length; count++) {
        const key = a[i];
        let total = 0;
        for (; i < a.length && a[i] === key; i++) total += b[i];
        out[count] = key;
        totals[count] = total;
      }
      return count;
    },
  },
});

const halves = (n: number) => ({ a: words(n / 2, 1, n).sort(), b: words(n / 2, 2, n).sort(), out: new Uint32Array(n) });

const merged = defineJob({
  name: 'merge',
  data: halves,
  outputs: ['out'],
  impel: (policy, { a, b, out }) => merge(policy, a, b, out),
  javascript: {
    loop({ a, b, out }) {
      let [i, j, count] = [0, 0, 0];
      while (i < a.length && j < b.length) out[count++] = b[j] < a[i] ? b[j++] : a[i++];
      out.set(i < a.length ? a.subarray(i) : b.subarray(j), count);
      return a.length + b.length;
    },
  },
});

const intersection = defineJob({
  name: 'setIntersection',
  data: halves,
  outputs: ['out'],
  impel: (policy, { a, b, out }) => setIntersection(policy, a, b, out),
  javascript: {
    loop({ a, b, out }) {
      let count = 0;
      for (let i = 0, j = 0; i < a.length && j < b.length; ) {
        if (a[i] < b[j]) i++;
        else if (b[j++] === a[i]) out[count++] = a[i++];
      }
      return count;
    },
  },
});

const bounds = defineJob({
  name: 'lowerBoundEach',
  data: (n) => ({ a: words(n, 1, 2 ** 30).sort(), b: words(n, 2, 2 ** 30), out: new Uint32Array(n) }),
  outputs: ['out'],
  impel: (policy, { a, b, out }) => lowerBoundEach(policy, a, b, out),
  javascript: {
    loop({ a, b, out }) {
      for (let i = 0; i < b.length; i++) {
        let low = 0;
        for (let high = a.length; low < high; ) {
          const middle = (low + high) >>> 1;
          if (a[middle] < b[i]) low = middle + 1;
          else high = middle;
        }
        out[i] = low;
      }
      return b.length;
    },
  },
});

export const ORDERED: readonly Job[] = [unique, byKey, merged, intersection, bounds];
