import * as impel from '@impeljs/core';
import { expect, test } from 'vitest';
import { failure, onBoth } from '../support/policies.ts';
import { property } from '../support/property.ts';
import { ALL_TYPES, expectElements, generator, NUMBER_TYPES, order, times } from '../support/values.ts';

const anySpread = (t) => ['any', 3, 1000][t.below(3)];
const ranking = (keys, compare) => times(keys.length, (i) => i).sort((i, j) => compare(keys[i], keys[j]));
// It mixes its arguments, so it cannot become a radix sort.
const evensFirst = (a, b) => ((a ^ b) & 1 ? (a & 1) - (b & 1) : (a >> 3) - (b >> 3));

/** Tiny, empty and huge segments, which need not cover the ends. */
function offsetsFor(t) {
  const cuts = times([1, 4, t.n >> 5, 2 * t.n][t.below(4)] + 1, () => t.below(t.n + 1));
  return (t.below(2) ? [0, ...cuts, t.n] : cuts).sort(order);
}
const piecesOf = (values, offsets) => offsets.slice(1).map((end, j) => values.slice(offsets[j], end));
const sortedPieces = (values, offsets, compare) => [
  ...values.slice(0, offsets[0]),
  ...piecesOf(values, offsets).flatMap((piece) => piece.sort(compare)),
  ...values.slice(offsets.at(-1)),
];

async function checkTop(t, keys, compare) {
  const k = [0, 1, 7, 100, t.n >> 1, t.n + 3][t.below(6)];
  const best = ranking(keys, (a, b) => (compare ?? order)(b, a)).slice(0, k);
  const outputs = [t.output(best.map((i) => keys[i])), t.output(best, 'i32')];
  expect(await impel.topKByKey(t.policy, t.input(keys), impel.countingIterator(), k, ...outputs, { compare })).toBe(
    best.length,
  );
}

onBoth('grouping', (policy) => {
  property(policy, 'argsort', ALL_TYPES, async (t) => {
    const keys = t.values(anySpread(t));
    expect(await impel.argsort(policy, t.input(keys), t.output(ranking(keys, order), 'u32'))).toBe(t.n);
  });

  property(policy, 'topKByKey', ALL_TYPES, (t) => checkTop(t, t.values(anySpread(t))));
  property(policy, 'topKByKey with a comparator', ['i32', 'u16'], (t) => checkTop(t, t.values(1000), evensFirst));

  test.each(
    Object.entries({
      'rising keys': (i) => i,
      'one key': () => 7,
      'a few keys above many ties': (i) => (i % 9001 === 9000 ? i : i % 2),
      'large keys that are all in a few groups': (i) => (i % 16 < 5 ? i : 0),
      'NaNs among the keys': (i) => (i % 1999 === 5 ? NaN : (i * 7919) % 1009),
    }),
  )('topK finds the earliest largest of %s', async (_, keyAt) => {
    const keys = Float32Array.from({ length: 70_001 }, (_, i) => keyAt(i));
    const rank = (i) => (Number.isNaN(keys[i]) ? 1e9 : keys[i]);
    const expected = Int32Array.from(keys.keys()).sort((a, b) => rank(b) - rank(a) || a - b);
    const where = new Int32Array(32);
    await impel.topKByKey(policy, keys, impel.countingIterator(), 32, impel.discardIterator(), where);
    expect(where).toEqual(expected.slice(0, 32));
  });

  test('topK keeps the earliest ties through several rounds, and may overwrite its input', async () => {
    const random = generator(1);
    const keys = Int32Array.from(times(600_011, () => random() * 9000));
    const [top, where] = [new Int32Array(100), new Int32Array(100)];
    await impel.topKByKey(policy, keys, impel.countingIterator(), 100, top, where);
    expectElements(where, ranking(keys, (a, b) => b - a).slice(0, 100));
    const smallest = keys.toSorted().subarray(0, 100);
    expect(await impel.topK(policy, keys, 100, keys, { compare: impel.greater })).toBe(100);
    expectElements(keys.subarray(0, 100), smallest);
  });

  property(policy, 'segmentedReduce', NUMBER_TYPES, async (t) => {
    const [values, offsets] = [t.values(100), offsetsFor(t)];
    const sums = piecesOf(values, offsets).map((piece) => piece.reduce((a, b) => a + b, 0));
    await impel.segmentedReduce(
      policy,
      t.input(values),
      t.input(offsets, ['u32', 'f64'][t.below(2)]),
      t.output(sums, 'f64'),
    );
  });

  property(policy, 'segmentedReduce with an op', [['i16', 'f32']], async (t) => {
    const [values, offsets] = [t.values(100), offsetsFor(t)];
    const options = { init: [-7, 5], op: (a, b) => [Math.max(a[0], b[0]), a[1] + b[1]] };
    const totals = piecesOf(values, offsets).map((piece) => piece.reduce(options.op, options.init));
    await impel.segmentedReduce(policy, t.input(values), t.input(offsets, 'i32'), t.output(totals), options);
  });

  property(policy, 'segmentedSort', ALL_TYPES, async (t) => {
    const [values, offsets] = [t.values(anySpread(t)), offsetsFor(t)];
    await impel.segmentedSort(policy, t.mutable(values, sortedPieces(values, offsets, order)), t.input(offsets, 'u32'));
  });

  property(policy, 'segmentedSort with a comparator', ['i32'], async (t) => {
    const [values, offsets, compare] = [t.values(1000), offsetsFor(t), [evensFirst, (a, b) => b - a][t.below(2)]];
    await impel.segmentedSort(policy, t.mutable(values, sortedPieces(values, offsets, compare)), offsets, { compare });
  });

  test('one huge segment among many empty ones', async () => {
    const random = generator(2);
    const values = times(300_000, () => Math.floor(random() * 2 ** 32));
    const offsets = [0, ...times(100_000, () => 5), 290_000, 300_000];
    const [keys, sums] = [Uint32Array.from(values), new Float64Array(offsets.length - 1).fill(1)];
    await impel.segmentedReduce(policy, keys, offsets, sums);
    expectElements(
      sums,
      piecesOf(values, offsets).map((piece) => piece.reduce((a, b) => a + b, 0)),
    );
    await impel.segmentedSort(policy, keys, offsets);
    expectElements(keys, sortedPieces(values, offsets, order));
  });

  test('bad offsets and k fail with nothing written', async () => {
    const [s, out] = [policy.vector('i32', [4, 3, 2, 1]), policy.vector('i32', [9, 9])];
    const calls = [
      ...[[0, 3, 2], [-1, 2, 4], [0, 2, 5], [0, 1.5, 4], [0, NaN, 4], []].flatMap((offsets) => [
        [/segmentedSort: offsets/, () => impel.segmentedSort(policy, s, offsets)],
        [/segmentedReduce: offsets/, () => impel.segmentedReduce(policy, s, offsets, out)],
      ]),
      [/empty segment.*init/, () => impel.segmentedReduce(policy, s, [0, 4, 4], out, { op: impel.maximum })],
      [/segmentedReduce: out/, () => impel.segmentedReduce(policy, s, [0, 1, 2, 4], out)],
      ...[-1, 0.5, NaN].map((k) => [/topK: k/, () => impel.topK(policy, s, k, out)]),
      [/topK: out/, () => impel.topK(policy, s, 3, out)],
      [/argsort: indicesOut/, () => impel.argsort(policy, s, out)],
    ];
    for (const [message, call] of calls) {
      const error = await failure(policy, call);
      expect([error.name, error.message]).toEqual(['RangeError', expect.stringMatching(message)]);
    }
    expectElements([...(await s.toArray()), ...(await out.toArray())], [4, 3, 2, 1, 9, 9]);
  });
});
