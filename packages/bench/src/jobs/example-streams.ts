/** The examples that stream over their data, against the obvious loop. */
import { boundingBox } from '../../../../examples/bounding-box.ts';
import { moments } from '../../../../examples/moments.ts';
import { estimatePi } from '../../../../examples/monte-carlo.ts';
import { decode, encode } from '../../../../examples/run-length.ts';
import { saxpy } from '../../../../examples/saxpy.ts';
import { rowSums, summedAreaTable } from '../../../../examples/summed-area.ts';
import { wordCount } from '../../../../examples/word-count.ts';
import { floats, runs, words } from '../data.ts';
import { defineJob, type Job } from '../job.ts';

const isNearPi = (estimate: number, darts: number) => Math.abs(estimate - Math.PI) < (6 * 1.65) / Math.sqrt(darts);
const widthOf = (n: number) => 2 ** Math.floor(Math.log2(n) / 2);

export const STREAM_EXAMPLES: readonly Job[] = [
  defineJob({
    name: 'saxpy in place',
    data: (n) => ({ x: floats(n, 1), y: floats(n, 2) }),
    outputs: ['y'],
    mutates: ['y'],
    tolerance: 1e-6,
    impel: (policy, { x, y }) => saxpy(policy, 2.5, x, y),
    javascript: {
      loop({ x, y }) {
        for (let i = 0; i < x.length; i++) y[i] += 2.5 * x[i];
      },
    },
  }),
  defineJob({
    name: 'bounding box',
    data: (n) => ({ x: floats(n, 1), y: floats(n, 2) }),
    outputs: [],
    impel: (policy, { x, y }) => boundingBox(policy, x, y).then(Object.values),
    javascript: {
      loop({ x, y }) {
        let [left, right, bottom, top] = [x[0], x[0], y[0], y[0]];
        for (let i = 1; i < x.length; i++) {
          left = Math.min(left, x[i]);
          right = Math.max(right, x[i]);
          bottom = Math.min(bottom, y[i]);
          top = Math.max(top, y[i]);
        }
        return [left, right, bottom, top];
      },
    },
  }),
  defineJob({
    name: 'moments',
    data: (n) => ({ x: floats(n, 1).map((x) => 1000 + x * x) }),
    outputs: [],
    tolerance: 1e-9,
    impel: (policy, { x }) => moments(policy, x).then(Object.values),
    javascript: {
      'two passes'({ x }) {
        let [mean, m2, m3, m4] = [0, 0, 0, 0];
        for (let i = 0; i < x.length; i++) mean += x[i];
        mean /= x.length;
        for (let i = 0; i < x.length; i++) {
          const d = x[i] - mean;
          m2 += d * d;
          m3 += d * d * d;
          m4 += d * d * d * d;
        }
        const variance = m2 / x.length;
        return [mean, variance, m3 / x.length / variance ** 1.5, m4 / x.length / variance ** 2];
      },
    },
  }),
  defineJob({
    name: 'word count',
    data: (n) => ({ text: Uint8Array.from(words(n, 1, 32), (k) => (k < 6 ? 32 : 91 + k)) }),
    outputs: [],
    impel: (policy, { text }) => wordCount(policy, text),
    javascript: {
      loop({ text }) {
        let count = 0;
        for (let i = 0; i < text.length; i++) if (text[i] > 32 && (i === 0 || text[i - 1] <= 32)) count++;
        return count;
      },
    },
  }),
  defineJob({
    name: 'run-length encode',
    data: (n) => ({ data: runs(n, 1, 8), values: new Uint32Array(n), lengths: new Uint32Array(n) }),
    outputs: ['values', 'lengths'],
    impel: (policy, { data, values, lengths }) => encode(policy, data, values, lengths),
    javascript: {
      loop({ data, values, lengths }) {
        let count = 0;
        for (let i = 0, start = 0; i < data.length; i++) {
          if (i + 1 < data.length && data[i + 1] === data[i]) continue;
          values[count] = data[i];
          lengths[count++] = i + 1 - start;
          start = i + 1;
        }
        return count;
      },
    },
  }),
  defineJob({
    name: 'run-length decode',
    data(n) {
      const lengths = words(n / 8, 1, 15).map((k) => k + 1);
      return { values: words(n / 8, 2), lengths, data: new Uint32Array(lengths.reduce((a, b) => a + b)) };
    },
    outputs: ['data'],
    impel: (policy, { data, values, lengths }) => decode(policy, values, lengths, data),
    javascript: {
      loop({ data, values, lengths }) {
        for (let run = 0, at = 0; run < values.length; run++)
          for (let k = 0; k < lengths[run]; k++) data[at++] = values[run];
      },
    },
  }),
  defineJob({
    name: 'row sums',
    data: (n) => ({ matrix: floats(n, 1), sums: new Float32Array(n / widthOf(n)) }),
    outputs: ['sums'],
    tolerance: 1e-5,
    impel: (policy, { matrix, sums }) => rowSums(policy, matrix, widthOf(matrix.length), sums),
    javascript: {
      loop({ matrix, sums }) {
        const width = widthOf(matrix.length) | 0;
        for (let row = 0; row < sums.length; row++) {
          let total = 0;
          for (let i = row * width; i < (row + 1) * width; i++) total += matrix[i];
          sums[row] = total;
        }
      },
    },
  }),
  defineJob({
    name: 'summed-area table',
    data: (n) => ({ matrix: words(n, 1, 100), table: new Uint32Array(n) }),
    outputs: ['table'],
    impel: (policy, { matrix, table }) => summedAreaTable(policy, matrix, widthOf(matrix.length), table),
    javascript: {
      loop({ matrix, table }) {
        const width = widthOf(matrix.length) | 0;
        for (let row = 0; row < matrix.length; row += width) {
          for (let i = row, total = 0; i < row + width; i++) {
            total += matrix[i];
            table[i] = total + (row > 0 ? table[i - width] : 0);
          }
        }
      },
    },
  }),
  defineJob({
    name: 'Monte Carlo π',
    data: (n) => ({ darts: new Uint8Array(n) }),
    outputs: [],
    // The two draw different numbers, so the answer is whether each lands within six standard errors.
    impel: async (policy, { darts: { length } }) => isNearPi(await estimatePi(policy, length), length),
    javascript: {
      loop({ darts: { length } }) {
        let hits = 0;
        for (let i = 0; i < length; i++) if (Math.random() ** 2 + Math.random() ** 2 < 1) hits++;
        return isNearPi((4 * hits) / length, length);
      },
    },
  }),
];
