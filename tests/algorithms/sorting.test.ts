import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import {
  ALL_TYPES,
  ARRAYS,
  expectElements,
  generator,
  NUMBER_TYPES,
  NUMERIC_TYPES,
  order,
  times,
} from '../support/values.ts';

const anySpread = (t) => ['any', 3, 1000][t.below(3)];

/** Sorts by key with the positions as values, which shows whether ties kept their order. */
async function checkStable(t, sortByKey, keys, compare, expectedOrder = compare ?? order) {
  const positions = times(keys.length, (i) => i);
  const sorted = positions.toSorted((i, j) => expectedOrder(keys[i], keys[j]));
  await sortByKey(
    t.policy,
    t.mutable(
      keys,
      sorted.map((i) => keys[i]),
    ),
    t.mutable(positions, sorted, 'u32'),
    { compare },
  );
}

onBoth('sorting', (policy) => {
  property(policy, 'sort', ALL_TYPES, async (t) => {
    const values = t.values(anySpread(t));
    await impel.sort(policy, t.mutable(values, values.toSorted(order)));
  });

  property(policy, 'sortByKey', ALL_TYPES, (t) => checkStable(t, impel.sortByKey, t.values(anySpread(t))));

  property(policy, 'sortByKey by a derived key', NUMBER_TYPES, (t) =>
    checkStable(t, impel.sortByKey, t.values(1000), (a, b) => Math.abs(b) - Math.abs(a)),
  );

  property(policy, 'isSorted', ALL_TYPES, async (t) => {
    const values = t.sorted(anySpread(t));
    expect(await impel.isSorted(policy, t.input(values))).toBe(true);
    const disturbed = t.n > 0 ? values.with(t.below(t.n), values[0]) : values;
    expect(await impel.isSorted(policy, t.input(disturbed))).toBe(
      disturbed.every((value, i) => i === 0 || order(disturbed[i - 1], value) <= 0),
    );
  });

  const n = 150_000;
  const patterns = {
    random: (_, random) => random() * 2 ** 32 - 2 ** 31,
    sorted: (i) => i,
    reversed: (i) => n - i,
    equal: () => 7,
    'one outlier': (i, random) => (i === 99 ? 2 ** 31 - 1 : random() * 50_000),
    skewed: (_, random) => 2 ** (random() * 31),
    'close together': (_, random) => 1 + random() * 1e-9,
  };
  for (const type of ['u32', 'i32', 'f32', 'f64']) {
    test(`sorts long ${type} arrays of every pattern`, async () => {
      for (const [name, pattern] of Object.entries(patterns)) {
        const random = generator(1);
        const values = ARRAYS[type].from(times(n, (i) => pattern(i, random)));
        const expected = values.toSorted();
        await impel.sort(policy, values);
        expectElements(values, expected, name);
      }
    });
  }

  // The key goes through a captured table, so it cannot be extracted, and this takes the merge sort.
  const ranks = Int32Array.from(times(101, (i) => (i * 37) % 23));
  const byRank = impel.capture(
    { ranks },
    ({ ranks }) =>
      (a, b) =>
        ranks[Math.abs(Number(a))] - ranks[Math.abs(Number(b))],
  );

  property(policy, 'stableSortByKey with an opaque comparator', NUMERIC_TYPES, (t) =>
    checkStable(t, impel.stableSortByKey, t.values(100), byRank),
  );

  property(policy, 'stableSort with an opaque comparator', NUMERIC_TYPES, async (t) => {
    const values = t.values(100);
    await impel.stableSort(policy, t.mutable(values, values.toSorted(byRank)), { compare: byRank });
  });

  const spellings = [
    (a, b) => a[0] - b[0],
    (a, b) => b[1] - a[1],
    (a, b) => a[0] > b[0],
    (a, b) => (a[1] < b[1] ? -1 : a[1] > b[1] ? 1 : 0),
    (a, b) => b[1] - a[1] || a[0] - b[0],
    (a, b) => a[0] < b[0] || (a[0] === b[0] && a[1] > b[1]),
    (a, b) => (a[0] > b[0]) - (a[0] < b[0]),
    (a, b) => Math.sign(a[0] + a[1] - (b[0] + b[1])),
    (a, b) => a[0] + b[1] < b[0] + a[1],
    (a, b) => -(a[0] - b[0]),
    (a, b) => {
      if (a[1] !== b[1]) return a[1] - b[1];
      return b[0] - a[0];
    },
  ];
  test('a comparator means the same however it is spelt', async () => {
    const random = generator(5);
    const pairs = times(3000, () => [Math.floor(random() * 40) - 20, Math.floor(random() * 9) / 2]);
    for (const compare of spellings) {
      const vector = policy.vector(['i32', 'f32'], pairs);
      await impel.sort(policy, vector, { compare });
      const signed = (a, b) => (typeof compare(a, b) === 'boolean' ? compare(b, a) - compare(a, b) : compare(a, b));
      expectElements(await vector.toArray(), pairs.toSorted(signed), String(compare));
    }
  });

  property(policy, 'isSortedUntil', NUMERIC_TYPES, async (t) => {
    const values = [...t.sorted(100, t.n, (a, b) => order(b, a)), ...t.values(100, 3)];
    const expected = values.findIndex((x, i) => i > 0 && x > values[i - 1]);
    expect(await impel.isSortedUntil(policy, t.input(values), { compare: impel.greater })).toBe(
      expected < 0 ? values.length : expected,
    );
  });
});
