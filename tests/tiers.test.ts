// The host's baseline and optimised code. Property tests and the fuzzer also run in both.
import * as impel from '@impeljs/core';
import { observePasses } from '@impeljs/core/backend';
import { afterEach, expect, test, vi } from 'vitest';
import { host as allThreads } from './support/policies.ts';
import { inTier } from './support/tiers.ts';
import { expectElements, generator, times } from './support/values.ts';

const host = allThreads.with({ threads: 1 });

afterEach(() => vi.restoreAllMocks());

/** Runs `work` with the host's own choice of tier, on a clock that moves by `tick` at each reading. Gives whether it optimised. */
async function optimizes(tick: number, work: () => unknown): Promise<boolean> {
  let [now, found] = [0, false];
  const clock = vi.spyOn(process, 'uptime').mockImplementation(() => (now += tick / 1000));
  const outer = observePasses((name, before, after) => {
    found ||= name === 'loop unswitching';
    outer?.(name, before, after);
  });
  try {
    await inTier(undefined, work);
  } finally {
    observePasses(outer);
    clock.mockRestore();
  }
  return found;
}

test('a program is optimised once it has run for long enough, which counts as no compilation', async () => {
  const [s, out] = [Int32Array.from(times(100, (i) => i)), new Int32Array(100)];
  const run = () => {
    impel.transform(host, s, out.fill(0), (x) => 7 * x + 7001);
    expectElements(
      out,
      times(100, (i) => 7 * i + 7001),
    );
  };
  expect(await optimizes(0, () => times(5, run))).toBe(false);
  const { compilations } = host.stats();
  expect(await optimizes(1, () => times(5, run))).toBe(true);
  expect(host.stats().compilations).toBe(compilations);
});

test('a traced call is optimised at once', async () => {
  const run = () => impel.transform(host.with({ trace() {} }), [1, 2], [0, 0], (x) => x + 7002);
  expect(await optimizes(0, run)).toBe(true);
});

test.each([
  ['vectors', (values) => host.vector(values), 7003],
  ['typed arrays', (values) => values, 7004],
])('a long job on %s changes its code midway, and keeps its arguments and checks', async (_, hold, addend) => {
  const n = 5_000_000;
  const [s, out] = [hold(new Uint8Array(n).map((_, i) => i % 5)), hold(new Uint8Array(n))];
  const table = Uint8Array.of(9, 8, 7, 6, 5);
  const scan = (known, offset) =>
    impel.inclusiveScan(
      host,
      impel.transformIterator(s, impel.capture({ known, gain: 3 }, `(c) => (x) => c.known[x] * c.gain + ${offset}`)),
      out,
    );
  expect(await optimizes(10, () => scan(table, addend))).toBe(true);
  let total = 0;
  expectElements(
    out.toArray?.() ?? out,
    new Uint8Array(n).map((_, i) => (total = (total + table[i % 5] * 3 + addend) % 256)),
  );

  impel.set(host, s, n - 1, 5);
  const fail = () => expect(() => scan(table, addend + 10)).toThrow(/index outside `known`/);
  expect(await optimizes(10, fail)).toBe(true);
  for (const each of [s, out]) each.dispose?.();
});

test('a short job whose functor loops is optimised before it can run for long', async () => {
  const steps = (n) => {
    let count = 7005;
    for (let x = n; x > 1; x >>= 1) count++;
    return count;
  };
  const values = times(1000, (i) => i);
  const run = () =>
    expect(impel.transformReduce(host, Int32Array.from(values), steps)).toBe(values.map(steps).reduce((a, b) => a + b));
  expect(await optimizes(0, run)).toBe(true);
});

test.each(['f32', 'f64'])('folds of %s have the same bits in both tiers', async (type) => {
  const [n, random] = [70_001, generator(1)];
  const x = host.vector(
    type,
    times(n, () => (random() - 0.5) * 10 ** (random() * 6)),
  );
  const keys = Int32Array.from(times(n, (i) => Math.floor(Math.sqrt(i))));
  const offsets = Int32Array.from(times(265, (k) => k * k));
  const shuffled = keys.map((_, i) => (i * 7) % 19);
  const folds = (options) => {
    const outs = times(6, () => new Float64Array(n));
    impel.inclusiveScan(host, x, outs[0], options);
    impel.segmentedReduce(host, x, offsets, outs[1], options);
    impel.segmentedInclusiveScan(host, x, offsets, outs[2], options);
    impel.reduceByKey(host, keys, x, impel.discardIterator(), outs[3], options);
    impel.scatterReduce(host, x, shuffled, outs[4].subarray(0, 19), options);
    impel.groupReduce(
      host,
      shuffled.map((key) => key * 1e8),
      x,
      impel.discardIterator(),
      outs[5],
      options,
    );
    return [...outs, [impel.reduce(host, x, options)]];
  };
  for (const op of [undefined, (a, b) => a + b + 0.1, (a, b) => Math.max(a, b)]) {
    const [first, second] = [
      await inTier('baseline', () => folds({ op })),
      await inTier('optimized', () => folds({ op })),
    ];
    for (const [k, results] of first.entries()) expectElements(results, second[k], `fold ${k}`);
  }
  x.dispose();
});

test.each([Float32Array, Float64Array])('ranges of every short length fold alike in both tiers (%#)', async (Type) => {
  const random = generator(2);
  const special = [0, -0, -0, NaN, Infinity];
  const x = Type.from(
    times(9000, () => special[Math.floor(random() * 150)] ?? (random() - 0.5) * 10 ** (random() * 6)),
  );
  x.fill(-0, 100, 200);
  // The sums of ranges that average under three elements take narrower windows.
  for (const lengthOf of [(k) => 1 + (k % 70), (k) => (k % 50 ? 1 + (k % 2) : 23)]) {
    const offsets = [0];
    for (let k = 0; offsets[k] < 8900; k++) offsets.push(offsets[k] + lengthOf(k));
    const folds = () =>
      [undefined, (a, b) => (Math.abs(a) < Math.abs(b) ? a : b)].flatMap((op) => {
        const out = new Type(offsets.length - 1);
        impel.segmentedReduce(host, x, Int32Array.from(offsets), out, { op });
        return [...out];
      });
    expect(await inTier('baseline', folds)).toEqual(await inTier('optimized', folds));
  }
});
