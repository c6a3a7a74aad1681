// Scans whose shape on the host depends on the operator and the types, over several tiles.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { expectElements, generator, times } from '../support/values.ts';

const LENGTHS = [1, 3, 4, 5, 17, 4096, 4099, 20_001];
const random = generator(14);
const affine = ([a, b], [c, d]) => [a * c, b * c + d];

function expectNear(actual, expected, tolerance) {
  expect(actual.length).toBe(expected.length);
  expect(expected.findIndex((x, i) => !(Math.abs(x - actual[i]) <= tolerance))).toBe(-1);
}

/** The totals before and after each value. */
function totals(values, op, init, startsAt = (i) => i === 0) {
  let total = init;
  const pairs = Array.from(values, (value, i) => {
    const before = startsAt(i) ? init : total;
    total = before === undefined ? value : op(before, value);
    return [before, total];
  });
  return { exclusive: pairs.map(([before]) => before), inclusive: pairs.map(([, after]) => after) };
}

onBoth('scans', (policy) => {
  for (const [From, To] of [
    [Uint8Array, Uint8Array],
    [Int8Array, Uint8Array],
    [Int16Array, Int16Array],
    [Uint8Array, Uint8ClampedArray],
    [Int8Array, Int16Array],
  ]) {
    test(`sums of narrow integers wrap or clamp as they are stored (${From.name} to ${To.name})`, async () => {
      for (const n of [...LENGTHS, 70_001]) {
        const deltas = From.from(times(n, () => random() * 70_000));
        const expected = totals(deltas, (a, b) => a + b, 0);
        for (const mode of ['inclusive', 'exclusive']) {
          const out = new To(n);
          await impel[`${mode}Scan`](policy, deltas, out);
          expectElements(out, To.from(expected[mode]));
        }
      }
    });
  }

  for (const mode of ['inclusive', 'exclusive']) {
    test(`an ${mode} filter starts from init, and stores one field`, async () => {
      for (const n of LENGTHS) {
        const [signal, out] = [Float32Array.from(times(n, random)), new Float32Array(n)];
        const steps = impel.transformIterator(signal, (v) => [0.9, 0.1 * v]);
        await impel[`${mode}Scan`](policy, steps, impel.zipIterator(impel.discardIterator(), out), {
          init: [1, 7],
          op: affine,
        });
        expectNear(out, totals(signal, (mean, v) => 0.9 * mean + 0.1 * v, 7)[mode], 1e-4);
      }
    });
  }

  test('a product that underflows ends at zero, and leaves the other field right', async () => {
    const n = 20_001;
    const [signal, weights, out] = [Float32Array.from(times(n, random)), new Float32Array(n), new Float32Array(n)];
    const keys = Int32Array.from(times(n, (i) => Number(i >= 5000)));
    const steps = impel.zipIterator(new Float32Array(n).fill(0.9), signal);
    await impel.inclusiveScanByKey(policy, keys, steps, impel.zipIterator(weights, out), { op: affine });
    const startsAt = (i) => i === 0 || i === 5000;
    expectNear(out, totals(signal, (sum, v) => 0.9 * sum + v, 0, startsAt).inclusive, 1e-3);
    expect([weights[5000], weights[n - 1]]).toEqual([Math.fround(0.9), 0]);
  });

  test('f32 sums beside another field keep their small terms, in every kind of scan', async () => {
    const n = 20_001;
    const keys = Int32Array.from(times(n, (i) => Number(i >= 4096) + Number(i >= 4099)));
    const terms = Float32Array.from(times(n, (i) => (i === 8191 ? 2 ** 25 : 0.25)));
    const [sums, peaks] = [new Float32Array(n), new Float32Array(n)];
    const [input, out] = [impel.zipIterator(terms, terms), impel.zipIterator(sums, peaks)];
    const op = ([a, x], [b, y]) => [a + b, Math.max(x, y)];
    const expected = totals(
      terms,
      (a, b) => a + b,
      0,
      (i) => keys[i] !== keys[i - 1],
    );
    for (const mode of ['inclusive', 'exclusive']) {
      await impel[`${mode}ScanByKey`](policy, keys, input, out, { op });
      expectNear(sums, expected[mode], 64);
    }
    expect(await impel.reduceByKey(policy, keys, input, impel.discardIterator(), out, { op })).toBe(3);
    expectNear(sums.slice(0, 3), [1024, 0.75, expected.inclusive[n - 1]], 64);
    expectElements(peaks.slice(0, 3), [0.25, 0.25, 2 ** 25]);
  });

  /** Mostly ties and losers, so that a running extreme stands still for long stretches. */
  const plateaus = (i) => (random() < 0.02 ? 1 : -Math.floor(random() * 2)) * Math.floor(i / 50);

  for (const [Type, op] of [
    [Float64Array, (a, b) => Math.max(a, b)],
    [Float32Array, (a, b) => Math.min(a, b)],
    [Int16Array, (a, b) => Math.max(a, b)],
    [Int32Array, (a, b) => a | b],
  ]) {
    test(`a total that seldom changes misses no change (${Type.name}, ${op})`, async () => {
      const n = 9001;
      const values = Type.from(times(n, plateaus));
      const keys = Int32Array.from(times(n, (i) => Math.floor(Math.sqrt(i) / 3)));
      const out = new Type(n);
      await impel.exclusiveScanByKey(policy, keys, values, out, { op, init: 2 });
      expectNear(out, totals(values, op, 2, (i) => keys[i] !== keys[i - 1]).exclusive, 0);
      out.set(values);
      await impel.inclusiveScan(policy, out, out, { op });
      expectNear(out, totals(values, op).inclusive, 0);
    });
  }

  test('a running argmax moves on at a tie if the operator says so', async () => {
    const n = 9001;
    const [values, out] = [Float32Array.from(times(n, plateaus)), new Int32Array(n)];
    const op = (a, b) => (a[0] > b[0] ? a : b);
    const pairs = impel.zipIterator(values, impel.countingIterator());
    await impel.inclusiveScan(policy, pairs, impel.zipIterator(impel.discardIterator(), out), { op });
    const expected = totals(
      times(n, (i) => [values[i], i]),
      op,
    );
    expectElements(
      out,
      expected.inclusive.map(([, i]) => i),
    );
  });

  for (const run of [2, 7, 6000]) {
    test(`by key, with runs of about ${run} and costly loads and stores`, async () => {
      const n = 13_001;
      let key = 0;
      const keys = Int32Array.from(times(n, () => (key += Number(random() * run < 1))));
      const [values, out] = [Float32Array.from(times(n, random)), new Float32Array(n)];
      const op = (a, b) => Math.max(a, b);
      const roots = impel.transformIterator(values, (v) => Math.sqrt(v));
      const sines = impel.transformOutputIterator(out, (v) => Math.sin(v));
      await impel.exclusiveScanByKey(policy, keys, roots, sines, { init: 0.5, op });
      const expected = totals(values.map(Math.sqrt), op, 0.5, (i) => keys[i] !== keys[i - 1]);
      expectNear(out, expected.exclusive.map(Math.sin), 1e-3);
    });
  }

  test('a maximum of integers that need 33 bits is exact in a narrower output', async () => {
    const values = impel.transformIterator(Uint32Array.of(5, 4e9, 0, 7), (x) => x || -1);
    const out = new Uint32Array(4);
    await impel.inclusiveScan(policy, values, out, { op: impel.maximum });
    expect([...out]).toEqual([5, 4e9, 4e9, 4e9]);
  });
});
