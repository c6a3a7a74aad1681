// Searches, counts and compactions whose method on the host depends on the type or the data, over several tasks.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { ARRAYS, expectElements, generator, order, times } from '../support/values.ts';

const n = 35_003;
const random = generator(41);

onBoth('over several tasks', (policy) => {
  for (const type of ['u8', 'i16', 'f64']) {
    test(`few, some or most ${type} are counted and kept`, async () => {
      for (const share of [0.001, 0.04, 0.5, 0.99]) {
        // A burst fills whole words of flags among the sparse ones.
        const values = ARRAYS[type].from(times(n, (i) => (random() < share || i >> 7 === 9 ? 1 + (i % 251) : 0)));
        const positions = times(n, (i) => i).filter((i) => values[i] > 0);
        expect(await impel.count(policy, values, 0)).toBe(n - positions.length);
        const [kept, where] = [new ARRAYS[type](positions.length), new Int32Array(positions.length)];
        await impel.copyIf(policy, values, kept, (v) => v > 0);
        await impel.copyIf(policy, impel.countingIterator().take(n), where, (v) => v > 0, { stencil: values });
        expectElements(
          kept,
          positions.map((i) => values[i]),
        );
        expectElements(where, positions);
      }
    });
  }

  for (const type of ['i32', 'u32', 'f32', 'f64']) {
    test(`the first extrema of ${type} are found, in a column and through a transform`, async () => {
      const noise = () => Math.floor(random() * 2000) - 1000;
      const patterns = [
        noise,
        (i) => i >> 3,
        (i) => (i % 3 ? -0 : 0),
        (i) => (i % 5000 === 4999 ? NaN : noise()),
        (i) => (i === n - 1 ? NaN : i % 2 ? Infinity : -Infinity),
        (i) => (i < 2100 ? NaN : Infinity),
        () => NaN,
      ];
      for (const pattern of patterns) {
        const values = ARRAYS[type].from(times(n, pattern));
        const first = (sign) => values.reduce((best, v, i) => (sign * order(v, values[best]) > 0 ? i : best), 0);
        for (const input of [values, impel.transformIterator(values, (v) => v)])
          expect(await impel.minmaxElement(policy, input)).toEqual([first(-1), first(1)]);
      }
    });
  }

  test('integers fall in the same bins whether or not their width is a power of two', async () => {
    const values = Int32Array.from([-(2 ** 31), 2 ** 31 - 1, ...times(n, () => random() * 700 - 300)]);
    for (const [bins, low, high] of [
      [256, 0, 256],
      [5, -20, 20],
      [5, -20, 25],
      [4, -0.5, 3.5],
      [8, 0, 4],
      [3, -(2 ** 31), 2 ** 30],
    ]) {
      const [counts, expected] = [new Uint32Array(bins), new Uint32Array(bins)];
      for (const v of values) if (v >= low && v < high) expected[Math.floor(((v - low) * bins) / (high - low))]++;
      await impel.histogram(policy, values, counts, low, high);
      expectElements(counts, expected);
    }
  });
});
