/** Each kind of operator, over segments and runs of every length. The host has a different loop for each kind. */
import * as impel from '@impeljs/core';
import { describe, expect, test } from 'vitest';
import { failure, host, isHost, onBoth } from '../support/policies.ts';
import { expectElements, generator, times } from '../support/values.ts';

/** Whole tiles of tiny segments, then the lengths around each block and tile size. Some ends fall on a tile's edge. */
const LENGTHS = [
  4096,
  ...times(4200, (k) => 1 + (k % 3)),
  ...times(70, (k) => k + 1),
  ...[127, 128, 129, 1000, 4095, 4097, 13_000, 1],
];
const OFFSETS = [0];
for (const length of LENGTHS) OFFSETS.push(OFFSETS.at(-1) + length);
const N = OFFSETS.at(-1);
const KEYS = Int32Array.from(LENGTHS.flatMap((length, j) => times(length, () => j % 5)));

const random = generator(7);
/** Stretches with many ties alternate with stretches that have few. */
const whole = (i) => Math.floor(random() * (i & 512 ? 4 : 2000)) - 2;
const special = (i) => (i & 256 ? [0, -0, 1][Math.floor(random() * 3)] : random() < 0.004 ? NaN : whole(i));
const ordered = (i) => (i & 256 ? [0, -0, -1][Math.floor(random() * 3)] : i & 128 ? -Infinity : whole(i));
const indexed = (i) => [whole(i), i];

/** The type, element i, the operator, and whether that commutes. */
const CASES = {
  'a sum of mixed fields': [['f64', 'i32', 'f32'], (i) => [whole(i), whole(i), i % 7], undefined, true],
  'a sum of negative zeros': [['f32'], (i) => [i & 64 ? -0 : i % 3], undefined, false],
  'a candle': [
    ['f64', 'f64', 'f32', 'i32', 'i32'],
    (i) => times(5, () => whole(i)),
    (a, b) => [a[0], Math.max(a[1], b[1]), Math.min(a[2], b[2]), b[3], a[4] + b[4]],
    false,
  ],
  'extremes with NaN and zeros': [
    ['f32', 'f64'],
    (i) => [special(i), -special(i)],
    (a, b) => [Math.min(a[0], b[0]), Math.max(a[1], b[1])],
    true,
  ],
  'extremes by comparison': [
    ['f32', 'f64', 'u8'],
    (i) => [ordered(i), -ordered(i), whole(i) & 255],
    // biome-ignore lint/complexity/useMathMinMax: a comparison treats zeros differently
    (a, b) => [b[0] > a[0] ? b[0] : a[0], a[1] < b[1] ? a[1] : b[1], a[2] >= b[2] ? a[2] : b[2]],
    false,
  ],
  'the first argmax': [['f32', 'i32'], indexed, (a, b) => (b[0] > a[0] ? b : a), false],
  'the last argmin': [['i16', 'i32'], indexed, (a, b) => (a[0] < b[0] ? a : b), false],
  'an argmin with a second key': [
    ['f64', 'i32'],
    (i) => [whole(i), whole(0)],
    (a, b) => (a[0] < b[0] || (a[0] === b[0] && a[1] < b[1]) ? a : b),
    true,
  ],
  'the largest magnitude': [
    ['f32'],
    (i) => [whole(i) - 1],
    (a, b) => (Math.abs(a[0]) >= Math.abs(b[0]) ? a : b),
    false,
  ],
  'a maximum and its count': [
    ['i32', 'i32'],
    (i) => [whole(i), 1],
    (a, b) => [Math.max(a[0], b[0]), a[0] === b[0] ? a[1] + b[1] : a[0] > b[0] ? a[1] : b[1]],
    true,
  ],
  'an argmax that skips NaN': [
    ['f32', 'i32'],
    (i) => [i & 1024 && i % 97 ? NaN : i & 2048 ? -Infinity : special(i), i],
    (a, b) => (b[0] > a[0] || Number.isNaN(a[0]) ? b : a),
    false,
  ],
  'an argmin that keeps the first NaN': [
    ['f64', 'i32'],
    (i) => [special(i), i],
    (a, b) => (Number.isNaN(a[0]) || a[0] <= b[0] ? a : b),
    false,
  ],
  'the largest fall': [
    ['f64', 'i32', 'f32'],
    (i) => [...Array(2).fill(whole(i)), 0],
    (a, b) => [Math.max(a[0], b[0]), Math.min(a[1], b[1]), Math.max(a[2], b[2], a[0] - b[1])],
    false,
  ],
  'flags and bits': [['bool', 'i32'], (i) => [random() < 0.01, whole(i)], (a, b) => [a[0] || b[0], a[1] ^ b[1]], true],
  'a composition of affine maps': [
    ['i32', 'i32'],
    (i) => [2 * whole(i) + 1, whole(i)],
    (a, b) => [Math.imul(a[0], b[0]), (Math.imul(a[1], b[0]) + b[1]) | 0],
    false,
  ],
};

const add = (a, b) => a.map((x, k) => x + b[k]);
const totalsOf = (values, op) => LENGTHS.map((_, j) => values.slice(OFFSETS[j], OFFSETS[j + 1]).reduce(op));

onBoth('operators', (policy) => {
  for (const [name, [type, element, op, commutes]] of Object.entries(CASES)) {
    test(name, async () => {
      const values = times(N, element);
      const expected = totalsOf(values, op ?? add);
      using input = policy.vector(type, values);
      using byKey = policy.vector(type, LENGTHS.length);
      expect(await impel.reduceByKey(policy, KEYS, input, impel.discardIterator(), byKey, { op })).toBe(LENGTHS.length);
      expect(await byKey.toArray()).toEqual(expected);
      // A segmented reduction may swap its operands, but the host's never shows that.
      if (!commutes && !isHost(policy)) return;
      using bySegment = policy.vector(type, LENGTHS.length);
      await impel.segmentedReduce(policy, input, OFFSETS, bySegment, { op });
      expect(await bySegment.toArray()).toEqual(expected);
    });
  }

  test('a term that is the same for every element is counted', async () => {
    const out = [new Int32Array(LENGTHS.length), new Float64Array(LENGTHS.length), new Float32Array(LENGTHS.length)];
    const terms = impel.transformIterator(KEYS, (key) => [3, key, 0.5]);
    await impel.segmentedReduce(policy, terms, OFFSETS, impel.zipIterator(...out));
    expect(out.map((column) => [...column])).toEqual(
      [() => 3, (j) => j % 5, () => 0.5].map((term) => LENGTHS.map((length, j) => term(j) * length)),
    );
    await impel.reduceByKey(policy, KEYS, impel.constantIterator(1), impel.discardIterator(), out[0]);
    expectElements(out[0], LENGTHS);
  });

  test('an argmax among empty segments, which do not cover the ends', async () => {
    const values = Float32Array.from(times(9000, whole));
    const offsets = [3];
    while (offsets.at(-1) < 8900) offsets.push(offsets.at(-1) + (random() < 0.6 ? 0 : Math.floor(random() * 60)));
    const op = (a, b) => (b[0] > a[0] || (b[0] === a[0] && b[1] < a[1]) ? b : a);
    const [init, pairs] = [[-9, -1], Array.from(values, (x, i) => [x, i])];
    using out = policy.vector(['f32', 'i32'], offsets.length - 1);
    await impel.segmentedReduce(policy, impel.zipIterator(values, impel.countingIterator()), offsets, out, {
      op,
      init,
    });
    expect(await out.toArray()).toEqual(
      offsets.slice(1).map((end, j) => pairs.slice(offsets[j], end).reduce(op, init)),
    );
  });

  test('a bad last offset leaves a typed array as it was', async () => {
    const out = new Float64Array(LENGTHS.length).fill(9);
    const error = await failure(policy, () => impel.segmentedReduce(policy, KEYS, OFFSETS.with(-1, N + 1), out));
    expect(error.message).toContain(`offsets must be integers from 0 to ${N}`);
    expect(new Set(out)).toEqual(new Set([9]));
  });
});

describe('reading segments on the host', () => {
  test.each([
    ['a sum', undefined, (a, b) => a + b],
    ['a maximum', impel.maximum, (a, b) => Math.max(a, b)],
  ])('%s of gathered elements reads only those in segments', (_, op, reference) => {
    const table = Int32Array.from(times(100, () => whole(0)));
    // The indices before and after the segments are out of range.
    const indices = Int32Array.from(times(N + 10, (i) => (i < 5 || i >= N + 5 ? 1e6 : (i * 37) % 100)));
    const values = impel.transformIterator(
      indices,
      impel.capture(
        { table },
        ({ table }) =>
          (k) =>
            table[k],
      ),
    );
    const [offsets, out] = [OFFSETS.map((offset) => offset + 5), new Int32Array(LENGTHS.length)];
    impel.segmentedReduce(host, values, offsets, out, { op });
    const gathered = times(N, (i) => table[indices[i + 5]]);
    expectElements(out, totalsOf(gathered, reference));
  });

  test('a functor with effects runs once for each element', () => {
    const visits = new Int32Array(N);
    const values = impel.transformIterator(
      impel.countingIterator().take(N),
      impel.capture({ visits }, ({ visits }) => (i) => {
        visits[i]++;
        return i;
      }),
    );
    const out = new Int32Array(LENGTHS.length);
    impel.segmentedReduce(host, values, OFFSETS, out, { op: impel.maximum });
    expectElements(
      out,
      OFFSETS.slice(1).map((end) => end - 1),
    );
    expect(new Set(visits)).toEqual(new Set([1]));
  });
});
