import * as impel from '@impeljs/core';
import { expect } from 'vitest';
import { onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { ALL_TYPES, NUMERIC_TYPES, order, same } from '../support/values.ts';

const indexOrLength = (values, pred) => (values.some(pred) ? values.findIndex(pred) : values.length);

onBoth('finding', (policy) => {
  property(policy, 'find', ALL_TYPES, async (t) => {
    const values = t.values();
    const value = values[t.below(t.n + 1)] ?? t.values('any', 1)[0];
    expect(await impel.find(policy, t.input(values), value)).toBe(indexOrLength(values, (x) => same(x, value)));
  });

  property(policy, 'findIf, findIfNot, allOf, anyOf and noneOf', NUMERIC_TYPES, async (t) => {
    const values = t.sorted(100);
    const limit = [-100, 20, 100][t.below(3)];
    const [above, below] = [
      impel.capture(
        { limit },
        ({ limit }) =>
          (x) =>
            x > limit,
      ),
      impel.capture(
        { limit },
        ({ limit }) =>
          (x) =>
            x <= limit,
      ),
    ];
    const s = t.input(values);
    expect(await impel.findIf(policy, s, above)).toBe(indexOrLength(values, above));
    expect(await impel.findIfNot(policy, s, below)).toBe(indexOrLength(values, above));
    expect(await impel.allOf(policy, s, below)).toBe(values.every(below));
    expect(await impel.anyOf(policy, s, above)).toBe(values.some(above));
    expect(await impel.noneOf(policy, s, above)).toBe(!values.some(above));
  });

  property(policy, 'isPartitioned and partitionPoint', NUMERIC_TYPES, async (t) => {
    const values = t.sorted(100);
    const small = (x) => x < 9;
    const point = values.filter(small).length;
    const s = t.input(values);
    expect(await impel.isPartitioned(policy, s, small)).toBe(true);
    expect(await impel.isPartitioned(policy, s, impel.notFn(small))).toBe(point === 0 || point === t.n);
    expect(await impel.partitionPoint(policy, s, small)).toBe(point);
  });

  property(policy, 'equal and mismatch', ALL_TYPES, async (t) => {
    const a = t.values(100);
    const b = t.n > 0 && t.below(3) > 0 ? a.with(t.below(t.n), t.values(100, 1)[0]) : a;
    const at = indexOrLength(a, (x, i) => !same(x, b[i]));
    const [first, second] = [t.input(a), t.input(b)];
    expect(await impel.equal(policy, first, second)).toBe(at === t.n);
    expect(await impel.mismatch(policy, first, second, { equal: impel.equalTo })).toBe(at);
    expect(await impel.equal(policy, first, t.input([...a, ...t.values(100, 1)]))).toBe(false);
  });

  function bound(sorted, isBefore) {
    let [low, high] = [0, sorted.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (isBefore(sorted[middle])) low = middle + 1;
      else high = middle;
    }
    return low;
  }
  const boundsOf = (sorted, x, compare = order) => [
    bound(sorted, (y) => compare(y, x) < 0),
    bound(sorted, (y) => compare(y, x) <= 0),
  ];

  property(policy, 'lowerBound, upperBound, binarySearch and equalRange', ALL_TYPES, async (t) => {
    const [sorted, [value]] = [t.sorted(60), t.values(80, 1)];
    const [low, high] = boundsOf(sorted, value);
    const s = t.input(sorted);
    expect(await impel.lowerBound(policy, s, value)).toBe(low);
    expect(await impel.upperBound(policy, s, value)).toBe(high);
    expect(await impel.binarySearch(policy, s, value)).toBe(low < high);
    expect(await impel.equalRange(policy, s, value)).toEqual([low, high]);
  });

  property(policy, 'the searches for many needles', ALL_TYPES, async (t) => {
    const spread = t.below(2) ? 'any' : 200;
    const [sorted, needles] = [t.sorted(spread, t.below(3000)), t.values(spread)];
    const bounds = needles.map((needle) => boundsOf(sorted, needle));
    const [s, wanted] = [t.input(sorted), t.input(needles)];
    expect(
      await impel.lowerBoundEach(
        policy,
        s,
        wanted,
        t.output(
          bounds.map(([low]) => low),
          'u32',
        ),
      ),
    ).toBe(t.n);
    await impel.upperBoundEach(
      policy,
      s,
      wanted,
      t.output(
        bounds.map(([, high]) => high),
        'f64',
      ),
    );
    await impel.binarySearchEach(
      policy,
      s,
      wanted,
      t.output(
        bounds.map(([low, high]) => low < high),
        'bool',
      ),
    );
  });
});
