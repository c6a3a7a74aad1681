import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { ALL_TYPES, ARRAYS, expectElements, generator, NUMBER_TYPES, order, times } from '../support/values.ts';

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
});
