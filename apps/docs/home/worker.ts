/** Counts the flights under each set of brushes, with Impel and with plain loops, and times both. */
import { host } from '@impeljs/backend-wasm';
import { capture, countIf, zipIterator } from '@impeljs/core';
import { tableFromIPC } from 'apache-arrow';
import flightsUrl from 'vega-datasets/data/flights-200k.arrow?url';
import { AXES, type Range } from './axes.ts';
import { countWithImpel } from './with-impel.ts';
import { type Columns, LOOPS } from './with-loops.ts';

export interface Counted {
  readonly counts: Int32Array[];
  readonly selected: number;
  readonly total: number;
  /** Milliseconds for the three histograms. */
  readonly impel: number;
  readonly javascript: number;
  readonly agree: boolean;
}

/** Some browsers' clocks tick once a millisecond, so a sample repeats the work for longer than that. */
const SAMPLE_MS = crossOriginIsolated ? 1 : 5;
const [WARM_UP_RUNS, ROUNDS] = [240, 5];

// One thread, as the loops have.
const policy = host.with({ threads: 1 });

function sample(run: () => void): number {
  const start = performance.now();
  for (let runs = 1; ; runs++) {
    run();
    const elapsed = performance.now() - start;
    if (elapsed >= SAMPLE_MS) return elapsed / runs;
  }
}

async function load(): Promise<(ranges: Range[]) => Counted> {
  const response = await fetch(flightsUrl);
  if (!response.ok) throw new Error(`The flights did not load (HTTP ${response.status})`);
  const table = tableFromIPC(new Uint8Array(await response.arrayBuffer()));
  const columns = AXES.map(({ column }) => table.getChild(column)?.toArray()) as Columns;
  const vectors = [policy.vector(columns[0]), policy.vector(columns[1]), policy.vector(columns[2])];
  const contenders = [
    (ranges: Range[], counts: Int32Array[]) => countWithImpel(policy, vectors, ranges, counts),
    ...LOOPS.map((loop) => loop.bind(undefined, columns)),
  ];
  const results = contenders.map(() => AXES.map(({ bins }) => new Int32Array(bins)));
  const selectedBy = ([[t0, t1], [d0, d1], [m0, m1]]: Range[]) => {
    const isSelected = capture({ t0, t1, d0, d1, m0, m1 }, (c) => (x: number[]) => {
      const [t, d, m] = x;
      return t >= c.t0 && t < c.t1 && d >= c.d0 && d < c.d1 && m >= c.m0 && m < c.m1;
    });
    return countIf(policy, zipIterator(vectors[0], vectors[1], vectors[2]), isSelected);
  };
  const whole = AXES.map(({ low, high }): Range => [low, high]);
  await policy.prepare((p) => countWithImpel(p, vectors, whole, results[0]));
  // The engine only optimises code that has run often. A brush that moves over the day takes every path of each side.
  for (let run = 0; run < WARM_UP_RUNS; run++) {
    const from = (run % 96) / 4;
    // Cloned as a message is, since the engine tells such arrays from literal ones.
    const ranges = structuredClone(whole.with(0, [from, from + 0.5]));
    for (const [k, count] of contenders.entries()) count(ranges, results[k]);
    selectedBy(ranges);
  }

  return (ranges) => {
    const least = contenders.map(() => Infinity);
    for (let round = 0; round < ROUNDS; round++)
      for (const [k, count] of contenders.entries()) {
        const time = sample(() => count(ranges, results[k]));
        least[k] = Math.min(least[k], time);
      }
    return {
      counts: results[0],
      selected: selectedBy(ranges),
      total: table.numRows,
      impel: least[0],
      javascript: Math.min(...least.slice(1)),
      agree: results.every((counts) => String(counts) === String(results[0])),
    };
  };
}

const loaded = load();
self.onmessage = ({ data }: MessageEvent<Range[]>) =>
  loaded.then((count) => self.postMessage(count(data))).catch(reportError);
