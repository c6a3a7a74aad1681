import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { device, host, isHost, onBoth } from '../support/policies.ts';
import { notesOf, stepsOf } from '../support/trace.ts';

const { capture, scatterReduce } = impel;

test.each([
  ['a sum', 'i32', 5000, undefined, 'atomic bins'],
  ['a sum', ['u32', 'i64'], 5000, undefined, 'atomic bins'],
  ['a minimum', 'i32', 5000, impel.minimum, 'atomic bins'],
  ['an unsigned xor', 'u32', 5000, (a, b) => (a ^ b) >>> 0, 'atomic bins'],
  ['a sum', 'f32', 256, undefined, 'private bins'],
  ['a sum', 'f32', 257, undefined, 'sort by bin'],
])('a device folds %s of %j into %i bins', async (_, type, bins, op, method) => {
  using s = device.vector(type, 4);
  using map = device.vector('i32', 4);
  using out = device.vector(type, bins);
  const steps = await stepsOf(device, (p) => scatterReduce(p, s, map, out, { op }));
  expect(steps.map((step) => step.method)).toEqual([method]);
  expect(steps[0].notes.some((note) => /sorted by bin.*use integers/.test(note))).toBe(method === 'sort by bin');
});

test("following a device's advice takes a histogram out of software f64", async () => {
  using s = device.vector('f32', [0.1, 0.5, 0.6, 7]);
  using counts = device.vector('u32', 3);
  using doubles = device.vector('f64', [0.1, 0.5, 0.6, 7]);
  expect(await notesOf(device, (p) => impel.histogram(p, doubles, counts, 0, 0.9))).toEqual([
    expect.stringMatching(/software f64.*transformIterator.*scatterReduce/),
  ]);
  const [ones, map] = [impel.constantIterator(1).take(4), impel.transformIterator(s, (x) => (x / 0.3) | 0)];
  const options = { stencil: s, pred: (x) => x >= 0 && x < 0.875, accumulator: 'u32' };
  expect(await notesOf(device, (p) => scatterReduce(p, ones, map, counts, options))).toEqual([]);
  expect([...(await counts.toArray())]).toEqual([1, 1, 1]);
});

onBoth('the advice for colliding updates', (base) => {
  test.each(['f32', 'f64'])('of %s names scatterReduce, which has no collisions', async (type) => {
    const policy = isHost(base) ? host.with({ threads: 2 }) : base;
    const n = isHost(base) ? 1 << 20 : 4;
    using keys = policy.vector('i32', n);
    using totals = policy.vector(type, 4);
    const increment = capture(
      { totals },
      ({ totals }) =>
        (k) =>
          void totals[k]++,
    );
    const advice = await notesOf(policy, (p) => impel.forEach(p, isHost(base) ? keys : keys.slice(0, 1), increment));
    expect(advice).toContainEqual(expect.stringMatching(/update the same place.*use scatterReduce/));
    const ones = impel.constantIterator(1).take(n);
    const notes = await notesOf(policy, (p) => scatterReduce(p, ones, keys, totals));
    expect(notes.filter((note) => /same place/.test(note))).toEqual([]);
    expect([...(await totals.toArray())]).toEqual([n, 0, 0, 0]);
  });
});
