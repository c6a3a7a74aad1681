/** Results alone would not show that every sort had become a merge sort. */
import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { isHost, onBoth } from '../support/policies.ts';
import { methodsOf, stepsOf } from '../support/trace.ts';

const { capture, greater, less, sort } = impel;
const POINT = { x: 'f32', id: 'i32' };
const POINTS = [3, -1, 2, -1, 0, 2].map((x, k) => ({ x, id: (5 * k) % 6 }));

const byX = (a, b) => a.x - b.x;
const byXThenIdDown = (a, b) => a.x - b.x || b.id - a.id;

/** Each is a comparator, and the same order for `Array.prototype.sort`. */
const KEY_ORDERS = {
  'a difference': [byX, byX],
  'less than': [(a, b) => a.x < b.x, byX],
  'swapped operands': [(a, b) => b.x > a.x, byX],
  'three ways': [(a, b) => (a.x < b.x ? -1 : a.x > b.x ? 1 : 0), byX],
  destructuring: [({ x }, { x: other }) => x - other, byX],
  'a computed key': [(a, b) => Math.abs(a.x) < Math.abs(b.x), (a, b) => Math.abs(a.x) - Math.abs(b.x)],
  'a captured key function': [
    capture(
      { key: (p) => p.x },
      ({ key }) =>
        (a, b) =>
          key(a) - key(b),
    ),
    byX,
  ],
  'two keys with ||': [byXThenIdDown, byXThenIdDown],
  'two keys with if': [
    (a, b) => {
      if (a.x !== b.x) return a.x < b.x;
      return a.id > b.id;
    },
    byXThenIdDown,
  ],
};

const RANKS = Int32Array.of(4, 2, 5, 0, 1, 3);
const byRank = capture(
  { ranks: RANKS },
  ({ ranks }) =>
    (a, b) =>
      ranks[a.id] * (b.id + 1) - ranks[b.id] * (a.id + 1),
);
const byRatio = (a, b) => a.x * (b.id + 1) - b.x * (a.id + 1);
const byOddPart = (a, b) => {
  let [i, j] = [a.id + 1, b.id + 1];
  while (i % 2 === 0) i >>= 1;
  while (j % 2 === 0) j >>= 1;
  return i - j;
};
const OPAQUE_ORDERS = { 'reads a captured array': byRank, 'was not recognised': byRatio, 'has a loop': byOddPart };

onBoth('methods', (policy) => {
  async function sortPoints(compare, reference) {
    using points = policy.vector(POINT, POINTS);
    const steps = await stepsOf(policy, (p) => sort(p, points, { compare }));
    expect(await points.toArray()).toEqual(POINTS.toSorted(reference));
    return steps;
  }

  test.each(['u8', 'i32', 'f32', 'f64', 'i64', POINT])('the default order of %j is a radix sort', async (type) => {
    using v = policy.vector(type, 5);
    expect(await methodsOf(policy, (p) => sort(p, v))).toEqual(['radix sort']);
  });

  test('less and greater are radix sorts', async () => {
    for (const compare of [less, greater])
      expect(await methodsOf(policy, (p) => sort(p, Int32Array.of(2, 1), { compare }))).toEqual(['radix sort']);
  });

  test.each(Object.entries(KEY_ORDERS))('a comparator spelt with %s is a radix sort', async (_, orders) => {
    expect(await sortPoints(...orders)).toMatchObject([{ method: 'radix sort', notes: [] }]);
  });

  test.each(Object.entries(OPAQUE_ORDERS))(
    'a comparator that %s is a merge sort, and says so',
    async (cause, order) => {
      const steps = await sortPoints(order, order);
      expect(steps.map(({ method }) => method)).toEqual(['merge sort']);
      expect(steps[0].notes[0]).toContain(`because the comparator ${cause}`);
    },
  );

  const ints = () => Int32Array.of(3, 1, 2, 0);
  test.each([
    ['sortByKey', (p) => impel.sortByKey(p, ints(), ints())],
    ['argsort', (p) => impel.argsort(p, ints(), ints())],
    ['segmentedSort', (p) => impel.segmentedSort(p, ints(), Int32Array.of(0, 2, 4), { compare: (a, b) => b - a })],
  ])('%s sorts by radix', async (name, run) => {
    const steps = await stepsOf(policy, run);
    expect(steps.filter(({ method }) => /sort/.test(method))).toMatchObject([
      { algorithm: name, method: 'radix sort' },
    ]);
  });

  test.each([
    ['copy', 'direct copy', 'elementwise', (p) => impel.copy(p, ints(), ints())],
    ['inclusiveScan', 'sequential scan', 'scan', (p) => impel.inclusiveScan(p, ints(), ints())],
    ['copyIf', 'compaction', 'compaction', (p) => impel.copyIf(p, ints(), ints(), (x) => x > 1)],
    ['findIf', 'linear search', 'linear search', (p) => impel.findIf(p, ints(), (x) => x > 1)],
    ['merge', 'merge', 'merge', (p) => impel.merge(p, Int32Array.of(1, 3), Int32Array.of(0, 2), ints())],
  ])('%s is one direct step', async (_, onHost, onDevice, run) => {
    expect(await methodsOf(policy, run)).toEqual([isHost(policy) ? onHost : onDevice]);
  });
});

onBoth('selection', (policy) => {
  test('kthSmallest does not sort a long input', async () => {
    const values = Int32Array.from({ length: 20_000 }, (_, i) => Math.imul(i, 0x9e3779b1));
    const methods = await methodsOf(policy, (p) => impel.kthSmallest(p, values, 7000));
    // The host sorts a sample, and then what a compaction leaves.
    if (isHost(policy)) expect(methods).toContain('compaction');
    else expect(methods.join()).not.toMatch(/sort/);
  });
});
