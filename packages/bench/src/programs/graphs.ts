/** A random graph in compressed sparse rows. */
import {
  capture,
  copyIf,
  countingIterator,
  forEach,
  permutationIterator,
  segmentedReduce,
  transformIterator,
  transformOutputIterator,
  zipIterator,
} from '@impeljs/core';
import { filled, uniform } from '../data.ts';
import { defineProgram, exact, near, type Program, SIZE } from './program.ts';

function graph(scale: number) {
  const [n, r] = [(SIZE / 8) * scale, uniform(9)];
  const offsets = new Int32Array(n + 1);
  for (let v = 0; v < n; v++) offsets[v + 1] = offsets[v] + 1 + Math.floor(r() * 15);
  const edges = offsets[n];
  return {
    n,
    offsets,
    columns: filled(new Int32Array(edges), () => r() * n),
    weights: filled(new Float64Array(edges), r),
    x: filled(new Float64Array(n), r),
  };
}

export const GRAPHS: readonly Program[] = [
  defineProgram({
    name: 'pageRankStep',
    about: 'A step of PageRank',
    data: graph,
    javascript({ n, offsets, columns, weights, x }) {
      const out = new Float64Array(n);
      for (let v = 0; v < n; v++) {
        let sum = 0;
        for (let e = offsets[v]; e < offsets[v + 1]; e++) sum += weights[e] * x[columns[e]];
        out[v] = 0.15 / n + 0.85 * sum;
      }
      return out;
    },
    setup: (policy, d) => ({
      offsets: policy.vector(d.offsets),
      columns: policy.vector(d.columns),
      weights: policy.vector(d.weights),
      x: policy.vector(d.x),
    }),
    async impel(policy, { n }, v) {
      const out = new Float64Array(n);
      const products = transformIterator(
        zipIterator(v.weights, permutationIterator(v.x, v.columns)),
        ([w, x]) => w * x,
      );
      await segmentedReduce(
        policy,
        products,
        v.offsets,
        transformOutputIterator(
          out,
          capture(
            { n },
            ({ n }) =>
              (sum: number) =>
                0.15 / n + 0.85 * sum,
          ),
        ),
      );
      return out;
    },
    agree: near(1e-12),
  }),
  defineProgram({
    name: 'bfs',
    about: 'Breadth-first search',
    data: graph,
    javascript({ n, offsets, columns }): Int32Array {
      const [levels, queue] = [new Int32Array(n).fill(-1), new Int32Array(n)];
      levels[0] = 0;
      for (let head = 0, tail = 1; head < tail; head++) {
        const v = queue[head];
        for (let e = offsets[v]; e < offsets[v + 1]; e++) {
          const w = columns[e];
          if (levels[w] < 0) {
            levels[w] = levels[v] + 1;
            queue[tail++] = w;
          }
        }
      }
      return levels;
    },
    setup: (policy, d) => ({ offsets: policy.vector(d.offsets), columns: policy.vector(d.columns) }),
    async impel(policy, { n }, { offsets, columns }) {
      const [levels, frontier] = [policy.vector('i32', n, -1), policy.vector('i32', n)];
      await levels.set(0, 0);
      for (let level = 1, size = 1; size > 0; level++) {
        await forEach(
          policy,
          frontier.slice(0, size),
          capture({ offsets, columns, levels, level }, ({ offsets, columns, levels, level }) => (v) => {
            for (let e = offsets[v]; e < offsets[v + 1]; e++) if (levels[columns[e]] < 0) levels[columns[e]] = level;
          }),
        );
        size = await copyIf(
          policy,
          countingIterator().take(n),
          frontier,
          capture(
            { level },
            ({ level }) =>
              (l) =>
                l === level,
          ),
          { stencil: levels },
        );
      }
      const result = await levels.toArray();
      levels.dispose();
      frontier.dispose();
      return result;
    },
    agree: exact,
  }),
];
