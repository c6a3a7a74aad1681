// Every primitive gives the same bits on any number of threads. The other tests compare it with plain JavaScript.
import * as impel from '@impeljs/core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { failure, host } from '../support/policies.ts';
import { expectElements, generator, times } from '../support/values.ts';

const { capture } = impel;
const n = 1_100_003;
const policies = [1, 2, 5].map((threads) => host.with({ threads, seed: 1 }));
const random = generator(8);
const floats = new Float32Array(n).map(() => random() - 0.5);
const [x, sorted, keys] = [floats, floats.toSorted(), new Int32Array(n).map((_, i) => i / 5000 + Math.sin(i))].map(
  (values) => host.vector(values),
);
// Segments from empty to several blocks long, so that threads both share segments and split them.
const offsets = Uint32Array.from([0, 0, ...times(3000, () => random() * 300_000), 400_000, 400_001, n]).sort();
const shortOffsets = Uint32Array.from(times(50_000, () => 7 + random() ** 2 * (n - 20))).sort();
const places = host.vector(new Int32Array(n).map((_, i) => (i * 7) % n));
const binsOf = (bins) =>
  impel.transformIterator(
    places,
    capture(
      { bins },
      ({ bins }) =>
        (k) =>
          k % bins,
    ),
  );
const byMixedOrder = (a, b) => (a * b < 0 ? b - a : a - b);
const withCopy = (work) => (policy, out) => {
  impel.copy(policy, x, out);
  return work(policy, out);
};

const CALLS = {
  transform: (p, out) => impel.transform(p, x, out, (v) => Math.sin(v) + Math.random()),
  'transform of a typed array': (p, out) => impel.transform(p, floats, out.view(), (v) => Math.exp(v)),
  reduce: (p) => [impel.reduce(p, x), impel.innerProduct(p, x, sorted), impel.minmaxElement(p, x)],
  'extrema with ties': (p) =>
    impel.minmaxElement(
      p,
      impel.transformIterator(places, (v) => v % 9973),
    ),
  find: (p) => impel.findIf(p, sorted, (v) => v > 0.4),
  scan: (p, out) => impel.exclusiveScan(p, x, out),
  'scan with op': (p, out) => impel.inclusiveScan(p, x, out, { op: (a, b) => a + b + a * b * 1e-3 }),
  'scan with an exact op': (p, out) => impel.exclusiveScan(p, x, out, { init: -1, op: (a, b) => Math.max(a, b) }),
  'scan by key with an exact op': (p, out) =>
    impel.inclusiveScanByKey(p, keys, x, out, { op: (a, b) => Math.min(a, b) }),
  'scan of a costly transform': (p, out) =>
    impel.transformInclusiveScan(p, x, out, (v) => Math.sin(v), { op: (a, b) => a + b + a * b * 1e-3 }),
  'reduceByKey with an exact op': (p, out) =>
    impel.reduceByKey(p, keys, places, impel.discardIterator(), out, { op: (a, b) => a ^ b }),
  reduceByKey: (p, out) => impel.reduceByKey(p, keys, x, impel.discardIterator(), out),
  partition: withCopy((p, out) => impel.partition(p, out, (v) => v > 0)),
  'radix sort': withCopy((p, out) =>
    impel.sort(p, out, { compare: (a, b) => Math.floor(a * 1e4) - Math.floor(b * 1e4) }),
  ),
  'merge sort': withCopy((p, out) => impel.sort(p, out, { compare: byMixedOrder })),
  merge: (p, out) => impel.merge(p, sorted.slice(500_000), sorted.slice(200_000, 700_000), out),
  setDifference: (p, out) => impel.setDifference(p, sorted, impel.stridedIterator(sorted, 3), out),
  search: (p, out) => impel.lowerBoundEach(p, sorted, x, out),
  histogram: (p, out) => impel.histogram(p, x, out.slice(0, 100), -0.4, 0.4),
  'histogram with many bins': (p, out) => impel.histogram(p, x, out.slice(0, 20_000), -0.5, 0.5),
  'scatterReduce with few bins': (p, out) => impel.scatterReduce(p, x, binsOf(7), out.slice(0, 7)),
  'scatterReduce with many bins': (p, out) => impel.scatterReduce(p, x, binsOf(20_000), out.slice(0, 20_000)),
  // An f64 total shows a change of order that rounding to f32 would hide.
  'scatterReduce in f64': (p) => {
    const [thirds, totals] = [impel.transformIterator(x, (v) => v / 3), new Float64Array(300)];
    impel.scatterReduce(p.with({ workingFloat: 'f64' }), thirds, binsOf(300), totals);
    return totals;
  },
  'groupReduce in bins': (p, out) => impel.groupReduce(p, keys, x, impel.discardIterator(), out),
  'groupReduce in hash tables': (p, out) =>
    impel.groupReduce(
      p,
      impel.transformIterator(places, (v) => (v % 1009) / 8),
      x,
      impel.discardIterator(),
      out,
    ),
  'groupReduce in tables that fill up': (p, out) => {
    const ids = impel.transformIterator(places, (v) => (v < 70_000 ? v % 3 : v >> 2) / 8);
    return impel.groupReduce(p, ids, x, out.slice(n >> 1), out.slice(0, n >> 1), { stencil: x, pred: (v) => v < 0.4 });
  },
  segmentedReduce: (p, out) => impel.segmentedReduce(p, x, offsets, out),
  'segmentedReduce with op': (p, out) =>
    impel.segmentedReduce(p, x, offsets, out, { init: 1, op: (a, b) => a + b + a * b * 1e-3 }),
  segmentedInclusiveScan: (p, out) => impel.segmentedInclusiveScan(p, x, offsets, out),
  segmentedExclusiveScan: (p, out) => impel.segmentedExclusiveScan(p, x, shortOffsets, out),
  'segmented scan with op': (p, out) =>
    impel.segmentedInclusiveScan(p, x, shortOffsets, out, { init: 0, op: impel.maximum }),
  segmentedSortByKey: withCopy((p, out) => {
    const copied = host.vector(places.toArray());
    impel.segmentedSortByKey(p, copied, out, offsets);
    copied.dispose();
  }),
  findAll: (p, out) => impel.findAll(p, x, out, (v) => v > 0.1),
  segmentedSort: withCopy((p, out) => impel.segmentedSort(p, out, offsets)),
  'segmentedSort by merging': withCopy((p, out) => impel.segmentedSort(p, out, offsets, { compare: byMixedOrder })),
  sortByKey: withCopy((p, out) => {
    const copied = host.vector(keys.toArray().reverse());
    impel.sortByKey(p, copied, out);
    copied.dispose();
  }),
  argsort: (p, out) => impel.argsort(p, x, out),
  topK: (p, out) => impel.topK(p, x, 5000, out),
  kthSmallest: (p) => impel.kthSmallest(p, x, x.length >> 1),
  quantiles: (p, out) => impel.quantiles(p, x, [0.9, 0.1, 0.5], out),
  topKByKey: (p, out) => impel.topKByKey(p, keys, x, 20_000, impel.discardIterator(), out),
  inclusiveScanByKey: (p, out) => impel.inclusiveScanByKey(p, keys, x, out),
  exclusiveScanByKey: (p, out) => impel.exclusiveScanByKey(p, keys, x, out, { init: 1 }),
  copyIf: (p, out) => impel.copyIf(p, x, out, (v) => v > 0.1),
  'remove in place': withCopy((p, out) => impel.removeIf(p, out, (v) => v > 0.1)),
  uniqueByKeyCopy: (p, out) => impel.uniqueByKeyCopy(p, keys, x, impel.discardIterator(), out),
  'adjacentDifference in place': withCopy((p, out) => impel.adjacentDifference(p, out, out)),
  gather: (p, out) => impel.gather(p, places, x, out),
  scatter: (p, out) => impel.scatter(p, x, places, out),
  reverse: withCopy((p, out) => impel.reverse(p, out)),
  shuffle: withCopy((p, out) => impel.shuffle(p, out)),
  launch: (p, out) =>
    impel.launch(
      p,
      impel.distribute(1_100_000, 100),
      capture({ x, out }, ({ x, out }) => (t) => {
        out[t.rank()] = t.shuffleXor(x[t.rank()], 5);
      }),
    ),
};

// The host starts no more threads than there are cores, so for these tests a small machine claims to have more.
beforeAll(async () => {
  const os = globalThis.process?.getBuiltinModule?.('node:os') ?? {};
  const { availableParallelism } = os;
  Reflect.set(os, 'availableParallelism', () => 8);
  await policies.at(-1).ready();
  Reflect.set(os, 'availableParallelism', availableParallelism);
});

for (const [name, call] of Object.entries(CALLS)) {
  test(`${name} on 1, 2 and 5 threads`, () => {
    const [first, ...others] = policies.map((policy) => {
      const out = host.vector('f32', n);
      const result = { value: call(policy, out), out: out.toArray() };
      out.dispose();
      return result;
    });
    expect(first.value !== undefined || first.out.some((v) => v !== 0)).toBe(true);
    for (const { value, out } of others) {
      expect(value).toEqual(first.value);
      expectElements(out, first.out);
    }
  });
}

test('a failed check on any thread ends the call, and the threads go on working', async () => {
  const [policy, out] = [policies[2], host.vector('f32', n)];
  for (const bad of [5, 600_000, n - 1]) {
    const values = impel.transformIterator(
      impel.countingIterator().take(n),
      capture(
        { x, bad },
        ({ x, bad }) =>
          (i) =>
            x[i === bad ? -1 : i],
      ),
    );
    expect(await failure(policy, () => impel.inclusiveScan(policy, values, out))).toBeInstanceOf(RangeError);
  }
  expect(impel.countIf(policy, x, (v) => v > 0)).toBe(floats.filter((v) => v > 0).length);
  out.dispose();
});

afterAll(() => policies[0].ready());

test('info gives the threads, or why there is one', () => {
  expect(policies[0].info).toMatchObject({ threads: 1, singleThreadReason: 'the policy asks for one thread' });
  const { threads, singleThreadReason } = policies[2].info;
  if (globalThis.IMPEL_EXPECTS_ONE_THREAD)
    expect([threads, singleThreadReason]).toEqual([1, expect.stringMatching(globalThis.IMPEL_EXPECTS_ONE_THREAD)]);
  else expect([threads, singleThreadReason]).toEqual([5, undefined]);
  expect(() => host.with({ threads: 0 })).toThrow(RangeError);
});
