import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, isHost, onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { ALL_TYPES, expectElements, generator, NUMERIC_TYPES, order, times } from '../support/values.ts';

const anySpread = (t) => ['any', 3, 1000][t.below(3)];
// It mixes its arguments, so it has no radix words.
const evensFirst = (a, b) => ((a ^ b) & 1 ? (a & 1) - (b & 1) : (a >> 3) - (b >> 3));

function quantilesOf(values, probabilities) {
  const sorted = Array.from(values, Number)
    .filter((x) => !Number.isNaN(x))
    .sort(order);
  return probabilities.map((p) => {
    const rank = p * (sorted.length - 1);
    const [x = NaN, y, t] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)], rank % 1];
    if (!(x < y)) return x;
    return Number.isFinite(y - x) ? x + (y - x) * t : x * (1 - t) + y * t;
  });
}

async function checkKth(t, values, compare) {
  if (t.n === 0) return;
  const [s, sorted] = [t.input(values), values.toSorted(compare ?? order)];
  for (const k of [t.below(t.n), t.below(2) * (t.n - 1)])
    expectElements([await impel.kthSmallest(t.policy, s, k, { compare })], [sorted[k]]);
}

const N = 50_021;
const SHAPES = {
  'rising values': (i) => i,
  'falling values': (i) => -i,
  'one value': () => 7,
  'zeros of both signs': (i) => (i % 3 ? 0 : -0) * (i % 7 ? 1 : -1),
  'two values': (i) => i & 1,
  'a few values among many ties': (i) => (i % 97 ? (i % 3) * N : i),
  'mostly NaN': (i) => (i % 5 ? NaN : (i * 7919) % 1009),
  'only NaN': () => NaN,
  // The host samples every 79th of this many.
  'values that mislead a sample upwards': (i) => (i % 79 ? (i * 7919) % N : N + i),
  'values that hide from a sample': (i) => (i % 79 ? N / 2 + i / N : i),
};

onBoth('selecting', (policy) => {
  property(policy, 'kthSmallest', ALL_TYPES, (t) => checkKth(t, t.values(anySpread(t))));
  property(policy, 'kthSmallest by a key', ['i32', 'f32'], (t) =>
    checkKth(t, t.values(1000), (a, b) => (b >> 4) - (a >> 4)),
  );
  property(policy, 'kthSmallest with an opaque comparator', ['i32', 'u16'], (t) =>
    checkKth(t, t.values(1000), evensFirst),
  );

  property(policy, 'quantiles', [...NUMERIC_TYPES, 'bool'], async (t) => {
    const values = t.values(anySpread(t));
    const ps = times([0, 1, 3, 9, 300][t.below(5)], () => [0, 1, 0.5][t.below(8)] ?? t.random());
    const out = t.output(quantilesOf(values, ps), 'f64');
    expect(await impel.quantiles(policy, t.input(values), t.input(ps, 'f64'), out)).toBe(ps.length);
  });

  test.each(Object.entries(SHAPES))('both select among %s', async (_, valueAt) => {
    const values = Float32Array.from(times(N, valueAt));
    const sorted = Array.from(values).sort(order);
    // A device takes the same steps for every rank.
    for (const k of isHost(policy) ? [1, N >> 1, N - 2] : [N >> 1])
      expectElements([await impel.kthSmallest(policy, values, k)], [sorted[k]]);
    const ps = [0.99, 0.5, 0, 1 / 3, 0.5, 1];
    const out = new Float64Array(ps.length);
    await impel.quantiles(policy, values, ps, out);
    expectElements(out, quantilesOf(values, ps));
  });

  test('both take a long typed array, as it is and through an iterator', async () => {
    const n = 270_001;
    const values = new Float32Array(n).map((_, i) => (i * 7919) % n);
    const out = new Float64Array(3);
    await impel.quantiles(policy, values, [0.75, 0.25, 1], out);
    expectElements(out, [202_500, 67_500, 270_000]);
    expect(await impel.kthSmallest(policy, impel.reverseIterator(values), 200_000)).toBe(200_000);
  });

  test('kthSmallest puts NaN where sort does, under a comparator of keys', async () => {
    const random = generator(1);
    const values = Float32Array.from(times(N, (i) => (i % 4 ? random() : NaN)));
    const [sorted, compare] = [values.slice(), (a, b) => b - a];
    await impel.sort(policy, sorted, { compare });
    for (const k of [9, N >> 1, N - 9]) expect(await impel.kthSmallest(policy, values, k, { compare })).toBe(sorted[k]);
  });

  test('kthSmallest tells ties apart under an opaque comparator, and bears one that is not strict', async () => {
    const values = Int32Array.from(times(N, (i) => (i % 4) * 2));
    expect(await impel.kthSmallest(policy, values, 30_003, { compare: evensFirst })).toBe(values[30_003]);
    const compare = (a, b) => (a ^ b) >= 0 && a <= b;
    expect(await impel.kthSmallest(policy, values, 30_003, { compare })).toBe(4);
  });

  test('kthSmallest gives some element, or says so, when the comparator is no order', async () => {
    const values = Int32Array.from(times(N, (i) => 3 * i + 1));
    for (const k of [0, N >> 1]) {
      const compare = (a, b) => (a ^ (b >> 1)) % 5 < 2;
      const result = await Promise.resolve(impel.kthSmallest(policy, values, k, { compare })).catch(String);
      expect(values.includes(result) || /not a consistent order/.test(result)).toBe(true);
    }
  });

  test('quantiles interpolates beside infinities and across huge gaps', async () => {
    const { MAX_VALUE } = Number;
    for (const [values, expected] of [
      [
        [-MAX_VALUE, MAX_VALUE],
        [-MAX_VALUE, 0, MAX_VALUE],
      ],
      [
        [1, Infinity],
        [1, Infinity, Infinity],
      ],
      [
        [1, -Infinity],
        [-Infinity, -Infinity, 1],
      ],
      [
        [Infinity, Infinity],
        [Infinity, Infinity, Infinity],
      ],
      [
        [Infinity, -Infinity],
        [-Infinity, NaN, Infinity],
      ],
      [[], [NaN, NaN, NaN]],
    ]) {
      const out = [0, 0, 0];
      await impel.quantiles(policy, values, [0, 0.5, 1], out);
      expectElements(out, expected);
    }
  });

  test('both see the input as it was at the call, and quantiles may overwrite it', async () => {
    const s = policy.vector(Float32Array.from(times(N, (i) => N - 1 - i)));
    const results = [impel.kthSmallest(policy, s, N - 1), impel.quantiles(policy, s, [0, 0.5], s)];
    results.push(impel.fill(policy, s.slice(2), -1));
    expect((await Promise.all(results)).slice(0, 2)).toEqual([N - 1, 2]);
    expectElements((await s.toArray()).subarray(0, 3), [0, (N - 1) / 2, -1]);
  });

  test('bad calls fail with nothing written', async () => {
    const [s, out] = [policy.vector('f32', [4, 3, 2, 1]), policy.vector('f32', [9, 9])];
    const calls = [
      ...[-1, 4, 0.5, NaN].map((k) => ['RangeError', /kthSmallest: k/, () => impel.kthSmallest(policy, s, k)]),
      ['RangeError', /s is empty/, () => impel.kthSmallest(policy, [], 0)],
      ...[-0.1, 1.5, NaN].map((p) => [
        'RangeError',
        /probabilities.*element 1/,
        () => impel.quantiles(policy, s, policy.vector('f64', [0.5, p]), out),
      ]),
      ['RangeError', /quantiles: out/, () => impel.quantiles(policy, s, [0, 0.5, 1], out)],
      ['TypeError', /s must hold numbers/, () => impel.quantiles(policy, impel.zipIterator(s, s), [0.5], out)],
    ];
    for (const [name, message, call] of calls) {
      const error = await failure(policy, call);
      expect([error.name, error.message]).toEqual([name, expect.stringMatching(message)]);
    }
    expectElements(await out.toArray(), [9, 9]);
  });
});
