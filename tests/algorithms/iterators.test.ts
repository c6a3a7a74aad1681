import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, host, onBoth } from '../support/policies.ts';

const {
  capture,
  constantIterator,
  countingIterator,
  distance,
  range,
  reverseIterator,
  transformIterator,
  zipIterator,
} = impel;

onBoth('iterators', (policy) => {
  const read = async (sequence) => [...(await impel.toArray(policy, sequence))];

  test('counting and constant iterators', async () => {
    expect(await read(countingIterator(5, { step: -2 }).slice(1, 4))).toEqual([3, 1, -1]);
    expect(await read(countingIterator(0.1, { step: 0.7 }).advance(3).take(2))).toEqual([0.1 + 3 * 0.7, 0.1 + 4 * 0.7]);
    expect(await read(countingIterator(2 ** 40).take(2))).toEqual([2 ** 40, 2 ** 40 + 1]);
    expect(await read(countingIterator(254, { type: 'u8' }).take(3))).toEqual([254, 255, 0]);
    expect(await read(countingIterator(2n ** 62n, { step: 3n }).take(2))).toEqual([2n ** 62n, 2n ** 62n + 3n]);
    expect(await read(constantIterator({ a: [1, 2.5], on: true }).take(1))).toEqual([{ a: [1, 2.5], on: true }]);
    expect(await read(constantIterator(0.1, { type: 'f32' }).take(1))).toEqual([Math.fround(0.1)]);
  });

  test('they nest to any depth, and windows pass through every layer', async () => {
    const squares = transformIterator(countingIterator().take(20), (i) => i * i);
    const picked = impel.permutationIterator(reverseIterator(squares), impel.stridedIterator(countingIterator(1), 3));
    const nested = reverseIterator(zipIterator(impel.offsetIterator(picked, 1), [10, 20, 30, 40]).slice(1));
    expect(await read(nested.advance(1))).toEqual([
      [81, 30],
      [144, 20],
    ]);
    expect(await impel.get(policy, nested, 0)).toEqual([36, 40]);
  });

  test('a transform iterator loses nothing, unless it is given a type', async () => {
    const bytes = Uint8Array.of(200, 3);
    expect(await read(transformIterator(bytes, (x) => x * x * x * x * x))).toEqual([200 ** 5, 243]);
    expect(await read(transformIterator(bytes, (x) => x / 2))).toEqual([100, 1.5]);
    expect(await read(transformIterator(bytes, (x) => x * 2, { type: 'i8' }))).toEqual([-112, 6]);
  });

  test('output iterators', async () => {
    const [out, log] = [policy.vector('i32', 3), new Float32Array(5)];
    await impel.inclusiveScan(
      policy,
      [1, 2, 3],
      impel.transformOutputIterator(out, (x) => -x),
    );
    await impel.set(policy, out.rbegin(), 0, 8);
    expect(await read(out)).toEqual([-1, -3, 8]);
    const logger = impel.tabulateOutputIterator(
      capture({ log }, ({ log }) => (i, x) => {
        log[i] = x / 2;
      }),
    );
    expect(await impel.copyIf(policy, [5, 0, 7], logger.advance(2), (x) => x)).toBe(2);
    expect([...log]).toEqual([0, 0, 2.5, 3.5, 0]);
    expect(await impel.uniqueCopy(policy, [1, 1, 2], impel.discardIterator())).toBe(2);
  });

  test('an offset in a vector is read as the algorithm runs', async () => {
    const offset = policy.vector('i32', 1);
    const shifted = impel.offsetIterator([10, 20, 30, 40], offset).take(2);
    impel.reduceInto(policy, [1, 1], offset);
    expect(await read(shifted)).toEqual([30, 40]);
    offset.set(0, 3);
    expect(await failure(policy, () => read(shifted))).toBeInstanceOf(RangeError);
  });

  test('pairs of iterators work as in Thrust', async () => {
    const [a, b] = [policy.vector('i32', [3, 1, 2, 0]), policy.vector('u8', [0, 1, 2, 3])];
    const [first, last] = [zipIterator(a.begin(), b.begin()), zipIterator(a.end(), b.end())];
    await impel.sort(policy, range(first, last.advance(0)).take(3));
    expect(await read(b)).toEqual([1, 2, 0, 3]);
    expect(await read(range(a.rbegin().advance(1), a.rend()))).toEqual([3, 2, 1]);
    expect([
      distance(a.begin(), a.end()),
      distance(a.end(), a.slice(1).begin()),
      distance(a.rbegin(), a.rend()),
    ]).toEqual([4, -3, 4]);
    expect([a.begin().advance(4).equals(a.end()), a.begin().equals(b.begin()), a.end().advance(-1).length]).toEqual([
      true,
      false,
      1,
    ]);
    expect(() => distance(a.begin(), b.end())).toThrow(TypeError);
    expect(() => range(a.end(), a.begin())).toThrow(RangeError);
  });
});

test('iterators know their type and length', () => {
  const floats = host.vector('f32', 7);
  const described = [
    countingIterator(),
    countingIterator(0, { step: 0.5 }),
    countingIterator(2 ** 31),
    zipIterator(floats, constantIterator(1n)),
    transformIterator(floats, (x) => ({ double: 2 * x, positive: x > 0, bucket: x & 7 })),
    impel.stridedIterator(floats, 3),
  ].map(({ type, length }) => [type, length]);
  expect(described).toEqual([
    ['i32', Infinity],
    ['f64', Infinity],
    ['f64', Infinity],
    [['f32', 'i64'], 7],
    [{ double: 'f32', positive: 'bool', bucket: 'i32' }, 7],
    ['f32', 3],
  ]);
  expect(() => reverseIterator(countingIterator())).toThrow(/unbounded/);
  expect(() => floats.begin().take(8)).toThrow(RangeError);
  expect(() => impel.stridedIterator(floats, 0)).toThrow(RangeError);
});
