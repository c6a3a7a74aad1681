import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { ALL_TYPES, expectElements, generator, NUMERIC_TYPES, order, times } from '../support/values.ts';

onBoth('findAll', (policy) => {
  property(policy, 'stores the positions that pass', NUMERIC_TYPES, async (t) => {
    const values = t.values([2, 100][t.below(2)]);
    const expected = values.flatMap((x, i) => (x > 0 ? i : []));
    const indices = t.output(expected, ['u32', 'i32', 'f64', 'u64'][t.below(4)], t.below(3));
    expect(await impel.findAll(policy, t.input(values), indices, (x) => x > 0)).toBe(expected.length);
  });

  test('refuses a short output', async () => {
    const error = await failure(policy, () => impel.findAll(policy, [1, 2, 3], new Uint32Array(1), (x) => x > 1));
    expect(`${error}`).toBe('RangeError: findAll: indicesOut has room for 1 elements, but there are 2 results');
  });
});

/** Tiny, empty, middling and huge segments, which need not cover the ends. */
function offsetsFor(t) {
  const cuts = times([0, 3, t.n >> 8, t.n >> 6, t.n >> 3, 2 * t.n][t.below(6)] + 1, () => t.below(t.n + 1));
  return (t.below(2) ? [0, ...cuts, t.n] : cuts).sort(order);
}

/** `before`, with the running folds of each segment in their places. */
function scanned(isInclusive, values, offsets, before, op, init) {
  const results = [...before];
  for (let j = 1; j < offsets.length; j++) {
    for (let i = offsets[j - 1], total = init; i < offsets[j]; i++) {
      const next = total === undefined ? values[i] : op(total, values[i]);
      results[i] = isInclusive ? next : total;
      total = next;
    }
  }
  return results;
}

const SCANS = [impel.segmentedExclusiveScan, impel.segmentedInclusiveScan];
const add = (a, b) => a + b;
const zeroOf = (type) => (type === 'i64' || type === 'u64' ? 0n : 0);

onBoth('segmented scans', (policy) => {
  for (const [isInclusive, scan] of SCANS.entries()) {
    const mode = isInclusive ? 'inclusive' : 'exclusive';

    property(policy, `${mode} sums`, NUMERIC_TYPES, async (t) => {
      const [values, before, offsets] = [t.values(100), t.values(100, t.n + 2), offsetsFor(t)];
      const init = t.below(3) ? undefined : t.values(100, 1)[0];
      const out = t.mutable(before, scanned(isInclusive, values, offsets, before, add, init ?? zeroOf(t.type)));
      const starts = t.input(offsets, ['u32', 'f64'][t.below(2)]);
      expect(await scan(policy, t.input(values), starts, out, { init })).toBeUndefined();
    });

    property(policy, `${mode}, in place, with an op that does not commute`, [['i32', 'i32']], async (t) => {
      const [values, offsets] = [t.values().map(([a, b]) => [a | 1, b]), offsetsFor(t)];
      const op = ([a, b], [c, d]) => [Math.imul(a, c), (Math.imul(b, c) + d) | 0];
      const init = isInclusive && t.below(2) ? undefined : [3, 5];
      const s = t.mutable(values, scanned(isInclusive, values, offsets, values, op, init));
      await scan(policy, s, offsets, s, { op, init });
    });

    test(`${mode} floats in place, over tiles of long and of short segments`, async () => {
      const random = generator(3);
      const values = times(70_000, () => Math.floor(random() * 9));
      const cuts = (count, from, span) => times(count, () => from + Math.floor(random() * span));
      const offsets = [5, 4101, ...cuts(90, 5, 20_000), ...cuts(9000, 20_000, 15_000), 60_000, 69_990].sort(order);
      for (const options of [{}, { init: 2 }, { init: 4, op: (a, b) => Math.max(a, b) }]) {
        const s = Float32Array.from(values);
        await scan(policy, s, offsets, s, options);
        expectElements(s, scanned(isInclusive, values, offsets, values, options.op ?? add, options.init ?? 0));
      }
    });
  }

  test('an accumulator sets the type of the totals', async () => {
    const out = new Int32Array(4);
    await impel.segmentedInclusiveScan(policy, Int32Array.of(200, 100, 255, 2), [0, 2, 4], out, { accumulator: 'u8' });
    expectElements(out, [200, 44, 255, 1]);
  });
});

onBoth('segmentedSortByKey', (policy) => {
  async function check(t, keys, compare) {
    const [offsets, ranks] = [offsetsFor(t), times(t.n, (i) => i)];
    const byKey = (i, j) => (compare ?? order)(keys[i], keys[j]);
    const pieces = offsets.slice(1).flatMap((end, j) => ranks.slice(offsets[j], end).sort(byKey));
    const sorted = [...ranks.slice(0, offsets[0]), ...pieces, ...ranks.slice(offsets.at(-1))];
    const type = ALL_TYPES[t.below(ALL_TYPES.length)];
    const values = t.values(1000, t.n + 1, type);
    const moved = (items) => sorted.map((i) => items[i]);
    const sequences = [t.mutable(keys, moved(keys)), t.mutable(values, moved(values), type)];
    await impel.segmentedSortByKey(policy, ...sequences, t.input(offsets, 'u32'), { compare });
  }
  // It mixes its arguments, so it cannot become a radix sort.
  const evensFirst = (a, b) => ((a ^ b) & 1 ? (a & 1) - (b & 1) : (a >> 3) - (b >> 3));

  property(policy, 'is stable', ALL_TYPES, (t) => check(t, t.values(['any', 3, 1000][t.below(3)])));
  property(policy, 'takes a comparator', ['i32'], (t) =>
    check(t, t.values(100), [evensFirst, (a, b) => b - a][t.below(2)]),
  );
});

onBoth('segmented calls', (policy) => {
  test('touch nothing outside the segments', async () => {
    const [data, out] = [Int32Array.of(3, 1, 2), new Int32Array(5).fill(9)];
    const s = impel.permutationIterator(data, Int32Array.of(77, 0, 1, 2, -1));
    await impel.segmentedInclusiveScan(policy, s, [1, 3, 4], out);
    expectElements(out, [9, 3, 4, 2, 9]);
    await impel.segmentedReduce(policy, s, [1, 3, 4], out);
    expectElements(out, [4, 2, 4, 2, 9]);
    await impel.segmentedSortByKey(policy, s, out, [1, 4]);
    await policy.synchronize();
    expectElements([...data, ...out], [1, 2, 3, 4, 4, 2, 2, 9]);
  });

  test('run a functor that writes once for each element of a segment', async () => {
    for (const n of [10, 9000]) {
      const [visits, out] = [new Int32Array(n), new Int32Array(n)];
      const visit = impel.capture(
        { visits },
        ({ visits }) =>
          (i) =>
            ++visits[i],
      );
      const s = impel.transformIterator(impel.countingIterator().take(n), visit);
      await impel.segmentedReduce(policy, s, [1, 4, n - 1], out);
      expectElements(out.subarray(0, 2), [3, n - 5]);
      await impel.segmentedInclusiveScan(policy, s, [1, 4, n - 1], out);
      expect(out[n - 2]).toBe(2 * (n - 5));
      expectElements(visits, [0, ...times(n - 2, () => 2), 0]);
    }
  });

  test('refuse bad offsets and short sequences, with nothing written', async () => {
    const [s, out, array] = [
      policy.vector('i32', [4, 3, 2, 1]),
      policy.vector('i32', [9, 8, 7, 6]),
      Int32Array.of(5, 5, 5, 5),
    ];
    const calls = [
      ...[[0, 3, 2], [-1, 2, 4], [0, 2, 5], [0, 1.5, 4], [0, NaN, 4], []].flatMap((offsets) => [
        [/InclusiveScan: offsets/, () => impel.segmentedInclusiveScan(policy, s, offsets, out)],
        [/ExclusiveScan: offsets/, () => impel.segmentedExclusiveScan(policy, s, offsets, array)],
        [/SortByKey: offsets/, () => impel.segmentedSortByKey(policy, s, out, offsets)],
      ]),
      [/InclusiveScan: out has 3/, () => impel.segmentedInclusiveScan(policy, s, [0, 4], out.slice(1))],
      [/SortByKey: values has 3/, () => impel.segmentedSortByKey(policy, s, out.slice(1), [0, 4])],
    ];
    for (const [message, call] of calls) {
      const error = await failure(policy, call);
      expect([error.name, error.message]).toEqual(['RangeError', expect.stringMatching(message)]);
    }
    expectElements([...(await s.toArray()), ...(await out.toArray()), ...array], [4, 3, 2, 1, 9, 8, 7, 6, 5, 5, 5, 5]);
  });
});
