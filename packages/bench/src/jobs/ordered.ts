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
    branchless({ a, out }) {
      let count = 0;
      for (let i = 0, last = ~a[0]; i < a.length; i += 2) {
        const first = a[i] | 0;
        out[count] = first;
        count += +(first !== last);
        out[count] = last = a[i + 1] | 0;
        count += +(last !== first);
      }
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
    branchless({ a, b, out, totals }) {
      let at = -1;
      for (let i = 0, last = ~a[0], total = 0; i < a.length; i++) {
        const isNew = +((a[i] | 0) !== last);
        at += isNew;
        out[at] = last = a[i] | 0;
        totals[at] = total = ((total & (isNew - 1)) + b[i]) | 0;
      }
      return at + 1;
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
    branchless({ a, b, out }) {
      let [i, j] = [0, 0];
      while (i < a.length && j < b.length) {
        const takesB = +(b[j] < a[i]);
        out[i + j] = a[i] ^ ((a[i] ^ b[j]) & -takesB);
        i += 1 - takesB;
        j += takesB;
      }
      out.set(i < a.length ? a.subarray(i) : b.subarray(j), i + j);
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
    branchless({ a, b, out }) {
      let count = 0;
      for (let i = 0, j = 0; i < a.length && j < b.length; ) {
        const p = a[i];
        const q = b[j];
        out[count] = p;
        count += +(p === q);
        i += +(p <= q);
        j += +(q <= p);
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
    // A batch of searches goes down a level at a time, so that their cache misses overlap.
    interleaved({ a, b, out }) {
      out.fill(0);
      for (let start = 0; start < b.length; start += 64) {
        for (let half = a.length >> 1; half > 0; half >>= 1) {
          for (let i = start; i < start + 64; i++) {
            const low = out[i] | 0;
            out[i] = low + (half & -(a[low + half - 1] < b[i]));
          }
        }
        for (let i = start; i < start + 64; i++) out[i] += +(a[out[i]] < b[i]);
      }
      return b.length;
    },
  },
});

export const ORDERED: readonly Job[] = [unique, byKey, merged, intersection, bounds];
