import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { ALL_TYPES, NUMBER_TYPES, order } from '../support/values.ts';

/** For m equal keys in a and n in b, which of each are kept. */
const RULES = {
  merge: (as, bs) => [...as, ...bs],
  setUnion: (as, bs) => [...as, ...bs.slice(as.length)],
  setIntersection: (as, bs) => as.slice(0, bs.length),
  setDifference: (as, bs) => as.slice(bs.length),
  setSymmetricDifference: (as, bs) => [...as.slice(bs.length), ...bs.slice(as.length)],
};

/** Gives [key, tag] pairs. The tag is the position in a, or the negated position in b less one. */
function combine(rule, a, b, compare) {
  const all = [...a.map((key, i) => [key, i]), ...b.map((key, i) => [key, ~i])].sort(([x], [y]) => compare(x, y));
  const runs = [];
  all.forEach((entry, i) => {
    if (i === 0 || compare(all[i - 1][0], entry[0]) !== 0) runs.push([]);
    runs.at(-1).push(entry);
  });
  return runs.flatMap((run) =>
    rule(
      run.filter(([, tag]) => tag >= 0),
      run.filter(([, tag]) => tag < 0),
    ),
  );
}

function twoSides(t, compare) {
  // With few distinct keys, one run spans many workgroups.
  const spread = [2, 30, 30_000][t.below(3)];
  const share = [0, 0.1, 0.5, 0.5, 0.9, 1][t.below(6)];
  return [Math.floor(t.n * share), t.n - Math.floor(t.n * share)].map((n) => t.sorted(spread, n, compare));
}

onBoth('merges and set operations', (policy) => {
  for (const [name, rule] of Object.entries(RULES)) {
    property(policy, name, ALL_TYPES, async (t) => {
      const [a, b] = twoSides(t, order);
      const expected = combine(rule, a, b, order).map(([key]) => key);
      expect(await impel[name](policy, t.input(a), t.input(b), t.output(expected, t.type, t.below(2)))).toBe(
        expected.length,
      );
    });

    property(policy, `${name}ByKey`, NUMBER_TYPES, async (t) => {
      const compare = (x, y) => Math.floor(y / 2) - Math.floor(x / 2);
      const [a, b] = twoSides(t, compare);
      const expected = combine(rule, a, b, compare);
      const values = [a.map((_, i) => i), b.map((_, i) => ~i)]
        .slice(0, name === 'setIntersection' ? 1 : 2)
        .map((tags) => t.input(tags, 'i32'));
      const outputs = [
        t.output(expected.map(([key]) => key)),
        t.output(
          expected.map(([, tag]) => tag),
          'i32',
        ),
      ];
      expect(await impel[`${name}ByKey`](policy, t.input(a), t.input(b), ...values, ...outputs, { compare })).toBe(
        expected.length,
      );
    });
  }
});

onBoth('keys of i64 against keys of u64', (policy) => {
  test('are merged by their values', async () => {
    const [a, b] = [BigInt64Array.of(-1n, 5n), BigUint64Array.of(5n, 2n ** 64n - 1n)];
    const out = new Float64Array(4);
    await impel.merge(policy, a, b, out);
    expect([...out]).toEqual([-1, 5, 5, 2 ** 64]);
    expect(await impel.setIntersection(policy, a, b, out)).toBe(1);
    expect(out[0]).toBe(5);
  });
});
