/** Rows of a dense matrix, and clustering. */
import {
  capture,
  constantIterator,
  copy,
  countingIterator,
  discardIterator,
  minElement,
  reduceByKey,
  sortByKey,
  tabulate,
  topKByKey,
  transform,
  transformIterator,
  zipIterator,
} from '@impeljs/core';
import { filled, uniform } from '../data.ts';
import { defineProgram, exact, near, type Program, SIZE } from './program.ts';

export const MATRICES: readonly Program[] = [
  defineProgram({
    name: 'matrixVector',
    about: 'A matrix times a vector',
    data(scale: number) {
      const [rows, columns, r] = [1024 * scale, 1000, uniform(26)];
      return {
        rows,
        columns,
        matrix: filled(new Float64Array(rows * columns), r),
        x: filled(new Float64Array(columns), r),
      };
    },
    javascript({ rows, columns, matrix, x }) {
      const out = new Float64Array(rows);
      for (let row = 0; row < rows; row++) {
        let sum = 0;
        for (let j = 0; j < columns; j++) sum += matrix[row * columns + j] * x[j];
        out[row] = sum;
      }
      return out;
    },
    setup: (policy, d) => ({ matrix: policy.vector(d.matrix) }),
    async impel(policy, { rows, columns, x }, { matrix }) {
      const out = new Float64Array(rows);
      await tabulate(
        policy,
        out,
        capture({ matrix, x, columns }, ({ matrix, x, columns }) => (row) => {
          let sum = 0;
          for (let j = 0; j < columns; j++) sum += matrix[row * columns + j] * x[j];
          return sum;
        }),
      );
      return out;
    },
    agree: near(1e-12),
  }),
  defineProgram({
    name: 'nearestRow',
    about: 'The nearest row by Euclidean distance',
    data(scale: number) {
      const [rows, dims, r] = [16384 * scale, 128, uniform(25)];
      return { rows, dims, matrix: filled(new Float32Array(rows * dims), r), query: filled(new Float32Array(dims), r) };
    },
    javascript({ rows, dims, matrix, query }) {
      let best = 0,
        least = Infinity;
      for (let row = 0; row < rows; row++) {
        let sum = 0;
        for (let j = 0; j < dims; j++) {
          const d = matrix[row * dims + j] - query[j];
          sum += d * d;
        }
        if (sum < least) {
          least = sum;
          best = row;
        }
      }
      return best;
    },
    async impel(policy, { rows, dims, matrix, query }) {
      const distances = transformIterator(
        countingIterator().take(rows),
        capture({ matrix, query, dims }, ({ matrix, query, dims }) => (row) => {
          let sum = 0;
          for (let j = 0; j < dims; j++) {
            const d = matrix[row * dims + j] - query[j];
            sum += d * d;
          }
          return sum;
        }),
      );
      return minElement(policy, distances);
    },
    agree: exact,
  }),
  defineProgram({
    name: 'cosineTopK',
    about: 'The ten nearest rows by cosine similarity',
    data(scale: number) {
      const [rows, dims, r] = [Math.round(10000 * scale), 384, uniform(11)];
      return {
        rows,
        dims,
        matrix: filled(new Float32Array(rows * dims), () => r() - 0.5),
        query: filled(new Float32Array(dims), () => r() - 0.5),
      };
    },
    javascript({ rows, dims, matrix, query }) {
      const best = [];
      for (let id = 0; id < rows; id++) {
        let dot = 0,
          norm = 0;
        for (let j = 0; j < dims; j++) {
          const v = matrix[id * dims + j];
          dot += v * query[j];
          norm += v * v;
        }
        const score = dot / Math.sqrt(norm);
        if (best.length < 10 || score > best[9].score) {
          best[Math.min(best.length, 10)] = { id, score };
          best.sort((a, b) => b.score - a.score);
        }
      }
      return Int32Array.from(best.slice(0, 10), (b) => b.id);
    },
    setup: (policy, d) => ({ matrix: policy.vector(d.matrix) }),
    async impel(policy, { rows, dims, query }, { matrix }) {
      const scores = transformIterator(
        countingIterator().take(rows),
        capture({ matrix, query, dims }, ({ matrix, query, dims }) => (id) => {
          let dot = 0,
            norm = 0;
          for (let j = 0; j < dims; j++) {
            const v = matrix[id * dims + j];
            dot += v * query[j];
            norm += v * v;
          }
          return dot / Math.sqrt(norm);
        }),
      );
      const ids = new Int32Array(10);
      await topKByKey(policy, scores, countingIterator(), 10, discardIterator(), ids);
      return ids;
    },
    agree: exact,
  }),
  defineProgram({
    name: 'kMeansStep',
    about: 'A step of k-means',
    sorts: true,
    data(scale: number) {
      const [n, r] = [SIZE * scale, uniform(8)];
      return {
        x: filled(new Float32Array(n), r),
        y: filled(new Float32Array(n), r),
        cx: filled(new Float32Array(16), r),
        cy: filled(new Float32Array(16), r),
      };
    },
    javascript({ x, y, cx, cy }) {
      const k = cx.length;
      const [sx, sy, counts] = [new Float64Array(k), new Float64Array(k), new Int32Array(k)];
      for (let i = 0; i < x.length; i++) {
        const px = x[i],
          py = y[i];
        let best = 0,
          least = Infinity;
        for (let c = 0; c < k; c++) {
          const dx = px - cx[c],
            dy = py - cy[c],
            d = dx * dx + dy * dy;
          if (d < least) {
            least = d;
            best = c;
          }
        }
        sx[best] += px;
        sy[best] += py;
        counts[best]++;
      }
      return { cx: Float32Array.from(sx, (s, c) => s / counts[c]), cy: Float32Array.from(sy, (s, c) => s / counts[c]) };
    },
    setup: (policy, d) => ({ x: policy.vector(d.x), y: policy.vector(d.y) }),
    async impel(policy, { cx, cy }, { x, y }) {
      const [labels, points] = [policy.malloc('u8', x.length), policy.malloc(['f32', 'f32'], x.length)];
      await transform(
        policy,
        x,
        y,
        labels,
        capture({ cx, cy }, ({ cx, cy }) => (px, py) => {
          let best = 0,
            least = Infinity;
          for (let c = 0; c < cx.length; c++) {
            const dx = px - cx[c],
              dy = py - cy[c],
              d = dx * dx + dy * dy;
            if (d < least) {
              least = d;
              best = c;
            }
          }
          return best;
        }),
      );
      await copy(policy, zipIterator(x, y), points);
      await sortByKey(policy, labels, points);
      const [sx, sy, counts] = [new Float64Array(cx.length), new Float64Array(cx.length), new Int32Array(cx.length)];
      await reduceByKey(
        policy,
        labels,
        zipIterator(points.field(0), points.field(1), constantIterator(1)),
        discardIterator(),
        zipIterator(sx, sy, counts),
      );
      labels.dispose();
      points.dispose();
      return { cx: Float32Array.from(sx, (s, c) => s / counts[c]), cy: Float32Array.from(sy, (s, c) => s / counts[c]) };
    },
    agree: near(1e-3),
  }),
];
