import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import {
  ALL_TYPES,
  ARRAYS,
  expectElements,
  generator,
  mapFields,
  NUMERIC_TYPES,
  order,
  randomValue,
  stored,
  times,
} from '../support/values.ts';

const { capture, histogram, histogramByEdges, scatterReduce } = impel;

const anySpread = (t) => ['any', 3, 1000][t.below(3)];
const isGroup = (value) => typeof value === 'object';
const add = (a, b) => (isGroup(a) ? mapFields(a, (field, key) => add(field, b[key])) : a + b);
const zeroOf = (type) => (isGroup(type) ? mapFields(type, zeroOf) : stored(type, 0));

/** The fold of each bin. Rows whose bin is undefined take no part. */
function folded(values, map, bins, { op = add, init = undefined, empty = 0 } = {}) {
  const totals = times(bins, () => init);
  for (const [i, bin] of map.entries())
    if (bin !== undefined) totals[bin] = totals[bin] === undefined ? values[i] : op(totals[bin], values[i]);
  return totals.map((total) => total ?? empty);
}

/** A number of bins on either side of each backend's limits, and a bin for each row. They may crowd into one. */
function binsFor(t) {
  const bins = [1, 2, 37, 128, 256, 257, 1024, 1025, 5000][t.below(9)];
  const [crowded, share] = [t.below(bins), [0, 0.9][t.below(2)]];
  return [bins, times(t.n, () => (t.random() < share ? crowded : t.below(bins)))];
}

const binByEdges = (edges) => (x) => {
  const bin = edges.findLastIndex((edge) => edge <= x);
  return bin >= 0 && bin < edges.length - 1 ? bin : undefined;
};
const counted = (map, bins) =>
  folded(
    times(map.length, () => 1),
    map,
    bins,
  );

async function expectRefusal(policy, name, message, call) {
  const error = await failure(policy, call);
  expect([error.name, error.message]).toEqual([name, expect.stringMatching(message)]);
}

onBoth('scatterReduce', (policy) => {
  /** Checks the fold with few bins and with many, of which some stay empty. */
  async function checkFold(type, values, options, reference = options, outType = type) {
    const random = generator(3);
    const s = policy.vector(type, values);
    for (const bins of [5, 3000]) {
      const map = values.map(() => 1 + Math.floor(random() ** 4 * (bins - 1)));
      const out = policy.vector(
        outType,
        times(bins, () => values[0]),
      );
      await scatterReduce(policy, s, Int32Array.from(map), out, options);
      const totals = folded(values, map, bins, { empty: zeroOf(outType), ...reference });
      expectElements(
        await out.toArray(),
        totals.map((total) => stored(outType, total)),
      );
      out.dispose();
    }
    s.dispose();
  }
  const sample = (type, spread, n = 5000) => {
    const random = generator(4);
    return times(n, () => randomValue(type, random, spread));
  };

  property(policy, 'sums', ALL_TYPES, async (t) => {
    const [values, [bins, map]] = [t.values(100), binsFor(t)];
    const totals = folded(values, map, bins, { empty: zeroOf(t.type) });
    const indices = t.input(map, ['i32', 'u16', 'u32', 'f64'][t.below(4)]);
    await scatterReduce(policy, t.input(values), indices, t.output(totals, t.type, 0));
  });

  property(policy, 'an op with a stencil', ['i32', 'u32', 'u8', 'f32'], async (t) => {
    const [values, flags, [bins, map]] = [t.values(1000), t.values(2, t.n, 'u8'), binsFor(t)];
    const options = { op: (a, b) => Math.max(a, b), init: t.below(2) ? 7 : undefined };
    const totals = folded(
      values,
      map.map((bin, i) => (flags[i] ? bin : undefined)),
      bins,
      options,
    );
    const [s, stencil] = [t.input(values), t.input(flags, 'u8')];
    await scatterReduce(policy, s, t.input(map, 'i32'), t.output(totals, t.type, 0), { ...options, stencil });
  });

  test.each(ALL_TYPES.map((type) => [type]))('adds elements of %j', (type) => checkFold(type, sample(type, 100), {}));

  test.each([
    ['minimum', 'i32', impel.minimum, Math.min],
    ['maximum', 'i32', impel.maximum, Math.max],
    // biome-ignore lint/complexity/useMathMinMax: this spelling must work too.
    ['minimum', 'u32', (a, b) => (a <= b ? a : b)],
    ['maximum', 'i64', impel.maximum, (a, b) => (order(a, b) > 0 ? a : b)],
    ['xor', 'u32', (a, b) => (a ^ b) >>> 0],
    ['and', 'u64', (a, b) => a & b],
    ['and', 'bool', (a, b) => a && b],
    ['product', 'i32', (a, b) => Math.imul(a, b)],
    ['or and sum', ['i16', 'i32'], (a, b) => [a[0] | b[0], (a[1] + b[1]) | 0]],
  ])('takes the %s of %j, and leaves zero in an empty bin', (_, type, op, reference = op) =>
    checkFold(type, sample(type, 'any'), { op }, { op: reference }),
  );

  test('init enters each bin once', async () => {
    await checkFold('i32', sample('i32', 100), { init: 1000 });
    const type = { top: 'i16', sum: 'f32' };
    const op = (a, b) => ({ top: Math.max(a.top, b.top), sum: a.sum + b.sum });
    await checkFold(type, sample(type, 100), { op, init: { top: -7, sum: 0.5 } });
  });

  test('integer sums are exact, unless the accumulator wraps', async () => {
    const values = sample('i32', 'any');
    await checkFold('i32', values, {}, {}, 'f64');
    await checkFold('i32', values, { accumulator: 'i32' }, { op: (a, b) => (a + b) | 0 }, 'f64');
    await checkFold(['u32', 'i32'], sample(['u32', 'i32'], 'any'), {}, {}, ['f64', 'f64']);
    await checkFold('i64', sample('i64', 'any'), {});
  });

  test('an f64 accumulator keeps what f32 would lose', async () => {
    const out = new Float64Array(2);
    await scatterReduce(policy, Float32Array.of(2 ** 30, 5, 1, 0.25), Int32Array.of(1, 0, 1, 1), out, {
      accumulator: 'f64',
    });
    expectElements(out, [5, 2 ** 30 + 1.25]);
  });

  test('an op that indexes a table only sees real elements', async () => {
    // A zero from an empty bin would be out of range.
    const ranks = Int32Array.from(times(50, (k) => (k * 7) % 50));
    const op = capture(
      { ranks },
      ({ ranks }) =>
        (a, b) =>
          ranks[a - 1] > ranks[b - 1] ? a : b,
    );
    await checkFold(
      'i32',
      sample('u8', 50).map((k) => k + 1),
      { op },
    );
  });

  test('a crowded bin among many, and a stencil that few rows pass', async () => {
    const ranks = Int32Array.from(times(50, (k) => (k * 7) % 50));
    const choose =
      ({ ranks }) =>
      (a, b) =>
        ranks[a - 1] > ranks[b - 1] ? a : b;
    const [values, random] = [sample('u8', 50).map((k) => k + 1), generator(5)];
    const map = values.map((_, i) => (random() < 0.9 ? i >> 10 : Math.floor(random() * 3000)));
    for (const op of [undefined, capture({ ranks }, choose)])
      for (const share of [0.1, 0.95]) {
        const [stencil, out] = [Uint8Array.from(values, () => random() < share), new Int32Array(3000)];
        await scatterReduce(policy, Int32Array.from(values), Int32Array.from(map), out, { op, stencil });
        const taken = map.map((bin, i) => (stencil[i] ? bin : undefined));
        expectElements(out, folded(values, taken, 3000, { op: op && choose({ ranks }) }));
      }
  });

  test('rows that take no part may have any index', async () => {
    const [s, map] = [Int32Array.of(1, -2, 4, -8, -16, 32), Float32Array.of(1, -1, 0, NaN, 2, 1)];
    for (const options of [
      { pred: (x) => x > 0 },
      { stencil: Uint8Array.of(1, 0, 2, 0, 0, 3) },
      { stencil: Uint8Array.of(0, 5, 1, 5, 9, 2), pred: (x) => x < 5 },
    ]) {
      const out = Int32Array.of(9, 9);
      await scatterReduce(policy, s, map, out, options);
      expectElements(out, [4, 33]);
    }
  });

  test.each(['i32', 'f32'])('runs the functors of each row of %s once', async (type) => {
    const n = 3000;
    for (const bins of [3, 2000]) {
      const [reads, lookups] = [new Int32Array(n), new Int32Array(n)];
      const counting = (calls) =>
        impel.transformIterator(
          impel.countingIterator().take(n),
          capture({ calls, bins }, ({ calls, bins }) => (i) => {
            calls[i]++;
            return (i % (bins | 0)) | 0;
          }),
        );
      const [out, map] = [new ARRAYS[type](bins), times(n, (i) => i % bins)];
      await scatterReduce(policy, counting(reads), counting(lookups), out, { accumulator: type });
      expectElements(out, folded(map, map, bins));
      expectElements(
        [...reads, ...lookups],
        times(2 * n, () => 1),
      );
    }
  });

  test.each(['i32', 'f32'])('a bad index leaves an array of %s as it was', async (type) => {
    for (const bins of [0, 3, 2000])
      for (const bad of [-1, bins, 0.5, NaN, 2 ** 32]) {
        const [s, map, out] = [new ARRAYS[type](5000).fill(1), new Float32Array(5000), new ARRAYS[type](bins).fill(9)];
        map[4321] = bad;
        await expectRefusal(policy, 'RangeError', /scatterReduce: map.*out of range/, () =>
          scatterReduce(policy, s, map, out),
        );
        expectElements(
          out,
          times(bins, () => 9),
        );
      }
  });

  test('refuses a short map or stencil, and a map of tuples', async () => {
    const [s, short, out] = [new Int32Array(3), new Int32Array(2), Int32Array.of(9)];
    await expectRefusal(policy, 'RangeError', /scatterReduce: map/, () => scatterReduce(policy, s, short, out));
    await expectRefusal(policy, 'RangeError', /scatterReduce: stencil/, () =>
      scatterReduce(policy, s, s, out, { stencil: short }),
    );
    await expectRefusal(policy, 'TypeError', /map must hold numbers/, () =>
      scatterReduce(policy, s, impel.zipIterator(s, s), out),
    );
    expectElements(out, [9]);
  });

  test.each(['i32', 'f32'])('out may be the values or the map, of %s', async (type) => {
    const [values, map] = [sample('u8', 100, 3000), sample('u16', 3000, 3000)];
    for (const make of [(elements) => ARRAYS[type].from(elements), (elements) => policy.vector(type, elements)])
      for (const shared of [0, 1]) {
        const inputs = [make(values), make(map)];
        await scatterReduce(policy, ...inputs, inputs[shared]);
        expectElements((await inputs[shared].toArray?.()) ?? inputs[shared], folded(values, map, 3000));
        for (const input of inputs) input.dispose?.();
      }
  });

  test.each(['i32', 'f32'])('no elements of %s, or no bins', async (type) => {
    const [none, out] = [new ARRAYS[type](0), ARRAYS[type].of(9, 9)];
    for (const [options, expected] of [
      [{}, 0],
      [{ op: impel.maximum, init: 4 }, 4],
      [{ op: impel.maximum }, 0],
    ]) {
      await scatterReduce(policy, none, none, out.fill(9), options);
      expectElements(out, [expected, expected]);
    }
    await scatterReduce(policy, none, none, none);
    await scatterReduce(policy, out, out, none, { stencil: new Uint8Array(2) });
    await policy.synchronize();
  });

  test.each([
    ['one bin', 1, 0],
    ['a few bins', 200, 0],
    ['a million bins', 1_000_000, 0],
    ['nine tenths of the rows in one of many bins', 70_000, 0.9],
  ])('long sums are exact in integers, and close and repeatable in f32, with %s', async (_, bins, share) => {
    const [random, n] = [generator(5), 100_003];
    const map = new Int32Array(n).map(() => (random() < share ? bins - 2 : random() * bins));
    const [integers, floats] = [
      new Int32Array(n).map(() => random() * 2 ** 31),
      new Float32Array(n).map(() => 0.1 + random() / 1000),
    ];
    const [exact, first, second] = [new Float64Array(bins), new Float32Array(bins), new Float32Array(bins)];
    const sumsOf = (values) => {
      const sums = new Float64Array(bins);
      for (let i = 0; i < n; i++) sums[map[i]] += values[i];
      return sums;
    };
    await scatterReduce(policy, integers, map, exact);
    expectElements(exact, sumsOf(integers));
    for (const out of [first, second]) await scatterReduce(policy, floats, map, out);
    expectElements(second, first);
    const errors = sumsOf(floats).map((sum, j) => Math.abs(first[j] - sum) / (sum || 1));
    expect(errors.reduce((a, b) => Math.max(a, b))).toBeLessThan(1e-6);
  });
});

onBoth('histograms', (policy) => {
  property(policy, 'histogram', NUMERIC_TYPES, async (t) => {
    const values = t.values(anySpread(t));
    const [bins, low, high] = [
      [1, 0, 1],
      [49, -49, 49],
      [10, -0.3, 300.7],
      [3000, -500, 500],
      [12, 0, 96],
    ][t.below(5)];
    const counts = times(bins, () => 0);
    for (const x of values) if (x >= low && x < high) counts[Math.floor(((Number(x) - low) * bins) / (high - low))]++;
    await impel.histogram(policy, t.input(values), t.output(counts, 'u32', 0), low, high);
  });

  test('histogram places each f32 beside the edge of a bin', async () => {
    for (const [bins, high] of [
      [256, 1],
      [3, 0.75],
      [5, 5 * 2 ** 40],
      [3, 1],
    ]) {
      const edges = times(bins + 2, (k) => ((k - 1) * high) / bins);
      const beside = edges.flatMap((edge) => [edge * (1 - 2 ** -24), edge, edge * (1 + 2 ** -23)]);
      const values = Float32Array.of(...beside, -0, 1e-45, -1e-45, -1e-37, 3e38, -3e38, NaN, Infinity, -Infinity);
      const [counts, expected] = [new Uint32Array(bins), times(bins, () => 0)];
      for (const x of values) if (x >= 0 && x < high) expected[Math.floor((x * bins) / high)]++;
      await impel.histogram(policy, values, counts, 0, high);
      expectElements(counts, expected);
    }
  });

  test('histogram is exact for large bigints, and at the top of the range', async () => {
    const [counts, base] = [new Uint32Array(3), 1n << 62n];
    await impel.histogram(
      policy,
      BigInt64Array.from([-1n, 0n, 1n, 1n, 2n, 3n], (x) => base + x),
      counts,
      base,
      base + 3n,
    );
    expectElements(counts, [1, 2, 1]);
    await impel.histogram(policy, [1 - 2 ** -53, 1, -1000], counts, -1000, 1);
    expectElements(counts, [1, 0, 1]);
  });

  property(policy, 'histogram with a stencil and weights', ['i32', 'u8', 'f32'], async (t) => {
    const [values, flags, weights] = [t.values(100, t.n, 'i16'), t.values(5, t.n, 'u8'), t.values(100)];
    const map = values.map((x, i) => (flags[i] > 1 && x >= -32 && x < 32 ? (x + 32) >> 2 : undefined));
    const options = { stencil: t.input(flags, 'u8'), pred: (flag) => flag > 1, weights: t.input(weights) };
    await histogram(policy, t.input(values, 'i16'), t.output(folded(weights, map, 16), 'f32', 0), -32, 32, options);
  });

  test('both histograms take a stencil, a pred or weights alone', async () => {
    const [s, edges] = [Int32Array.of(0, 1, 2, 3, 3, 4, -1), Int32Array.of(0, 2, 4)];
    for (const [options, expected] of [
      [{ stencil: Uint8Array.of(0, 1, 1, 0, 7, 1, 1) }, [1, 2]],
      [{ pred: (x) => x !== 3 }, [2, 1]],
      [{ weights: Float32Array.of(0.5, 1, -2, 4, 8, NaN, NaN) }, [1.5, 10]],
    ]) {
      const [equal, between] = [Float32Array.of(9, 9), Float32Array.of(9, 9)];
      await histogram(policy, s, equal, 0, 4, options);
      await histogramByEdges(policy, s, between, edges, options);
      expectElements([...equal, ...between], [...expected, ...expected]);
    }
  });

  property(policy, 'histogramByEdges', NUMERIC_TYPES, async (t) => {
    const [spread, bins] = [anySpread(t), [1, 2, 7, 64, 1100][t.below(5)]];
    const edges = t
      .values(spread, bins + 1)
      .map((edge) => (Number.isNaN(edge) ? 0 : edge))
      .sort(order);
    const values = t.values(spread);
    const counts = counted(values.map(binByEdges(edges)), bins);
    await histogramByEdges(policy, t.input(values), t.output(counts, 'u32', 0), t.input(edges));
  });

  const big = 1n << 62n;
  test.each([
    [
      'infinite and equal edges',
      Float32Array.of(-Infinity, -5, -0, 0, 1, 1, 7, Infinity, NaN),
      Float32Array.of(-Infinity, 0, 1, 1, 1, Infinity),
      [2, 2, 0, 0, 3],
    ],
    [
      'bigints that one f64 would hold',
      BigInt64Array.of(big - 1n, big, big + 1n, big + 2n, big + 3n),
      BigInt64Array.of(big, big + 1n, big + 3n),
      [1, 2],
    ],
    [
      'bigints against numbers',
      BigInt64Array.of(-1n, 0n, 1n, big - 1n, big),
      [-0.5, 0.5, 2 ** 62, Infinity],
      [1, 2, 1],
    ],
    // As f32, 0.1 rounds up and 0.7 rounds down.
    ['f32 against f64 edges', Float32Array.of(0.1, 0.7, 0.7), [0, 0.1, 0.1 + 1e-12, 0.7, 1], [0, 0, 3, 0]],
    ['no elements', new Float32Array(0), [0, 1, 2], [0, 0]],
  ])('histogramByEdges with %s', async (_, s, edges, expected) => {
    const counts = new Uint32Array(expected.length).fill(9);
    await histogramByEdges(policy, s, counts, edges);
    expectElements(counts, expected);
  });

  test('bad edges and bounds are refused with nothing written', async () => {
    const [s, vector, array] = [Int32Array.of(1, 2), policy.vector('u32', [9, 9]), Uint32Array.of(9, 9)];
    for (const out of [vector, array]) {
      for (const edges of [
        [0, 3, 2],
        [1, 0, 2],
        [0, NaN, 4],
        [NaN, 1, 2],
        [0, 1],
      ])
        for (const values of [s, s.subarray(2)])
          await expectRefusal(policy, 'RangeError', /histogramByEdges: edges/, () =>
            histogramByEdges(policy, values, out, edges),
          );
      for (const range of [
        [1, 1],
        [2, 1],
        [NaN, 1],
        [0, Infinity],
      ])
        await expectRefusal(policy, 'RangeError', /histogram: low/, () => histogram(policy, s, out, ...range));
      await expectRefusal(policy, 'RangeError', /histogram: weights/, () =>
        histogram(policy, s, out, 0, 4, { weights: [1] }),
      );
    }
    await expectRefusal(policy, 'RangeError', /histogram: counts/, () => histogram(policy, s, [], 0, 1));
    await expectRefusal(policy, 'RangeError', /histogramByEdges: counts/, () => histogramByEdges(policy, s, [], [0]));
    expectElements([...(await vector.toArray()), ...array], [9, 9, 9, 9]);
    vector.dispose();
  });
});
