/** Jobs that pass over their data once. */
import { copyIf, inclusiveScan, reduce, transformReduce, zipIterator } from '@impeljs/core';
import { floats, words } from '../data.ts';
import { defineJob, type Job } from '../job.ts';

export const sum: Job = defineJob({
  name: 'sum',
  data: (n) => ({ x: floats(n, 1) }),
  outputs: [],
  tolerance: 1e-4,
  bytesPerElement: 4,
  impel: (policy, { x }) => reduce(policy, x),
  javascript: {
    loop({ x }) {
      let total = 0;
      for (let i = 0; i < x.length; i++) total += x[i];
      return total;
    },
    unrolled({ x }) {
      let [a, b, c, d] = [0, 0, 0, 0];
      for (let i = 0; i < x.length; i += 4) {
        a += x[i];
        b += x[i + 1];
        c += x[i + 2];
        d += x[i + 3];
      }
      return a + b + c + d;
    },
  },
});

export const dot: Job = defineJob({
  name: 'dot',
  data: (n) => ({ x: floats(n, 1), y: floats(n, 2) }),
  outputs: [],
  tolerance: 1e-4,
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
      for (let i = 0; i < x.length; i += 4) {
        a += x[i] * y[i] + x[i + 1] * y[i + 1];
        b += x[i + 2] * y[i + 2] + x[i + 3] * y[i + 3];
      }
      return a + b;
    },
  },
});

export const scan: Job = defineJob({
  name: 'scan',
  data: (n) => ({ x: words(n, 1, 100), out: new Uint32Array(n) }),
  outputs: ['out'],
  bytesPerElement: 8,
  impel: (policy, { x, out }) => inclusiveScan(policy, x, out),
  javascript: {
    loop({ x, out }) {
      let total = 0;
      for (let i = 0; i < x.length; i++) {
        total = (total + x[i]) | 0;
        out[i] = total;
      }
      return x.length;
    },
  },
});

export const keepHalf: Job = defineJob({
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
  },
});
