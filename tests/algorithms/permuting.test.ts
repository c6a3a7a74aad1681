import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { host, onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { ALL_TYPES, NUMERIC_TYPES, times } from '../support/values.ts';

const INDEX_TYPES = ['i32', 'u32', 'f32', 'f64', 'i64'];
const indexType = (t) => INDEX_TYPES[t.kinds[0] % INDEX_TYPES.length];
const indices = (t, map, type = indexType(t)) => t.input(type === 'i64' ? map.map(BigInt) : map, type);
const permutation = (t) =>
  times(t.n, (i) => [t.random(), i])
    .sort((a, b) => a[0] - b[0])
    .map(([, i]) => i);

onBoth('permuting', (policy) => {
  property(policy, 'gather and gatherIf', ALL_TYPES, async (t) => {
    const [values, old, stencil] = [t.values('any', 50), t.values(), t.values(2, t.n, 'bool')];
    const map = times(t.n, () => t.below(50));
    expect(await impel.gather(policy, indices(t, map), t.input(values), t.output(map.map((k) => values[k])))).toBe(t.n);
    // An index that the stencil skips is never used.
    const wild = map.map((k, i) => (stencil[i] ? k : 1e6));
    const out = t.mutable(
      old,
      map.map((k, i) => (stencil[i] ? values[k] : old[i])),
    );
    expect(await impel.gatherIf(policy, indices(t, wild), t.input(stencil, 'bool'), t.input(values), out)).toBe(t.n);
  });

  property(policy, 'scatter and scatterIf', ALL_TYPES, async (t) => {
    const [values, old, map] = [t.values(), t.values(), permutation(t)];
    const [all, some] = [[...old], [...old]];
    map.forEach((k, i) => {
      all[k] = values[i];
      if (k % 3 === 0) some[k] = values[i];
    });
    await impel.scatter(policy, t.input(values), indices(t, map), t.mutable(old, all));
    await impel.scatterIf(policy, t.input(values), indices(t, map), t.input(map, 'i32'), t.mutable(old, some), {
      pred: (k) => k % 3 === 0,
    });
  });

  property(policy, 'reverse and reverseCopy', ALL_TYPES, async (t) => {
    const values = t.values();
    await impel.reverse(policy, t.mutable(values, values.toReversed()));
    expect(await impel.reverseCopy(policy, t.input(values), t.output(values.toReversed()))).toBe(t.n);
  });

  test('without a seed, each shuffle differs', async () => {
    const decks = times(3, () => Int32Array.from(times(52, (i) => i)));
    for (const deck of decks) await impel.shuffle(policy, deck);
    expect(new Set(decks.map(String)).size).toBe(3);
  });

  property(policy, 'shuffle and shuffleCopy follow shuffleIterator', NUMERIC_TYPES, async (t) => {
    const [values, seed] = [t.values(), t.below(1000)];
    const map = [...impel.toArray(host, impel.shuffleIterator(t.n, { seed }))];
    expect(
      Int32Array.from(map)
        .sort()
        .every((k, i) => k === i),
    ).toBe(true);
    await impel.shuffle(
      policy,
      t.mutable(
        values,
        map.map((k) => values[k]),
      ),
      { seed },
    );
    await impel.shuffleCopy(policy.with({ seed }), t.input(values), t.output(map.map((k) => values[k])));
  });
});

test('every order of a short sequence is about as likely', () => {
  const counts = new Map();
  for (let seed = 0; seed < 12_000; seed++) {
    const key = impel.toArray(host, impel.shuffleIterator(4, { seed })).join();
    counts.set(key, (counts.get(key) ?? 0) + 1);
  }
  const chiSquared = [...counts.values()].reduce((sum, count) => sum + (count - 500) ** 2 / 500, 0);
  expect(counts.size).toBe(24);
  expect(chiSquared).toBeLessThan(50);
});
