/** The examples that stream over their data. The first JavaScript variant of each is the obvious loop. */
import { boundingBox } from '../../../../examples/bounding-box.ts';
import { moments } from '../../../../examples/moments.ts';
import { estimatePi } from '../../../../examples/monte-carlo.ts';
import { decode, encode } from '../../../../examples/run-length.ts';
import { saxpy } from '../../../../examples/saxpy.ts';
import { rowSums, summedAreaTable } from '../../../../examples/summed-area.ts';
import { wordCount } from '../../../../examples/word-count.ts';
import { floats, runs, words } from '../data.ts';
import { defineJob, type Job } from '../job.ts';
import { extremesOf, sumOf } from '../loops.ts';

const isNearPi = (estimate: number, darts: number) => Math.abs(estimate - Math.PI) < (6 * 1.65) / Math.sqrt(darts);
const statistics = (mean: number, m2: number, m3: number, m4: number) => [mean, m2, m3 / m2 ** 1.5, m4 / m2 ** 2];
const widthOf = (n: number) => 2 ** Math.floor(Math.log2(n) / 2);

function xorshift(state: number): number {
  const a = state ^ (state << 13);
  const b = a ^ (a >>> 17);
  return b ^ (b << 5);
}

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
      unrolled({ x, y }) {
        for (let i = 0; i < x.length; i += 8) {
          y[i] += 2.5 * x[i];
          y[i + 1] += 2.5 * x[i + 1];
          y[i + 2] += 2.5 * x[i + 2];
          y[i + 3] += 2.5 * x[i + 3];
          y[i + 4] += 2.5 * x[i + 4];
          y[i + 5] += 2.5 * x[i + 5];
          y[i + 6] += 2.5 * x[i + 6];
          y[i + 7] += 2.5 * x[i + 7];
        }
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
      unrolled: ({ x, y }) => [x, y].flatMap((axis) => extremesOf(axis).map((i) => axis[i])),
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
        return statistics(mean, m2 / x.length, m3 / x.length, m4 / x.length);
      },
      unrolled({ x }) {
        const mean = sumOf(x, 0, x.length) / x.length;
        let [m2, m3, m4] = [0, 0, 0];
        for (let i = 0; i < x.length; i += 2) {
          const d = x[i] - mean;
          const e = x[i + 1] - mean;
          m2 += d * d + e * e;
          m3 += d * d * d + e * e * e;
          m4 += d * d * (d * d) + e * e * (e * e);
        }
        return statistics(mean, m2 / x.length, m3 / x.length, m4 / x.length);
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
      'branchless, unrolled'({ text }) {
        let count = 0;
        for (let i = 0, last = 0; i < text.length; i += 4) {
          const a = +(text[i] > 32);
          const b = +(text[i + 1] > 32);
          const c = +(text[i + 2] > 32);
          const d = +(text[i + 3] > 32);
          count += (a & ~last) + (b & ~a) + (c & ~b) + (d & ~c);
          last = d;
        }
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
      branchless({ data, values, lengths }) {
        let at = -1;
        for (let i = 0, last = ~data[0], length = 0; i < data.length; i++) {
          const isNew = +((data[i] | 0) !== last);
          at += isNew;
          values[at] = last = data[i] | 0;
          lengths[at] = length = (length & (isNew - 1)) + 1;
        }
        return at + 1;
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
      // It writes eight at a time. The next run overwrites the excess, and a typed array ignores a store past its end.
      unrolled({ data, values, lengths }) {
        for (let run = 0, end = 0; run < values.length; run++) {
          const value = values[run] | 0;
          let i = end;
          for (end += lengths[run] | 0; i < end; i += 8) {
            data[i] = data[i + 1] = data[i + 2] = data[i + 3] = value;
            data[i + 4] = data[i + 5] = data[i + 6] = data[i + 7] = value;
          }
        }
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
      unrolled({ matrix, sums }) {
        const width = widthOf(matrix.length) | 0;
        for (let row = 0; row < sums.length; row++) sums[row] = sumOf(matrix, row * width, (row + 1) * width);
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
      unrolled({ matrix, table }) {
        const width = widthOf(matrix.length) | 0;
        for (let i = 0, total = 0; i < width; i++) table[i] = total += matrix[i];
        for (let row = width; row < matrix.length; row += width) {
          for (let i = row, total = 0; i < row + width; i += 4) {
            total = (total + matrix[i]) | 0;
            table[i] = total + table[i - width];
            total = (total + matrix[i + 1]) | 0;
            table[i + 1] = total + table[i + 1 - width];
            total = (total + matrix[i + 2]) | 0;
            table[i + 2] = total + table[i + 2 - width];
            total = (total + matrix[i + 3]) | 0;
            table[i + 3] = total + table[i + 3 - width];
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
      'inline xorshift'({ darts: { length } }) {
        let hits = 0;
        for (let i = 0, p = 0x2545f491, q = 0x1b873593; i < length; i++) {
          p = xorshift(p);
          q = xorshift(q);
          hits += +((p * 2 ** -31) ** 2 + (q * 2 ** -31) ** 2 < 1);
        }
        return isNearPi((4 * hits) / length, length);
      },
    },
  }),
];
