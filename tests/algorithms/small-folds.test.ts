// Folds whose integer operator stays in a small range are carried in one word, yet keep JavaScript's −0.
import { inclusiveScan, minimum, reduce, reduceInto, scatterReduce, segmentedReduce } from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { expectElements, generator, times } from '../support/values.ts';

const random = generator(16);
const lastDigit = (a, b) => ((a % 10) + (b % 10)) % 10;
const product = (a, b) => (a * b) % 1009;

function prefixes(values, op) {
  const totals = [values[0]];
  for (let i = 1; i < values.length; i++) totals.push(op(totals[i - 1], values[i]));
  return totals;
}

onBoth('folds in a small range', (policy) => {
  // With one sign throughout, the grouping does not matter.
  const negatives = Int32Array.from(times(4099, (i) => (i % 50 ? -1 - random() * 2 ** 30 : -(2 ** 31))));

  test('a total has the sign of its zero', async () => {
    for (const values of [[-10, -20], [-3, -7, -30], [10, 20], [-10, 20], [-13], negatives])
      expect(await reduce(policy, Int32Array.from(values), { op: lastDigit })).toBe([...values].reduce(lastDigit));
  });

  for (const Out of [Int32Array, Float64Array])
    test(`running totals into a ${Out.name}`, async () => {
      const out = new Out(negatives.length);
      await inclusiveScan(policy, negatives, out, { op: lastDigit });
      expectElements(out, [...Out.from(prefixes(negatives, lastDigit))]);
    });

  test('an operator that looks at the sign of a zero', async () => {
    const op = (a, b) => (1 / a < 0 ? b % 5 : 7);
    const out = new Int32Array(2);
    await inclusiveScan(policy, Int32Array.of(-5, -9), out, { op });
    expectElements(out, [-5, -4]);
  });

  test('a modular product, from a start outside the range of the elements', async () => {
    const values = Uint16Array.from(times(4099, () => 1009 * Math.floor(random() * 64) + 1 + random() * 1008));
    for (const init of [1, 2_000_000_011])
      expect(await reduce(policy, values, { op: product, init })).toBe(values.reduce(product, init));
  });
});

onBoth('a fold of no elements', (policy) => {
  test('gives init as it is, even one that the accumulator cannot hold', async () => {
    const options = { op: minimum, accumulator: 'i32', init: Infinity };
    const filled = async (length, fill) => {
      const out = new Float64Array(length);
      await fill(out);
      return [...out];
    };
    for (const s of [new Int32Array(0), Int32Array.of(7, 5)]) {
      const least = Math.min(...s);
      expect(await reduce(policy, s, options)).toBe(least);
      expect(await filled(1, (out) => reduceInto(policy, s, out, options))).toEqual([least]);
      // The second bin and the second segment are always empty.
      const [map, offsets] = [new Int32Array(s.length), Int32Array.of(0, s.length, s.length)];
      expect(await filled(2, (out) => scatterReduce(policy, s, map, out, options))).toEqual([least, Infinity]);
      expect(await filled(2, (out) => segmentedReduce(policy, s, offsets, out, options))).toEqual([least, Infinity]);
    }
  });
});
