// Pairs of iterators, going back, and counting iterators far from zero.
import * as impel from '@impeljs/core';
import { describe, expect, test } from 'vitest';
import { failure, host, onBoth } from '../support/policies.ts';
import { times } from '../support/values.ts';

const { capture, constantIterator, distance, offsetIterator, permutationIterator, range, stridedIterator } = impel;
const { countingIterator: counting, reverseIterator: reverse, transformIterator, zipIterator: zip } = impel;

const MAX_LENGTH = 2 ** 31 - 2 ** 20;
const DAY = 86_400_000;

describe('distances', () => {
  test('between counting iterators they are exact for any step', () => {
    const steps = [1, 3, -7, 49, 0.1, -0.3, 1 / 3, DAY];
    for (const [start, step] of [0, 1, -11, 0.7, 2 ** 40 + 1].flatMap((start) => steps.map((step) => [start, step]))) {
      const first = counting(start, { step });
      for (const n of [0, 1, 3, 10, 29, 1e6 + 1]) {
        const last = counting(start + n * step, { step });
        expect([distance(first, last), distance(last, first), distance(first, first.advance(n))]).toEqual([
          n,
          0 - n,
          n,
        ]);
        expect([first.advance(n).equals(last), first.advance(n + 1).equals(last)]).toEqual([true, false]);
      }
    }
    expect(distance(counting(0, { step: 0.1 }), counting(0.3, { step: 0.1 }))).toBe(3);
    expect(() => distance(counting(0, { step: 0.1 }), counting(0.35, { step: 0.1 }))).toThrow(TypeError);
    expect(() => distance(counting(0, { step: 3 }), counting(2 ** 52, { step: 3 }))).toThrow(TypeError);
    expect(counting(4, { step: 0 }).equals(counting(5, { step: 0 }))).toBe(false);
  });

  test('so they are for bigints', () => {
    for (const step of [1n, 3n, -5n, 2n ** 55n + 1n]) {
      const [first, last] = [0n, 7n].map((n) => counting(2n ** 60n + 1n + n * step, { step }));
      expect([distance(first, last), first.equals(last), first.advance(7).equals(last)]).toEqual([7, false, true]);
    }
    expect(() => distance(counting(0n, { step: 2n ** 55n }), counting(0n, { step: 2n ** 55n + 1n }))).toThrow(
      TypeError,
    );
    expect(() => distance(counting(0n), counting(2n ** 60n + 1n))).toThrow(/cannot hold exactly/);
  });

  test('and for any stride', () => {
    const v = host.vector('u8', 500);
    for (const stride of [3, 7, 49]) {
      for (const from of times(12, (k) => k)) {
        const [first, last] = [0, 9].map((n) => stridedIterator(v.begin().advance(from + n * stride), stride));
        expect([distance(first, last), distance(first, first.advance(5))]).toEqual([9, 5]);
        expect(first.advance(9).equals(last)).toBe(true);
      }
    }
    expect(() => distance(stridedIterator(v, 7), stridedIterator(v.slice(1), 7))).toThrow(TypeError);
  });

  test('a zip goes by the parts that have positions', () => {
    const v = host.vector('u8', 5);
    const [first, last] = [v.begin(), v.end()].map((each) => zip(constantIterator(1), each));
    expect([distance(first, last), distance(first.advance(2), last)]).toEqual([5, 3]);
  });
});

onBoth('positions', (policy) => {
  const read = async (sequence) => [...(await impel.toArray(policy, sequence))];
  const values = [10, 11, 12, 13, 14];
  const v = policy.vector('i32', values);
  const at = (i) => v.begin().advance(i);

  test('a range of bigints', async () => {
    const start = 2n ** 60n;
    expect(await read(range(counting(start), counting(start + 3n)))).toEqual([start, start + 1n, start + 2n]);
  });

  test('reverse iterators pair up as in Thrust', async () => {
    for (let from = 0; from <= 5; from++) {
      for (let to = 0; to <= 5; to++) {
        const [first, last] = [reverse(at(to)), reverse(at(from))];
        expect([distance(first, last), first.equals(last)]).toEqual([to - from, to === from]);
        if (from <= to) expect(await read(range(first, last))).toEqual(values.slice(from, to).reverse());
      }
    }
    const [rbegin, rend] = [reverse(v.end()), reverse(v.begin())];
    expect(await read(range(rbegin.advance(1), rend.advance(-1)))).toEqual([13, 12, 11]);
    expect(await read(range(v.rbegin(), reverse(at(3))))).toEqual([14, 13]);
    expect(await read(range(reverse(at(2)), v.rend()))).toEqual([11, 10]);
    expect(await read(rbegin.take(2))).toEqual([14, 13]);
    expect([rbegin.equals(v.rbegin()), v.rend().equals(rend), rbegin.advance(5).equals(rend)]).not.toContain(false);
    expect(() => rbegin.advance(6)).toThrow(RangeError);
  });

  test('also inside and around other adaptors', async () => {
    const pairs = values.map((x, i) => [i, x]).reverse();
    const numbered = zip(counting(), v);
    expect(await read(range(reverse(numbered.advance(5)), reverse(numbered)))).toEqual(pairs);
    expect(await read(range(reverse(zip(counting(5), v.end())), reverse(zip(counting(0), v.begin()))))).toEqual(pairs);
    const negated = (i) => transformIterator(reverse(at(i)), (x) => -x);
    expect(await read(range(negated(4), negated(1)))).toEqual([-13, -12, -11]);
    expect(await read(range(zip(at(0), reverse(at(2))), zip(at(2), reverse(at(0)))))).toEqual([
      [10, 11],
      [11, 10],
    ]);
    const three = counting().take(3);
    expect(await read(range(reverse(three.advance(3)), reverse(three)))).toEqual([2, 1, 0]);
    expect(await read(range(reverse(reverse(at(1))), reverse(reverse(at(4)))))).toEqual([11, 12, 13]);
    const sorted = policy.vector('i32', [2, 3, 1]);
    await impel.sort(policy, range(reverse(sorted.end()), reverse(sorted.begin())));
    expect(await read(sorted)).toEqual([3, 2, 1]);
  });

  test('on its own, a reverse iterator is the rest of its sequence backwards', async () => {
    for (const k of [0, 2, 5]) {
      expect(await read(reverse(at(k)))).toEqual(values.slice(k).reverse());
      expect(await read(reverse(at(0).take(k)))).toEqual(values.slice(0, k).reverse());
      expect(await read(range(reverse(v), reverse(at(0).take(k))))).toEqual(values.slice(k).reverse());
      expect(await read(range(reverse(at(0)), reverse(at(0)).advance(k)))).toEqual(values.toReversed().slice(0, k));
    }
    expect(await read(range(reverse(v.begin()), v.rend()))).toEqual(values.toReversed());
    expect(() => v.rbegin().advance(-1)).toThrow(RangeError);
    expect(() => reverse(at(0).take(3)).advance(-1)).toThrow(RangeError);
  });

  test('adaptors go back as far as what they are made from', async () => {
    const one = policy.vector('i32', [1]);
    const order = policy.vector('i32', [4, 0, 2]);
    const cases = [
      [
        zip(at(5), counting(5), constantIterator(7)),
        5,
        [
          [13, 3, 7],
          [14, 4, 7],
        ],
      ],
      [
        zip(at(5), order.end()),
        3,
        [
          [13, 0],
          [14, 2],
        ],
      ],
      [transformIterator(at(5), (x) => -x, { type: 'f32' }), 5, [-13, -14]],
      [permutationIterator(v, order.end()), 3, [10, 12]],
      [stridedIterator(at(5), 2), 2, [11, 13]],
      [offsetIterator(at(3), 2), 5, [13, 14]],
      [offsetIterator(at(3), one), 3, [12, 13]],
      [transformIterator(stridedIterator(zip(v.rend(), at(5)), 2), ([a, b]) => 100 * a + b), 2, [1311, 1113]],
    ];
    for (const [last, behind, expected] of cases) {
      expect(await read(range(last.advance(-2), last))).toEqual(expected);
      expect(distance(last, last.advance(-behind))).toBe(-behind);
      expect(() => last.advance(-behind - 1)).toThrow(RangeError);
    }
  });

  test('so do output adaptors', async () => {
    const out = policy.vector('i32', 4);
    const doubling = impel.transformOutputIterator(out.end(), (x) => 2 * x);
    await impel.copy(policy, [5], doubling.advance(-1));
    const tens = impel.transformInputOutputIterator(
      out.end(),
      (x) => x / 10,
      (x) => x * 10,
    );
    await impel.copy(policy, tens.advance(-1), tens.advance(-2));
    await impel.set(policy, zip(out.end(), impel.discardIterator()).advance(-4), 0, [3, 9]);
    expect(await read(out)).toEqual([3, 0, 10, 10]);
  });

  test('searches take the largest length', async () => {
    const s = counting().take(MAX_LENGTH);
    expect(await impel.lowerBound(policy, s, MAX_LENGTH - 1)).toBe(MAX_LENGTH - 1);
    expect(await impel.equalRange(policy, s, 2 ** 31)).toEqual([MAX_LENGTH, MAX_LENGTH]);
    const found = new Uint8Array(3);
    await impel.binarySearchEach(policy, s, [0, MAX_LENGTH - 1, MAX_LENGTH], found);
    expect([...found]).toEqual([1, 1, 0]);
    const error = await failure(policy, () => impel.lowerBound(policy, counting().take(MAX_LENGTH + 1), 0));
    expect(error).toBeInstanceOf(RangeError);
  });
});

onBoth('a counting iterator without a type', (policy) => {
  const read = async (sequence) => [...(await impel.toArray(policy, sequence))];
  const days = counting(0, { step: DAY });
  const expected = times(30, (i) => i * DAY);
  const elementOf = (s) =>
    capture(
      { s },
      ({ s }) =>
        (i) =>
          s[i],
    );

  test('never wraps', async () => {
    expect(await read(days.take(30))).toEqual(expected);
    expect(await impel.get(policy, days, 25)).toBe(25 * DAY);
    expect(await read(days.advance(-26).take(2))).toEqual([-26 * DAY, -25 * DAY]);
    expect(await read(counting(2 ** 31 - 1).take(2))).toEqual([2 ** 31 - 1, 2 ** 31]);
    expect(await read(counting(-(2 ** 31), { step: -1 }).take(2))).toEqual([-(2 ** 31), -(2 ** 31) - 1]);
    expect(await impel.reduce(policy, days.take(30))).toBe(435 * DAY);
    expect(await impel.lowerBound(policy, days.take(30), 27 * DAY)).toBe(27);
    expect(await impel.maxElement(policy, days.take(30))).toBe(29);
  });

  test('nor inside other iterators', async () => {
    expect(await read(zip(days, new Uint8Array(30)))).toEqual(expected.map((x) => [x, 0]));
    expect(await read(transformIterator(days, (x) => x).take(30))).toEqual(expected);
    expect(await read(reverse(days.take(30)))).toEqual(expected.toReversed());
    expect(await read(stridedIterator(days, 29).take(2))).toEqual([0, 29 * DAY]);
    expect(await read(permutationIterator(days, [29, 1]))).toEqual([29 * DAY, DAY]);
    expect(await read(offsetIterator(days, policy.vector('i32', [28])).take(1))).toEqual([28 * DAY]);
    expect(await read(transformIterator([29], elementOf(days)))).toEqual([29 * DAY]);
  });

  test('nor in the copies that algorithms make', async () => {
    const [keys, out] = [new Float64Array(32), new Float64Array(32)];
    await impel.topK(policy, days.take(30), 1, out);
    expect(out[0]).toBe(29 * DAY);
    await impel.topKByKey(policy, counting().take(30), days, 1, keys, out.fill(0));
    expect(out[0]).toBe(29 * DAY);
    await impel.merge(policy, days.take(30), Int32Array.of(-1, 1), out);
    expect([...out]).toEqual([-1, 0, 1, ...expected.slice(1)]);
    await impel.inclusiveScanByKey(policy, counting().take(30), days, out.fill(0));
    expect([...out.subarray(0, 30)]).toEqual(expected);
    await impel.sequence(policy, out, { step: DAY });
    expect(out[31]).toBe(31 * DAY);
  });

  test('bigints go on into u64, and past that are refused', async () => {
    const edge = counting(2n ** 63n - 1n);
    expect(await read(edge.take(2))).toEqual([2n ** 63n - 1n, 2n ** 63n]);
    expect(await read(transformIterator([1], elementOf(edge)))).toEqual([2n ** 63n]);
    const floats = new Float64Array(2);
    await impel.sequence(policy, floats, { init: 2n ** 63n, step: 4096n });
    expect([...floats]).toEqual([2 ** 63, 2 ** 63 + 4096]);
    const coarse = counting(-1n, { step: 2n ** 62n });
    expect(await read(permutationIterator(coarse, [2]))).toEqual([2n ** 63n - 1n]);
    for (const s of [counting(2n ** 64n - 1n).take(2), coarse.take(4), permutationIterator(coarse, [3])])
      expect((await failure(policy, () => read(s))).message).toMatch(/beyond 64 bits/);
  });

  test('is an i32 while that holds it, and wraps once it is given a type', async () => {
    const small = [days.take(25), counting().take(3), transformIterator(counting(), (i) => i).take(3)];
    for (const s of small) expect(await impel.toArray(policy, s)).toBeInstanceOf(Int32Array);
    expect([days.type, days.take(25).type, days.take(26).type]).toEqual(['i32', 'i32', 'f64']);
    expect(await impel.get(policy, counting(0, { step: DAY, type: 'i32' }), 25)).toBe((25 * DAY) | 0);
    expect(await impel.get(policy, counting(2n ** 63n - 1n, { type: 'i64' }), 1)).toBe(-(2n ** 63n));
  });
});
