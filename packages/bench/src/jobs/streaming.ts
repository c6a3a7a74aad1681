/** Jobs that pass over their data once. */
import {
  capture,
  copyIf,
  inclusiveScan,
  minmaxElement,
  reduce,
  transform,
  transformReduce,
  zipIterator,
} from '@impeljs/core';
import { floats, words } from '../data.ts';
import { defineJob, type Job } from '../job.ts';
import { extremesOf, sumOf } from '../loops.ts';
import { wordsOf } from '../sorts.ts';

/** Around zero, so that a peer which adds f32 one by one stays accurate enough to check. */
const centred = (n: number, seed: number) => floats(n, seed).map((x) => x - 0.5);

const saxpy: Job = defineJob({
  name: 'saxpy',
  data: (n) => ({ x: floats(n, 1), y: floats(n, 2), out: new Float32Array(n) }),
  outputs: ['out'],
  tolerance: 1e-6,
  bytesPerElement: 12,
  impel: (policy, { x, y, out }) =>
    transform(
      policy,
      x,
      y,
      out,
      capture(
        { a: 2.5 },
        ({ a }) =>
          (p, q) =>
            a * p + q,
      ),
    ),
  javascript: {
    loop({ x, y, out }) {
      for (let i = 0; i < x.length; i++) out[i] = 2.5 * x[i] + y[i];
      return x.length;
    },
    unrolled({ x, y, out }) {
      for (let i = 0; i < x.length; i += 8) {
        out[i] = 2.5 * x[i] + y[i];
        out[i + 1] = 2.5 * x[i + 1] + y[i + 1];
        out[i + 2] = 2.5 * x[i + 2] + y[i + 2];
        out[i + 3] = 2.5 * x[i + 3] + y[i + 3];
        out[i + 4] = 2.5 * x[i + 4] + y[i + 4];
        out[i + 5] = 2.5 * x[i + 5] + y[i + 5];
        out[i + 6] = 2.5 * x[i + 6] + y[i + 6];
        out[i + 7] = 2.5 * x[i + 7] + y[i + 7];
      }
      return x.length;
    },
  },
});

const sum: Job = defineJob({
  name: 'sum',
  data: (n) => ({ x: centred(n, 1) }),
  outputs: [],
  tolerance: 1e-3,
  bytesPerElement: 4,
  impel: (policy, { x }) => reduce(policy, x),
  javascript: {
    loop({ x }) {
      let total = 0;
      for (let i = 0; i < x.length; i++) total += x[i];
      return total;
    },
    unrolled: ({ x }) => sumOf(x, 0, x.length),
  },
});

const dot: Job = defineJob({
  name: 'dot',
  data: (n) => ({ x: centred(n, 1), y: centred(n, 2) }),
  outputs: [],
  tolerance: 1e-3,
  bytesPerElement: 8,
  impel: (policy, { x, y }) => transformReduce(policy, zipIterator(x, y), ([a, b]) => a * b),
  javascript: {
    loop({ x, y }) {
      let total = 0;
      for (let i = 0; i < x.length; i++) total += x[i] * y[i];
      return total;
    },
    unrolled({ x, y }) {
      let [a, b] = [0, 0];
      for (let i = 0; i < x.length; i += 8) {
        a += x[i] * y[i] + x[i + 1] * y[i + 1] + (x[i + 2] * y[i + 2] + x[i + 3] * y[i + 3]);
        b += x[i + 4] * y[i + 4] + x[i + 5] * y[i + 5] + (x[i + 6] * y[i + 6] + x[i + 7] * y[i + 7]);
      }
      return a + b;
    },
  },
});

const scan: Job = defineJob({
  name: 'scan',
  data: (n) => ({ a: words(n, 1, 100), out: new Uint32Array(n) }),
  outputs: ['out'],
  bytesPerElement: 8,
  impel: (policy, { a, out }) => inclusiveScan(policy, a, out),
  javascript: {
    loop({ a, out }) {
      let total = 0;
      for (let i = 0; i < a.length; i++) {
        total = (total + a[i]) | 0;
        out[i] = total;
      }
      return a.length;
    },
    unrolled({ a, out }) {
      for (let i = 0, total = 0; i < a.length; i += 8) {
        out[i] = total = (total + a[i]) | 0;
        out[i + 1] = total = (total + a[i + 1]) | 0;
        out[i + 2] = total = (total + a[i + 2]) | 0;
        out[i + 3] = total = (total + a[i + 3]) | 0;
        out[i + 4] = total = (total + a[i + 4]) | 0;
        out[i + 5] = total = (total + a[i + 5]) | 0;
        out[i + 6] = total = (total + a[i + 6]) | 0;
        out[i + 7] = total = (total + a[i + 7]) | 0;
      }
      return a.length;
    },
  },
});

const keepHalf: Job = defineJob({
  name: 'copyIf',
  data: (n) => ({ x: floats(n, 1), out: new Float32Array(n) }),
  outputs: ['out'],
  bytesPerElement: 6,
  impel: (policy, { x, out }) => copyIf(policy, x, out, (v) => v > 0.5),
  javascript: {
    loop({ x, out }) {
      let count = 0;
      for (let i = 0; i < x.length; i++) if (x[i] > 0.5) out[count++] = x[i];
      return count;
    },
    branchless({ x, out }) {
      let count = 0;
      for (let i = 0; i < x.length; i++) {
        out[count] = x[i];
        count += +(x[i] > 0.5);
      }
      return count;
    },
    'branchless, unrolled'({ x, out }) {
      const [from, to] = [wordsOf(x), wordsOf(out)];
      let count = 0;
      for (let i = 0; i < x.length; i += 4) {
        to[count] = from[i];
        count += +(x[i] > 0.5);
        to[count] = from[i + 1];
        count += +(x[i + 1] > 0.5);
        to[count] = from[i + 2];
        count += +(x[i + 2] > 0.5);
        to[count] = from[i + 3];
        count += +(x[i + 3] > 0.5);
      }
      return count;
    },
  },
});

const minmax: Job = defineJob({
  name: 'minmax',
  data: (n) => ({ x: floats(n, 1) }),
  outputs: [],
  bytesPerElement: 4,
  impel: (policy, { x }) => minmaxElement(policy, x),
  javascript: {
    loop({ x }) {
      let [lowest, highest, low, high] = [x[0], x[0], 0, 0];
      for (let i = 1; i < x.length; i++) {
        const value = x[i];
        if (value < lowest) {
          lowest = value;
          low = i;
        } else if (value > highest) {
          highest = value;
          high = i;
        }
      }
      return [low, high];
    },
    unrolled: ({ x }) => extremesOf(x),
  },
});

const wave = (v: number) => Math.exp(-v * v) * Math.sin(8 * v) + Math.log(1 + v) * Math.sqrt(v);

const heavy: Job = defineJob({
  name: 'heavy transform',
  data: (n) => ({ x: floats(n, 1), out: new Float32Array(n) }),
  outputs: ['out'],
  tolerance: 1e-5,
  impel: (policy, { x, out }) => transform(policy, x, out, wave),
  javascript: {
    loop({ x, out }) {
      for (let i = 0; i < x.length; i++) out[i] = wave(x[i]);
      return x.length;
    },
  },
});

export const STREAMING: readonly Job[] = [saxpy, sum, dot, minmax, heavy, scan, keepHalf];
