// The rules that hold for every algorithm: order, ties, operands, accumulators, overlap and bad calls.
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, onBoth } from '../support/policies.ts';
import { expectElements, generator, times } from '../support/values.ts';

const { capture } = impel;
const iota = (n, first = 0) => Int32Array.from(times(n, (i) => first + i));

onBoth('order and ties', (policy) => {
  test('−0 equals +0, NaN goes last, and both keep their bits', async () => {
    const keys = Float32Array.of(NaN, 0, -0, 1, -Infinity, 0, NaN, -0);
    const bits = new Uint32Array(keys.buffer);
    [bits[0], bits[6]] = [0xffc00001, 0x7fc00002];
    const expected = [4, 1, 2, 5, 7, 3, 0, 6].map((i) => bits[i]);
    await impel.sort(policy, keys);
    expect([...bits]).toEqual(expected);
  });

  test('the extrema give the first', async () => {
    expect(await impel.minmaxElement(policy, Float64Array.of(3, 0, 9, -0, 9))).toEqual([1, 2]);
  });

  test('minimum and maximum skip NaN', async () => {
    const values = Float32Array.from(times(3000, (i) => (i % 3 ? NaN : i - 7)));
    expect(await impel.reduce(policy, values, { op: impel.minimum })).toBe(-7);
    expect(await impel.reduce(policy, values, { op: impel.maximum, init: NaN })).toBe(2990);
  });

  test('a value to look for is compared exactly, in the working float', async () => {
    expect(await impel.count(policy, Uint8Array.of(44, 2, 2), 300)).toBe(0);
    expect(await impel.count(policy, Uint8Array.of(44, 2, 2), 2.5)).toBe(0);
    expect(await impel.find(policy, Float32Array.of(0.2, 0.1), 0.1)).toBe(1);
    expect(await impel.lowerBound(policy, Int32Array.of(1, 2, 3), 2.5)).toBe(2);
    expect(await impel.count(policy, BigInt64Array.of(2n ** 53n, 2n ** 53n + 1n), 2 ** 53)).toBe(1);
  });

  test('the sides of a merge may differ in type', async () => {
    const out = new Float64Array(4);
    await impel.merge(policy, Int32Array.of(1, 16777217), Float32Array.of(1.5, 16777216), out);
    expect([...out]).toEqual([1, 1.5, 16777216, 16777217]);
  });
});

onBoth('operands', (policy) => {
  test('a functor never sees padding', async () => {
    const strays = policy.vector('i32', 1);
    const watching = (f) =>
      capture({ strays, f }, ({ strays, f }) => (a, b = a) => {
        if (a < 1000 || b < 1000) Atomics.add(strays, 0, 1);
        return f(a, b);
      });
    const [op, compare, equal, pred] = [impel.maximum, impel.less, impel.equalTo, (a) => a % 2].map(watching);
    for (const n of [1, 2, 3, 5, 130, 1025, 4097, 8193, 9001]) {
      const random = generator(n);
      const values = policy.vector(Int32Array.from(times(n, () => 1000 + random() * 50)));
      const out = policy.vector('i32', 2 * n);
      await impel.reduce(policy, values, { op });
      await impel.exclusiveScan(policy, values, out, { op, init: 1000 });
      await impel.reduceByKey(policy, values, values, out, impel.discardIterator(), { op, equal });
      await impel.copyIf(policy, values, out, pred);
      await impel.minmaxElement(policy, values, { compare });
      await impel.sort(policy, values, { compare });
      await impel.setUnion(policy, values, values.slice(n >> 1), out, { compare });
      await impel.merge(policy, values.slice(0, 0), values, out, { compare });
      await impel.lowerBoundEach(policy, values, values, out, { compare });
    }
    expect(await strays.get(0)).toBe(0);
    await impel.reduce(policy, Int32Array.of(1000, 999), { op });
    expect(await strays.get(0)).toBe(1);
  });

  test('init enters once, and no identity is needed', async () => {
    expect(await impel.reduce(policy, iota(50_000), { init: 7 })).toBe(7 + (50_000 * 49_999) / 2);
    expect(await impel.reduce(policy, iota(500, -900), { op: Math.max })).toBe(-401);
    expect(await impel.reduce(policy, new Int32Array(0))).toBe(0);
    expect(await impel.reduce(policy, new BigInt64Array(0), { init: 3 })).toBe(3n);
    const error = await failure(policy, () => impel.reduce(policy, new Int32Array(0), { op: Math.max }));
    expect(error).toBeInstanceOf(RangeError);
    expect(error.message).toMatch(/reduce.*init/);
  });
});

onBoth('accumulators', (policy) => {
  test('integer sums are exact, and wrap only when stored', async () => {
    expect(await impel.reduce(policy, new Uint8Array(1000).fill(255), { init: 0 })).toBe(255_000);
    expect(await impel.reduce(policy, new Int32Array(70_000).fill(-(2 ** 31)))).toBe(-70_000 * 2 ** 31);
    expect(await impel.reduce(policy, new Uint32Array(70_000).fill(2 ** 32 - 1), { op: (a, b) => b + a })).toBe(
      70_000 * (2 ** 32 - 1),
    );
    expect(await impel.reduce(policy, policy.vector('bool', 300, true))).toBe(300);
    const [narrow, wide] = [new Int32Array(3), new Float64Array(3)];
    for (const out of [narrow, wide]) await impel.inclusiveScan(policy, new Int32Array(3).fill(2 ** 30), out);
    expect([narrow[2], wide[2]]).toEqual([-(2 ** 30), 3 * 2 ** 30]);
  });

  test('the spelling of init narrows nothing', async () => {
    expect(await impel.reduce(policy, Float32Array.of(0.25, 0.5), { init: 0 })).toBe(0.75);
    expect(await impel.reduce(policy, Int32Array.of(1, 2), { init: 0.5 })).toBe(3.5);
    expect(await impel.reduce(policy, Int8Array.of(100, 100, 100), { init: 1, op: impel.multiplies })).toBe(1e6);
    expect(await impel.reduce(policy, BigUint64Array.of(2n ** 63n, 1n), { init: 0 })).toBe(2n ** 63n + 1n);
  });

  test('floats add up blockwise, or in the accumulator, and repeat bit for bit', async () => {
    const tenths = policy.vector('f32', 1 << 20, 0.1);
    const exact = Math.fround(0.1) * 2 ** 20;
    const total = await impel.reduce(policy, tenths);
    expect(Math.abs(total / exact - 1)).toBeLessThan(1e-5);
    expect(await impel.reduce(policy, tenths)).toBe(total);
    expect(await impel.reduce(policy, tenths, { accumulator: 'f64' })).toBe(exact);
    expect(await impel.reduce(policy, Int32Array.of(1, 2), { accumulator: 'i64' })).toBe(3n);
    tenths.dispose();
  });
});

onBoth('overlap', (policy) => {
  const n = 40_000;
  const cases = {
    copy: [impel.copy, (values) => values],
    transform: [(p, s, out) => impel.transform(p, s, out, (x) => -x), (values) => values.map((x) => -x)],
    reverseCopy: [impel.reverseCopy, (values) => values.toReversed()],
    copyIf: [(p, s, out) => impel.copyIf(p, s, out, (x) => x % 5), (values) => values.filter((x) => x % 5)],
    inclusiveScan: [impel.inclusiveScan, (values) => values.map((_, i) => ((i + 1) * (2 * values[0] + i)) / 2)],
  };
  for (const [name, [run, answer]] of Object.entries(cases)) {
    test(`${name} reads all its input first`, async () => {
      for (const [from, to] of [
        [0, 1],
        [1, 0],
        [7, 7],
        [3, 20_001],
        [0, n],
      ]) {
        const expected = iota(2 * n);
        expected.set(answer(expected.slice(from, from + n)), to);
        const [array, vector] = [iota(2 * n), policy.vector(iota(2 * n))];
        await run(policy, array.subarray(from, from + n), array.subarray(to));
        await run(policy, vector.slice(from, from + n), vector.slice(to));
        expectElements(array, expected);
        expectElements(await vector.toArray(), expected);
      }
    });
  }

  test('a captured array that is also the output is read first', async () => {
    const values = policy.vector(iota(5000));
    await impel.tabulate(
      policy,
      values,
      capture(
        { values },
        ({ values }) =>
          (i) =>
            values[values.length - 1 - i],
      ),
    );
    expectElements(await values.toArray(), iota(5000).reverse());
  });

  test('two outputs can interleave in one array', async () => {
    const out = new Int16Array(6);
    const columns = impel.zipIterator(impel.stridedIterator(out, 2), impel.stridedIterator(out.subarray(1), 2));
    await impel.tabulate(policy, columns, (i) => [i, -i]);
    expect([...out]).toEqual([0, 0, 1, -1, 2, -2]);
  });

  test('keys can be their own values', async () => {
    const values = Int32Array.of(3, 1, 2);
    await impel.sortByKey(policy, values, values);
    expect([...values]).toEqual([1, 2, 3]);
  });
});

onBoth('bad calls', (policy) => {
  const disposed = policy.vector('i32', 3);
  disposed.dispose();
  const calls = [
    [RangeError, /copy: out has 4 elements, but 5/, (out) => impel.copy(policy, iota(5), out)],
    [RangeError, /transform: b has 2/, (out) => impel.transform(policy, iota(3), iota(2), out, impel.plus)],
    [RangeError, /merge: out has 4/, (out) => impel.merge(policy, iota(3), iota(3), out)],
    [RangeError, /copy: s is unbounded/, (out) => impel.copy(policy, impel.countingIterator(), out)],
    [RangeError, /fillN: n must be an integer/, (out) => impel.fillN(policy, out, 1.5, 1)],
    [TypeError, /sort: unknown option "comparator"/, (out) => impel.sort(policy, out, { comparator: impel.greater })],
    [TypeError, /sort: options must be an object/, (out) => impel.sort(policy, out, impel.greater)],
    [
      TypeError,
      /transform: unknown option "stencil"/,
      (out) => impel.transform(policy, out, out, impel.negate, { stencil: out }),
    ],
    [TypeError, /copy: s is a vector that has been disposed/, (out) => impel.copy(policy, disposed, out)],
    [TypeError, /copy: s must be a vector/, (out) => impel.copy(policy, 'abc', out)],
    [TypeError, /copy: s must hold only numbers/, (out) => impel.copy(policy, [1, '2'], out)],
    [TypeError, /transform: f must be a function/, (out) => impel.transform(policy, out, out, 3)],
    [TypeError, /fill: value must be/, (out) => impel.fill(policy, out, 'a')],
    [TypeError, /fill: out holds i32, which cannot store/, (out) => impel.fill(policy, out, [1, 2])],
    [TypeError, /sortByKey: values is written to/, (out) => impel.sortByKey(policy, out, impel.countingIterator())],
    [TypeError, /copy: s is read from/, (out) => impel.copy(policy, impel.discardIterator().take(2), out)],
    [
      TypeError,
      /inclusiveScan: init must have the fields/,
      (out) => impel.inclusiveScan(policy, iota(3), out, { init: [1, 2] }),
    ],
    [TypeError, /fill: the first argument must be a policy/, (out) => impel.fill(out, 1)],
  ];
  for (const [kind, message, call] of calls) {
    test(`${message.source}, and nothing is written`, async () => {
      const out = Int32Array.of(4, 3, 2, 1);
      const error = await failure(policy, () => call(out));
      expect(error).toBeInstanceOf(kind);
      expect(error.message).toMatch(message);
      expect([...out]).toEqual([4, 3, 2, 1]);
    });
  }

  const overflows = [
    [
      /copyIf: out has room for 40 elements, but there are 99/,
      (out) => impel.copyIf(policy, iota(100), out, (x) => x > 0),
    ],
    [/reduceByKey: keysOut has room/, (out) => impel.reduceByKey(policy, iota(100), iota(100), out, iota(100))],
    [/setUnion: out has room/, (out) => impel.setUnion(policy, iota(50), iota(50, 20), out)],
    [/partitionCopy: outFalse has room/, (out) => impel.partitionCopy(policy, iota(100), iota(100), out, (x) => x < 9)],
    [/scatter: map has an index out of range/, (out) => impel.scatter(policy, iota(41), iota(41), out)],
    [/scatter: map has an index out of range/, (out) => impel.scatter(policy, [1], [-1], out)],
    [/gather: map has an index out of range/, (out) => impel.gather(policy, [0.5], iota(3), out)],
    [/gather: map has an index out of range/, (out) => impel.gather(policy, BigInt64Array.of(2n ** 32n), iota(3), out)],
    [
      /forEach: f used an index outside `out`/,
      (out) =>
        impel.forEach(
          policy,
          iota(50),
          capture({ out }, ({ out }) => (i) => {
            out[i - 1] = 1;
          }),
        ),
    ],
  ];
  for (const [k, [message, call]] of overflows.entries()) {
    test(`${message.source} (${k}), and nothing outside is touched`, async () => {
      const whole = policy.vector('i32', 120, -1);
      const error = await failure(policy, () => call(whole.slice(40, 80)));
      expect(error).toBeInstanceOf(RangeError);
      expect(error.message).toMatch(message);
      expect((await whole.toArray()).filter((_, i) => i < 40 || i >= 80).every((x) => x === -1)).toBe(true);
    });
  }
});
