// Numbers keep their values: 64-bit integers, integers beside f32 data, and values that are not numbers on every path.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, onBoth } from '../support/policies.ts';
import { expectElements, generator, times } from '../support/values.ts';

const { capture, reduce, transform, zipIterator } = impel;
const random = generator(5);
const word = () => (BigInt(Math.floor(random() * 2 ** 32)) << 32n) | BigInt(Math.floor(random() * 2 ** 32));
const WORDS = [0n, 1n, 2n ** 63n - 1n, 2n ** 63n, 2n ** 64n - 1n, ...times(295, word)];

const COMPARATORS = [
  (a, b) => Number(a[0] - b[0]) || a[1] - b[1],
  (a, b) => (a[0] - b[0] < 0n ? -1 : a[0] - b[0] > 0n ? 1 : b[1] - a[1]),
  (a, b) => Math.sign(Number(-(a[0] - b[0]))) || a[1] - b[1],
  (a, b) => (a[0] === b[0] ? BigInt(a[1] - b[1]) : a[0] - b[0]),
  capture({ direction: -1n }, ({ direction }) => {
    return (a, b) => Number(((a[0] - b[0]) * direction) / 3n) / 1000;
  }),
];

const NOT_ALWAYS_NUMBERS = (x) => {
  const [flag, maybe] = [x & 1 ? x : x > 9, x & 2 ? x : undefined];
  let power = x;
  for (let k = 0; k < 12; k++) power *= power;
  return [
    Number.isInteger(flag),
    Number.isFinite(flag),
    Number.isInteger(Math.abs(flag)),
    Number.isNaN(maybe),
    Number.isNaN(+maybe),
    Object.is(maybe, NaN),
    flag === 0,
    flag === false,
    maybe === undefined,
    maybe ?? -1,
    Number.isNaN(power * 0),
    Number.isNaN(power - power),
    Number.isInteger(power),
    power % 10 >= 0,
    Math.min(power * (x & 1), 5),
    Math.abs(power * (x & 1)) >= 0,
  ];
};

onBoth('numbers', (policy) => {
  for (const [type, Words] of Object.entries({ u64: BigUint64Array, i64: BigInt64Array })) {
    const words = Words.from(WORDS);

    test(`a comparator sees the true sign of a difference of ${type}`, async () => {
      const pairs = times(600, (i) => [words[i % 300], i]);
      for (const compare of COMPARATORS) {
        const sorted = policy.vector([type, 'i32'], pairs);
        await impel.sort(policy, sorted, { compare });
        expectElements(
          await sorted.toArray(),
          pairs.toSorted((a, b) => Number(compare(a, b))),
        );
      }
      const compare = (a, b) => Number(b - a) * 2;
      expect(await impel.minElement(policy, words, { compare })).toBe(words.indexOf(words.toSorted().at(-1)));
    });

    test(`adjacentDifference of ${type} into floats`, async () => {
      const out = new Float64Array(words.length);
      await impel.adjacentDifference(policy, words, out);
      expectElements(
        out,
        Array.from(words, (x, i) => Number(x - (words[i - 1] ?? 0n))),
      );
      await impel.adjacentDifference(policy, words, out, { op: (a, b) => Number(a - b) / 4 });
      expectElements(
        out.slice(1),
        Array.from(words.slice(1), (x, i) => Number(x - words[i]) / 4),
      );
    });

    test(`sums of ${type} are exact, and wrap only when stored`, async () => {
      const long = Words.from(times(40_001, (i) => words[i % 299]));
      const total = long.reduce((a, b) => a + b);
      expect(await reduce(policy, long)).toBe(total);
      expect(await reduce(policy, long, { op: (a, b) => b + a, init: -(2n ** 70n) })).toBe(total - 2n ** 70n);
      expect(await reduce(policy, words.slice(0, 2), { init: -5 })).toBe(-4n);
      expect(await reduce(policy, zipIterator(words.slice(2, 3), [0.5]), { init: [1e19, 1] })).toEqual([
        words[2] + 10n ** 19n,
        1.5,
      ]);
      expect(await reduce(policy, long, { accumulator: type })).toBe(Words.of(total)[0]);
      let sum = 0n;
      const sums = Array.from(words, (x) => (sum += x));
      const [floats, wrapped] = [new Float64Array(words.length), new Words(words.length)];
      await impel.inclusiveScan(policy, words, floats);
      await impel.inclusiveScan(policy, words, wrapped);
      expect([floats, wrapped]).toEqual([Float64Array.from(sums, Number), Words.from(sums)]);
    });

    test(`bigints that ${type} cannot hold`, async () => {
      const sorted = words.toSorted();
      for (const needle of [-1n, 2n ** 63n, 2n ** 64n + 1n, -(2n ** 64n), 10n ** 50n]) {
        expect(await impel.count(policy, words, needle)).toBe(words.filter((x) => x === needle).length);
        expect(await impel.lowerBound(policy, sorted, needle)).toBe(words.filter((x) => x < needle).length);
      }
      const f = (x) => [
        x < 2n ** 63n,
        x > -(2n ** 63n) - 1n,
        x === 1n << 64n,
        Number(2n ** 64n / (x | 1n)),
        Number(x & 1n ? x : -1n),
      ];
      const out = policy.vector(['bool', 'bool', 'bool', 'f64', 'f64'], words.length);
      await transform(policy, words, out, f);
      expectElements(await out.toArray(), Array.from(words, f));
    });
  }

  test('a bigint init that no number holds gives a bigint', async () => {
    expect(await reduce(policy, Int32Array.of(1, 2), { init: 2n ** 60n })).toBe(2n ** 60n + 3n);
    expect(await reduce(policy, Int32Array.of(1, 2), { init: 4n })).toBe(7);
    expect(await failure(policy, () => reduce(policy, BigInt64Array.of(1n), { init: 2n ** 200n }))).toBeInstanceOf(
      RangeError,
    );
    expect(() => impel.constantIterator(2n ** 64n)).toThrow(RangeError);
  });

  test('f32 data leaves other numbers alone', async () => {
    const seconds = Uint32Array.from(times(9, (i) => 1727970000 + i));
    const rows = zipIterator(seconds, new Float32Array(9));
    const tests = [
      ([t]) => t < 1727970002.5,
      ([t]) => t * 0.5 + 0.25 > 863985002.3,
      capture({ limit: 1727970002.5 }, ({ limit }) => {
        return ([t]) => t >= limit;
      }),
    ];
    for (const pred of tests)
      expect(await impel.countIf(policy, rows, pred)).toBe(seconds.filter((t) => pred([t])).length);

    const [times64, out] = [BigInt64Array.from(seconds, (t) => BigInt(t) * 1000n + 123n), new Float32Array(9)];
    for (const f of [
      (ms) => Number(ms) / 1000 - 1727970000,
      (ms) => Math.max(Number(ms) * 0.001, 0.5) - 1727970000.1,
    ]) {
      await transform(policy, times64, out, f);
      expectElements(out, Float32Array.from(times64, f));
    }
  });

  test('workingFloat f64 rounds integers past 2^53', async () => {
    const seeds = Uint32Array.from({ length: 9 }, (_, i) => 4e9 + i);
    const [out, next] = [new Uint32Array(9), (x) => (x * 1103515245 + 12345) >>> 0];
    await transform(policy.with({ workingFloat: 'f64' }), seeds, out, next);
    expect(out).toEqual(seeds.map(next));
    await transform(policy, seeds, out, next);
    expect(out).toEqual(seeds.map((x) => Math.imul(x, 1103515245) + 12345));
  });

  test('workingFloat makes everything f64', async () => {
    const exact = policy.with({ workingFloat: 'f64' });
    const [floats, out] = [Float32Array.of(1, 2 ** 24, 1, 0.1), new Float32Array(4)];
    const f = (x) => x + 1e-9 - x;
    await transform(exact.with({ seed: 1 }), floats, out, f);
    expect(out).toEqual(floats.map(f));
    await transform(exact.with({ workingFloat: 'auto' }), floats, out, f);
    expect(out).toEqual(new Float32Array(4));
    expect(await reduce(exact, floats.slice(0, 3))).toBe(2 ** 24 + 2);
    expect(await impel.find(exact, floats, 0.1)).toBe(4);
    const thirds = impel.transformIterator(floats, (x) => x / 3);
    expect(await impel.toArray(exact, thirds)).toEqual(Float64Array.from(floats, (x) => x / 3));
    expect(thirds.type).toBe('f32');
    expect(() => policy.with({ workingFloat: 'f32' })).toThrow(/workingFloat must be 'auto' or 'f64'/);
  });

  test('tests on values that may be false, undefined or an overflowed integer', async () => {
    const out = policy.vector(
      NOT_ALWAYS_NUMBERS(0).map(() => 'f64'),
      20,
    );
    await impel.tabulate(policy, out, NOT_ALWAYS_NUMBERS);
    expectElements(
      await out.toArray(),
      times(20, (x) => NOT_ALWAYS_NUMBERS(x).map(Number)),
    );
  });
});

onBoth('forms with a path of their own', (policy) => {
  test('small powers, roots, and remainders by a quotient of a length', async () => {
    const f = capture({ three: new Int32Array(3) }, (c) => (x) => [
      x ** 3,
      x ** 4,
      (x * x) ** 0.5,
      x % (c.three.length / 2),
      x % ((c.three.length * 2) / 3),
    ]);
    const inputs = Int8Array.from(times(41, (i) => 5 * i - 100));
    const out = policy.malloc(['f64', 'f64', 'f64', 'f64', 'f64'], inputs.length);
    await transform(policy, inputs, out, f);
    const expected = Array.from(inputs, (x) => [x * x * x, x * x * x * x, Math.abs(x), x % 1.5, x % 2]);
    expectElements(await out.toArray(), expected);
  });
});
