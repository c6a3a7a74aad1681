/** Folding elements into bins. */
import { histogram, histogramByEdges, scatterReduce } from '@impeljs/core';
import { filled, floats, uniform } from '../data.ts';
import { defineJob, type Job } from '../job.ts';

const BINS = 256;
const EDGE_BINS = 64;

function tally(counts: Uint32Array, value: number): void {
  if (value >= 0 && value < 1) counts[(value * BINS) | 0]++;
}

const bins = defineJob({
  name: 'histogram',
  data: (n) => ({ x: floats(n, 1), counts: new Uint32Array(BINS) }),
  outputs: ['counts'],
  impel: (policy, { x, counts }) => histogram(policy, x, counts, 0, 1),
  javascript: {
    loop({ x, counts }) {
      counts.fill(0);
      for (let i = 0; i < x.length; i++) if (x[i] >= 0 && x[i] < 1) counts[(x[i] * BINS) | 0]++;
    },
    unrolled({ x, counts }) {
      counts.fill(0);
      for (let i = 0; i < x.length; i += 4) {
        tally(counts, x[i]);
        tally(counts, x[i + 1]);
        tally(counts, x[i + 2]);
        tally(counts, x[i + 3]);
      }
    },
  },
});

const unequalBins = defineJob({
  name: 'histogramByEdges',
  data: (n) => ({
    x: floats(n, 1),
    edges: filled(new Float32Array(EDGE_BINS + 1), (j) => (j / EDGE_BINS) ** 2),
    counts: new Uint32Array(EDGE_BINS),
  }),
  outputs: ['counts'],
  impel: (policy, { x, edges, counts }) => histogramByEdges(policy, x, counts, edges),
  javascript: {
    branchless({ x, edges, counts }) {
      counts.fill(0);
      for (let i = 0; i < x.length; i++) {
        if (!(x[i] >= edges[0] && x[i] < edges[EDGE_BINS])) continue;
        let bin = 0;
        for (let step = EDGE_BINS >> 1; step > 0; step >>= 1) bin += step & -Number(edges[bin + step] <= x[i]);
        counts[bin]++;
      }
    },
  },
});

/** The share `crowded` of the rows go to bin 0, and the others to any bin. */
const sums = (name: string, binsFor: (n: number) => number, crowded = 0) =>
  defineJob({
    name: `scatterReduce, ${name}`,
    data(n) {
      const [next, count] = [uniform(2), binsFor(n)];
      const map = filled(new Int32Array(n), () => (next() < crowded ? 0 : next() * count));
      return { x: floats(n, 1), map, totals: new Float64Array(count) };
    },
    outputs: ['totals'],
    tolerance: 1e-5,
    impel: (policy, { x, map, totals }) => scatterReduce(policy, x, map, totals, { accumulator: 'f32' }),
    javascript: {
      loop({ x, map, totals }) {
        totals.fill(0);
        for (let i = 0; i < x.length; i++) totals[map[i]] += x[i];
      },
      unrolled({ x, map, totals }) {
        totals.fill(0);
        for (let i = 0; i < x.length; i += 4) {
          totals[map[i]] += x[i];
          totals[map[i + 1]] += x[i + 1];
          totals[map[i + 2]] += x[i + 2];
          totals[map[i + 3]] += x[i + 3];
        }
      },
    },
  });

export const BINNING: readonly Job[] = [
  bins,
  unequalBins,
  sums('one bin', () => 1),
  sums('16 bins', () => 16),
  sums('a bin for each row', (n) => n),
  sums('skewed', (n) => n / 16, 0.9),
];
